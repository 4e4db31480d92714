"""The what-if calculator's files."""

from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from htncomp.analysis.whatif import GRID_COLUMNS, GRID_GAPS, WhatIf
from htncomp.model.care_shares import SHARES
from htncomp.report.csv_file import write_rows
from htncomp.report.guard import SUMMARY_FILE, claim_outputs
from htncomp.report.page import Picture, Section, Table, Text, write_page
from htncomp.report.pictures import picture_files, save_picture
from htncomp.report.sections import warnings_section
from htncomp.report.summary import write_summary
from htncomp.report.whatif.words import (
    LEVEL_WORDS,
    METHOD,
    RULE_WORDS,
    finding,
    grid_table,
    group_table,
    scenario_words,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_BARS = 30


def write_whatif(result: WhatIf, out: Path, *, report: bool = True) -> list[Path]:
    names = ["whatif.csv", *["whatif_grid.csv"] * (not result.push.is_given)]
    names += ["dashboard.xlsx", *picture_files(["whatif"]), "report.html"] * report
    written = claim_outputs(out, names, result.files)
    _write_tables(result, out)
    if report:
        from htncomp.report.whatif.dashboard import write_dashboard

        write_dashboard(result, out / "dashboard.xlsx")
        sections = _sections(result, save_picture(whatif_figure(result), out, "whatif"))
        write_page(out / "report.html", f"What if? {result.shares.name}", result.shares.caveat, sections)
    push = result.push
    headline = {"baseline": result.baseline, "scenario": result.scenario, "notes": result.notes}
    settings = {
        "rule": push.rule,
        **push.gaps,
        **{f"{level}_target": target for level, target in push.targets.items()},
        "groups": result.shares.groups,
        "columns": result.shares.columns,
    }
    write_summary(
        out / SUMMARY_FILE,
        command="whatif",
        headline=headline,
        settings=settings,
        warnings=result.warnings,
        files=result.files,
        written=written,
    )
    return written


def whatif_figure(result: WhatIf) -> "Figure":
    """Each group before and after; with no scenario, the grid's totals."""
    from htncomp.report import style

    rule, note = result.push.rule, scenario_words(result)
    if result.push.is_given:
        shown = slice(None) if len(result.labels) <= _MOST_BARS else slice(-1, None)
        labels, series = result.labels[shown], {"Baseline": result.before[shown], "Scenario": result.after[shown]}
    else:
        labels, note = list(LEVEL_WORDS.values()), f"Rule: {rule}. {RULE_WORDS[rule]}"
        series = {"Baseline": np.full(len(labels), result.baseline)}
        for gap in GRID_GAPS:
            series[f"{gap}% of gap closed"] = np.array([result.grid_values[rule, x, gap][-1] for x in LEVEL_WORDS])
    title = f"{result.shares.name}: uncontrolled hypertension, % of the population"
    size = (max(8.0, 0.9 * len(labels)), 3.4)
    figure, (axes,) = style.panels(title, f"{result.shares.caveat} {note}".strip(), 1, 1, size)
    width, places = 0.8 / len(series), np.arange(len(labels))
    for index, ((name, values), colour) in enumerate(zip(series.items(), ("#A9B4BF", *style.COLOURS), strict=False)):
        bars = axes.bar(places - 0.4 + (index + 0.5) * width, values, width * 0.94, color=colour, label=name)
        axes.bar_label(bars, fmt="%.1f", padding=2, **style.lettering(8.5))
    axes.set_xticks(places, [style.wrapped(label, 12) for label in labels], **style.lettering(9))
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1.02), ncols=len(series), frameon=False, fontsize=9)
    return figure


def _write_tables(result: WhatIf, out: Path) -> None:
    columns = {"group": result.labels, "baseline": result.before.tolist(), "scenario": result.after.tolist()}
    caveat = {"note": result.shares.caveat} if result.shares.caveat else {}
    if not result.push.is_given:
        for (rule, level, gap), values in result.grid_values.items():
            if rule == result.push.rule:
                columns[f"{level}_{gap}"] = values.tolist()
        rows = [(*row, *caveat.values()) for row in result.grid_rows()]
        write_rows(out / "whatif_grid.csv", [*GRID_COLUMNS, *caveat], rows)
    rows = [(*row, *caveat.values()) for row in zip(*columns.values(), strict=True)]
    write_rows(out / "whatif.csv", [*columns, *caveat], rows)


def _sections(result: WhatIf, picture: Picture) -> list[Section]:
    shown = [group_table(result), *([] if result.push.is_given else [grid_table(result)])]
    tables = [Table(headings, rows, title) for title, headings, rows in shown]
    columns = result.shares.columns
    inputs = [
        [group, *(format(values[index], ".2%" if name in SHARES else ",.10g") for name, values in columns.items())]
        for index, group in enumerate(result.shares.groups)
    ]
    headings = [name.replace("_", " ").capitalize() for name in ("group", *columns)]
    rules = [Text(f"Rule {rule}: {words}") for rule, words in RULE_WORDS.items()]
    return [
        Section("Result", [Text(finding(result), "finding", scenario_words(result)), picture, *tables]),
        warnings_section(result.warnings),
        Section("Inputs", [*map(Text, result.notes), Table(headings, inputs)]),
        Section("Method", [Text(METHOD), *rules]),
    ]
