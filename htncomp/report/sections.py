"""The sections that every report shares: warnings, inputs and settings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from htncomp.errors import Notice, listing
from htncomp.model.series import Series
from htncomp.model.study import Study
from htncomp.report import numbers
from htncomp.report.labels import population_labels
from htncomp.report.page import Block, Section, Table, Text

_CONVENTIONS = {
    "atomica": "atomica (the same numbers as Atomica, its quirks included)",
    "corrected": "corrected (Atomica's method, with its known quirks put right)",
}


def short_place(notice: Notice) -> str:
    """Without the folder, which means nothing to those the results are sent to."""
    return str(replace(notice.place, file=Path(notice.place.file).name))


def warnings_section(warnings: Sequence[Notice]) -> Section:
    blocks = [
        Text(
            f"{warning.message} {warning.remedy}",
            "warning",
            f"{short_place(warning)} [{warning.code}]".strip(),
        )
        for warning in warnings
    ]
    return Section("Read before using these figures", blocks)


def inputs_section(study: Study) -> Section:
    """Each input of the databook with its span and source. Populations with one source share a row."""
    labels = population_labels(study)
    rows = []
    for label, series in _inputs(study):
        by_source: dict[str, dict[str, Series]] = {}
        for name, row in series.items():
            if row.has_data:
                by_source.setdefault(row.source, {})[labels.get(name, name)] = row
        for source, group in by_source.items():
            covered = "Each" if len(group) == len(labels) > 1 else listing(group, most=3)
            rows.append([label, covered, *_spans(list(group.values())), source or "None given"])
    caption = "Values are the lowest and highest entered in the databook, before calibration or scenarios."
    table = Table(["Input", "Populations", "Years", "Values", "Source or assumption"], rows, caption, 5)
    return Section("Inputs and their sources", [table] if rows else [])


def calibration_name(study: Study) -> str | None:
    if "calibration" in study.files:
        return Path(study.files["calibration"].path).name
    return "Applied, not from a file" if study.calibration.factors or study.calibration.state else None


def settings_rows(study: Study, more: Mapping[str, str]) -> list[list[str]]:
    programs = "Not applied"
    if study.active_progbook and study.programs_start is not None:
        until = " to the end of the run" if study.programs_end is None else f" to {numbers.year(study.programs_end)}"
        programs = f"From {numbers.year(study.programs_start)}{until}"
    settings = {
        "Framework": study.framework.name,
        "Period": f"{numbers.year(study.start)} to {numbers.year(study.end)}",
        "Time step": numbers.step(study.dt),
        "Conventions": _CONVENTIONS[study.conventions],
        "Calibration": calibration_name(study) or "None",
        "Programs": programs,
        **more,
        "Seed": str(study.seed),
    }
    return [list(row) for row in settings.items()]


def settings_section(study: Study, more: Mapping[str, str]) -> Section:
    """The study's settings, `more` of the command's own, and the files that were read."""
    blocks: list[Block] = [Table(["Setting", "Value"], settings_rows(study, more), text_columns=2)]
    if files := [[role.capitalize(), Path(f.path).name, f.sha256] for role, f in study.files.items()]:
        blocks.append(Table(["Input", "File", "Fingerprint (SHA-256)"], files, text_columns=3))
    return Section("Settings", blocks)


def _inputs(study: Study) -> Iterator[tuple[str, Mapping[str, Series]]]:
    for name, quantity in study.framework.quantities.items():
        if name in study.databook.tables:
            yield quantity.label, study.databook.tables[name].rows
    for connection in (*study.databook.transfers, *study.databook.interactions):
        yield connection.label, {" → ".join(pair): row for pair, row in connection.pairs.items()}


def _spans(rows: Sequence[Series]) -> tuple[str, str]:
    years = [year for row in rows for year in row.years]
    values = [value for row in rows for value in row.values or (row.constant,) if value is not None]
    when = dict.fromkeys(map(numbers.year, (min(years), max(years)))) if years else ["Constant"]
    return "–".join(when), " to ".join(dict.fromkeys(map(numbers.rounded, (min(values), max(values)))))
