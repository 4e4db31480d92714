"""results.xlsx: the cascade, and every stock, flow and parameter by calendar year."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from htncomp.analysis import cascade as cascades
from htncomp.analysis import spending
from htncomp.analysis.yearly import TOTAL, Yearly, at_dates, calendar_years, yearly_values
from htncomp.files.sheets.grid import address
from htncomp.files.sheets.sheet_writer import BOLD, HEADING, PLAIN, TITLE, WRAPPED, BookWriter, SheetWriter
from htncomp.model.series import Floats
from htncomp.report.labels import currency, population_labels, study_title
from htncomp.report.sections import settings_rows, short_place
from htncomp.report.simulation.changes import change_rows
from htncomp.report.simulation.headline import Runs
from htncomp.report.simulation.programs import coverage_basis, program_notes
from htncomp.report.simulation.scenarios import differences
from htncomp.report.summary import FORMAT_VERSION
from htncomp.version import __version__

if TYPE_CHECKING:
    from htncomp.analysis.simulation import Simulation

# A larger workbook is slow to write and to open, so it keeps only the totals.
MOST_CELLS = 500_000
_SHEETS = {"stock": "Stocks", "flow": "Flows", "parameter": "Parameters"}
_PERCENT = "0.0%"
_NOTES = {
    "Cascade": "People at each stage on 1 January, and their share of the first stage. Conversion is a stage "
    "as a share of the one before, and loss is the difference between the two. These compare groups at one "
    "date; they are not the people who move in a year.",
    "Stocks": "People (or a ratio of people) on 1 January. A cumulative row counts everyone who has entered "
    "it, by dying for example, since the run began.",
    "Flows": "People who actually moved from one compartment to another between 1 January and 31 December. "
    "Moves between populations, such as ageing, are listed for each compartment as transfers in and out.",
    "Parameters": "Each in its own units; the Measure column says how the year's value was taken. A number "
    "that drives a flow is what was asked for, and the flow is smaller if too few people were there to move.",
    "Total": "Counts are added. A ratio is the total numerator over the total denominator, and a rate is "
    "weighted by the people it acts on.",
    "Blank cells": "The run covers only part of that year, a denominator is zero, or the model gives no way "
    "to combine the populations. A blank is not a zero.",
}


def write_results_workbook(simulation: "Simulation", path: Path, settings: Mapping[str, str]) -> None:
    study, runs = simulation.study, simulation.runs
    years, labels = calendar_years(next(iter(runs.values()))), population_labels(study)
    blocks = [(scenario, block) for scenario, run in runs.items() for block in yearly_values(run)]
    totals_only = sum(block.values.size for _, block in blocks) > MOST_CELLS
    book = BookWriter()
    _write_notes(book.add_sheet("Notes"), simulation, settings, totals_only)
    if years and cascades.usable_cascades(study):
        headings = ["Cascade", "Scenario", "Population", "Stage", "Measure"]
        _write_rows(book.add_sheet("Cascade"), headings, years, _cascade_rows(simulation, years, totals_only))
    if years and len(runs) > 1:
        _write_rows(
            book.add_sheet("Differences"), ["Quantity", "Scenario", "Measure"], years, _difference_rows(runs, years)
        )
    if years and study.active_progbook:
        headings = ["Program", "Code", "Scenario", "Quantity", "Measure"]
        _write_rows(book.add_sheet("Programs"), headings, years, _program_rows(runs))
    for kind, title in _SHEETS.items():
        chosen = [(scenario, block) for scenario, block in blocks if block.kind == kind]
        if chosen:
            headings = ["Flow" if kind == "flow" else "Quantity", "Code", "Scenario", "Population", "Measure"]
            _write_rows(book.add_sheet(title), headings, years, _yearly_rows(chosen, labels, totals_only))
    book.save(path)


# The leading texts, whether the row is a total, its number format, and its value in each year.
_Row = tuple[Sequence[str], bool, str, Floats]


def _cascade_rows(simulation: "Simulation", years: list[int], totals_only: bool) -> Iterator[_Row]:
    study = simulation.study
    labels = population_labels(study)
    measures = {
        "count": "People",
        "share": "Share of first stage",
        "conversion": "Conversion",
        "loss": "Loss",
    }
    for cascade in cascades.usable_cascades(study):
        everyone = cascades.cascade_populations(study, cascade)
        parts = [] if totals_only or len(everyone) == 1 else [(labels[name], [name]) for name in everyone]
        for scenario, run in simulation.runs.items():
            for label, members in [(TOTAL, everyone), *parts]:
                shots = cascades.snapshots({scenario: run}, cascade, years, members)
                for field, measure in measures.items():
                    table = np.array([getattr(s, "counts" if field == "count" else field) for s in shots])
                    shown = _PERCENT if field in ("share", "conversion") else _format(table)
                    for index in range(0 if field == "count" else 1, len(cascade.stages)):
                        texts = [cascade.name, scenario, label, cascade.stages[index].name, measure]
                        yield texts, field == "count", shown, table[:, index]


def _yearly_rows(blocks: Sequence[tuple[str, Yearly]], labels: Mapping[str, str], totals_only: bool) -> Iterator[_Row]:
    for scenario, block in blocks:
        total, shown = len(block.populations) - 1, _format(block.values)
        # The total of one population would only repeat it.
        for column in [total] if totals_only else [0] if total == 1 else range(total + 1):
            label = TOTAL if column == total else labels[block.populations[column]]
            texts = [block.label, block.quantity, scenario, label, block.measure]
            yield texts, column == total, shown, block.values[:, column]


def _difference_rows(runs: Runs, years: list[int]) -> Iterator[_Row]:
    for scenario, found in differences(runs).items():
        for item in found:
            values = at_dates(runs[scenario].times, item.values[:, np.newaxis], np.array(years, dtype=np.float64))[:, 0]
            yield [item.label, scenario, "less the baseline, on 1 January"], False, _format(values), values


def _program_rows(runs: Runs) -> Iterator[_Row]:
    for scenario, run in runs.items():
        spent, costs = f"Spending ({currency(run.study)})", []
        for program in spending.programs_of(run):
            capacity = "Capacity (people)" if program.is_continuous else "Capacity (people a year)"
            titles = (spent, capacity, "People eligible", f"Coverage {coverage_basis(run.study, program)}")
            yearly = spending.by_year(run, program.name)
            costs.append(yearly["spend"])
            for title, (measure, values) in zip(titles, yearly.items(), strict=True):
                how = "sum over the year" if measure == "spend" else "average while programs act"
                shown = _PERCENT if measure == "coverage" else _format(values)
                yield [program.label, program.name, scenario, title, how], False, shown, values
        if costs:
            total = np.sum(costs, axis=0)
            yield ["All programs", "", scenario, spent, "sum over the year"], True, _format(total), total


def _format(values: Floats) -> str:
    largest = np.abs(values[np.isfinite(values)]).max(initial=0)
    if 0 < largest < 0.001:
        return "0.00E+00"
    return "#,##0" if largest >= 1000 else "#,##0.0" if largest >= 10 else "0.0000"


def _write_rows(sheet: SheetWriter, headings: list[str], years: list[int], rows: Iterator[_Row]) -> None:
    sheet.put_row(0, [*headings, *years], HEADING)
    widths, row = [len(heading) for heading in headings], 0
    for row, (texts, bold, shown, values) in enumerate(rows, start=1):
        style = BOLD if bold else PLAIN
        sheet.put_row(row, texts, style)
        sheet.put_row(row, values.tolist(), style.formatted(shown), len(texts))
        widths = [max(width, len(text)) for width, text in zip(widths, texts, strict=True)]
    sheet.set_widths([*(min(width + 3, 48) for width in widths), *[14] * len(years)])
    sheet.freeze(1, len(headings) - 1)
    sheet.sheet.auto_filter.ref = f"A1:{address(row, len(headings) + len(years) - 1)}"
    sheet.sheet.print_title_rows, sheet.sheet.print_title_cols = "1:1", f"A:{address(0, len(headings) - 1)[:-1]}"
    # Decades of columns would be unreadable on one page's width.
    sheet.sheet.page_setup.fitToWidth = max(1, -(-len(years) // 12))


def _write_notes(sheet: SheetWriter, simulation: "Simulation", settings: Mapping[str, str], totals_only: bool) -> None:
    study = simulation.study
    notes = _NOTES | (program_notes(study) if study.active_progbook else {})
    if any(link.move for link in study.framework.links):
        notes["Moves"] = (
            "People who change level in a dimension, counted out of the stratum they leave and into the one they "
            "join. A move within a group counts as both, so only the difference changes the group's size."
        )
    if totals_only:
        notes["Populations"] = "This model is large, so only totals are here. results.csv has each population."
    versions = [["htncomp version", __version__], ["Format version", str(FORMAT_VERSION)]]
    parts: dict[str, Sequence[Sequence[str]]] = {
        "Warnings": [[w.code, f"{w.message} {w.remedy} {short_place(w)}".strip()] for w in simulation.warnings],
        "What was changed": change_rows((simulation.source or simulation).runs),
        "What the figures mean": list(notes.items()),
        "Settings": settings_rows(study, settings) + versions,
    }
    sheet.set_widths([24, 110])
    sheet.put(0, 0, f"Results: {study_title(study)}", TITLE)
    row = 2
    for heading, body in parts.items():
        if body:
            sheet.put_row(row, [heading, ""], HEADING)
            for offset, (name, text) in enumerate(body, start=1):
                sheet.put(row + offset, 0, name, replace(BOLD, wrap=True))
                sheet.put(row + offset, 1, text, WRAPPED)
                sheet.sheet.row_dimensions[row + offset + 1].height = (
                    15 * (max(len(text) // 100, len(name) // 22) + 1) + 3
                )
            row += len(body) + 2
