"""Everything that `htncomp compare` writes."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from htncomp.analysis.economics.result import Comparison, Sampled
from htncomp.analysis.economics.rows import Standing
from htncomp.report.comparison.basis import basis, stated_settings
from htncomp.report.comparison.page import leading_swings, page_sections
from htncomp.report.comparison.words import findings
from htncomp.report.csv_file import text_field, write_rows
from htncomp.report.guard import SUMMARY_FILE, claim_outputs
from htncomp.report.page import write_page
from htncomp.report.pictures import Plots, picture_files, save_pictures
from htncomp.report.summary import FORMAT_VERSION, study_settings, write_summary

# The columns and rows of each table, by the name of its file.
_Tables = Mapping[str, tuple[Sequence[str], Sequence[Sequence[Any]]]]
_DRAW_COLUMNS = ("sample", "strategy", "cost", "effect")


def write_comparison(comparison: Comparison, out: Path, report: bool = True) -> list[Path]:
    """Write the tables and summary.json, and with `report` the page, workbook and pictures. Lists them."""
    study, tables, plots = comparison.study, _tables(comparison), _plots(comparison) if report else {}
    names = [*(["report.html", "cea.xlsx"] if report else []), *(f"{name}.csv" for name in tables)]
    names += ["draws.csv"] if comparison.sampled else []
    names += picture_files(plots)
    paths = claim_outputs(out, names, comparison.files)

    for name, (columns, rows) in tables.items():
        write_rows(out / f"{name}.csv", columns, ([_field(cell) for cell in row] for row in rows))
    if comparison.sampled:
        _write_draws(comparison.sampled, comparison.strategies, out / "draws.csv")
    if report:
        _write_workbook(comparison, tables, out / "cea.xlsx")
        pictures = save_pictures(plots, out)
        page = page_sections(comparison, pictures)
        write_page(out / "report.html", comparison.name, "Costs and health effects of each strategy.", page)
    write_summary(
        out / SUMMARY_FILE,
        command="compare",
        headline=_figures(comparison),
        settings={
            **({**study_settings(study), "samples": study.samples} if study else {}),
            "compare": comparison.settings,
        },
        warnings=comparison.warnings,
        files=comparison.files,
        seed=study.seed if study else None,
        written=paths,
    )
    return paths


def _tables(comparison: Comparison) -> _Tables:
    """Each is named for the method of Comparison that gives it. One that does not apply is left out."""
    found: dict[str, Sequence[Any]] = {
        "cea": comparison.standings,
        "costs": comparison.category_rows,
        "budget_impact": comparison.budget_rows,
        "budget_mean": comparison.budget_mean_rows,
        "yearly_means": comparison.yearly_rows,
        "outcomes": comparison.outcome_rows,
        "tornado": comparison.swings,
        "intervals": comparison.interval_rows,
        "acceptability": comparison.acceptance_rows,
        "value_of_information": comparison.information_rows,
        "best_by_band": comparison.band_rows,
        "best_by_cost_scale": comparison.scale_rows,
    }
    tables = {name: (rows[0]._fields, rows) for name, rows in found.items() if rows}
    if groups := [(group, *row) for group, rows in comparison.group_standings.items() for row in rows]:
        tables["subgroups"] = (("group", *Standing._fields), groups)
    return tables


def _field(cell: object) -> object:
    return "" if cell is None else cell.item() if isinstance(cell, np.generic) else cell


def _write_draws(sampled: Sampled, strategies: Sequence[str], path: Path) -> None:
    drawn = {**sampled.inputs, **sampled.outputs}
    names = [text_field(f"{name} (input)" if name.casefold() in _DRAW_COLUMNS else name) for name in drawn]

    def rows() -> Iterator[Iterable[object]]:
        for index, label in enumerate(sampled.labels):
            inputs = [float(values[index]) for values in drawn.values()]
            for result in zip(strategies, sampled.cost[index].tolist(), sampled.effect[index].tolist(), strict=True):
                yield _field(label), *result, *inputs

    write_rows(path, [*_DRAW_COLUMNS, *names], rows())


def _write_workbook(comparison: Comparison, tables: _Tables, path: Path) -> None:
    from htncomp.files.sheets.metadata import write_metadata
    from htncomp.files.sheets.sheet_writer import PLAIN, TITLE, BookWriter

    book = BookWriter()
    notes = book.add_sheet("Notes")
    notes.set_widths([120])
    notes.put(0, 0, comparison.name, TITLE)
    lines = [*findings(comparison), comparison.study.description if comparison.study else "", basis(comparison)]
    lines += [f"Warning {warning.code}: {warning.message} {warning.remedy}" for warning in comparison.warnings]
    lines += [f"{name}: {value}" for name, value in stated_settings(comparison).items()]
    for row, line in enumerate(filter(None, lines), start=2):
        notes.put_paragraph(row, line, 1, PLAIN)
    for name, (columns, rows) in tables.items():
        sheet = book.add_sheet(name)
        cells = ([str(cell) if isinstance(cell, bool | np.bool_) else cell for cell in row] for row in rows)
        sheet.put_table(0, columns, cells)
        sheet.set_widths(34 if isinstance(cell, str) else 19 for cell in rows[0])
        sheet.freeze(1, 1)
    write_metadata(book, FORMAT_VERSION)
    book.save(path)


def _plots(comparison: Comparison) -> Plots:
    from htncomp.report.comparison.plots import plot_acceptability, plot_information, plot_plane, plot_tornado

    plots: Plots = {"plane": partial(plot_plane, comparison)}
    if comparison.swings and comparison.threshold is not None:
        plots["tornado"] = partial(plot_tornado, comparison, leading_swings(comparison))
    if comparison.acceptance_rows:
        plots["acceptability"] = partial(plot_acceptability, comparison)
    if comparison.information_rows:
        plots["information"] = partial(plot_information, comparison)
    return plots


def _figures(comparison: Comparison) -> dict[str, object]:
    plain = ("reference", "best", "threshold", "effect_unit", "currency", "samples", "interval")
    shares = [row for row in comparison.acceptance_rows if row.threshold == comparison.threshold]
    worth = [row for row in comparison.information_rows if row.threshold == comparison.threshold]
    return {
        **{name: getattr(comparison, name) for name in plain},
        "strategies": [row._asdict() for row in comparison.standings],
        "probability_best": {row.strategy: row.probability for row in shares} or None,
        "evpi": next((row.value for row in worth if row.measure == "EVPI"), None),
    }
