"""Writes a databook in Atomica's layout."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from htncomp.files.databook.connections import INTERACTIONS, TRANSFERS
from htncomp.files.databook.reader import (
    FORMAT_VERSION,
    FRAMEWORK_KEY,
    POPULATION_HEADINGS,
    POPULATIONS,
    SPECIAL_SHEETS,
)
from htncomp.files.sheets.cells import IGNORE_MARK
from htncomp.files.sheets.metadata import write_metadata
from htncomp.files.sheets.sheet_writer import BOLD, DEFAULT_INPUT, HEADING, INPUT, PLAIN, TITLE, BookWriter, Style
from htncomp.files.sheets.time_table_writer import TimeTableWriter
from htncomp.model.databook import Connection, Databook, Table
from htncomp.model.framework import Framework, Parameter, Quantity
from htncomp.model.series import Series
from htncomp.model.units import NO_UNITS, unit_label

_TRANSFER_UNITS = ("Rate (per year)", "Probability (per year)", "Number (per year)", "Duration (years)")
_INSTRUCTIONS = (
    ("Yellow cells", "Type your figures here, as numbers. Type 16% or 0.16 for a share, not 16.", INPUT),
    ("Blue cells", "The framework's defaults. They are assumptions: replace them if you can.", DEFAULT_INPUT),
    ("Constant OR years", "Each row needs a constant, or a value for at least one year. If it has both, "
     "the constant is not used. Gaps between years are filled by straight lines.", BOLD),
    ("More years", "Insert a column in a table and head it with the year.", BOLD),
    ("Units", "Give values in the units shown. They are not converted.", BOLD),
    ("Uncertainty", "Optional: a standard deviation, in the row's units.", BOLD),
    ("Source", "Say where each figure comes from, or that it is an assumption.", BOLD),
    ("Notes", "Start a row or a sheet's name with #ignore to have it skipped.", BOLD),
    ("When you are done", "Save the file and run htncomp check on it, then htncomp simulate.", BOLD),
)  # fmt: skip


def write_databook(databook: Databook, framework: Framework, path: Path, framework_reference: str) -> None:
    """`framework_reference` is a shipped framework's name, or a path relative to the databook."""
    book = BookWriter("databook")
    topics = (*_INSTRUCTIONS, *_strata_instructions(framework))
    write_instructions(book, f"Databook: {framework.name}", framework.description, topics)
    _write_populations(book, databook, framework)
    for title, quantities in _pages(databook, framework).items():
        _write_page(book, title, [(quantity, databook.tables[quantity.name]) for quantity in quantities])
    _write_connections(book, INTERACTIONS, databook.interactions, databook)
    _write_connections(book, TRANSFERS, databook.transfers, databook)
    write_metadata(book, FORMAT_VERSION, (FRAMEWORK_KEY, framework_reference))
    book.save(path)


def _strata_instructions(framework: Framework) -> list[tuple[str, str, Style]]:
    if not framework.dimensions:
        return []
    example = "/".join(dimension.levels[-1] for dimension in framework.dimensions[:2])
    naming = (
        f"Name a row All, or by levels joined with / ({example}), or by a range of levels (first..last). "
        "Insert rows for finer groups: the most specific row wins. A head count for a group is its sum."
    )
    levels = [(dimension.label, ", ".join(dimension.levels), BOLD) for dimension in framework.dimensions]
    return [("Rows", naming, BOLD), *levels]


def _write_populations(book: BookWriter, databook: Databook, framework: Framework) -> None:
    """Strata are listed only if one has a label of its own."""
    strata = databook.populations[: framework.strata.count]
    listed = databook.populations[len(strata) if all(p.label == p.name for p in strata) else 0 :]
    if framework.dimensions and not listed:
        return
    sheet = book.add_sheet(POPULATIONS)
    sheet.put_row(0, POPULATION_HEADINGS, HEADING)
    for row, population in enumerate(listed, 1):
        sheet.put_row(row, (population.name, population.label, population.type), INPUT)
    sheet.fit_widths(least=20)
    sheet.freeze()


def write_instructions(book: BookWriter, title: str, purpose: str, topics: Iterable[tuple[str, str, Style]]) -> None:
    sheet = book.add_sheet(f"{IGNORE_MARK} Read me")
    sheet.set_widths([22, 100])
    sheet.sheet.sheet_view.showGridLines = False
    sheet.put(0, 0, title, TITLE)
    sheet.put_paragraph(1, purpose, 2)
    for row, (topic, text, style) in enumerate(topics, 3):
        sheet.put(row, 0, topic, style)
        sheet.put_paragraph(row, text, 1, PLAIN, column=1)


def _pages(databook: Databook, framework: Framework) -> dict[str, list[Quantity]]:
    titles = {page.name: page.label for page in framework.pages}
    pages: dict[str, list[Quantity]] = {title: [] for title in titles.values()}
    present = (quantity for quantity in framework.quantities.values() if quantity.name in databook.tables)
    for quantity in sorted(present, key=lambda q: (q.order is None, q.order or 0)):
        page = quantity.page or "Other data"
        pages.setdefault(titles.get(page, page), []).append(quantity)
    return {title: quantities for title, quantities in pages.items() if quantities}


def _year_count(years: Sequence[float], rows: Iterable[Series]) -> int:
    return len({*years, *(year for series in rows for year in series.years)})


def _write_page(book: BookWriter, title: str, tables: Sequence[tuple[Quantity, Table]]) -> None:
    width = min(58, max(20, *(len(quantity.label) + 4 for quantity, _ in tables)))
    most_years = max(_year_count(table.years, table.rows.values()) for _, table in tables)
    sheet = book.add_sheet(title.removeprefix(IGNORE_MARK), SPECIAL_SHEETS)
    writer = TimeTableWriter(sheet, title, [width], most_years)
    for quantity, table in tables:
        writer.guidance(quantity.guidance or quantity.description)
        units = unit_label(quantity)
        rows = [([label], replace(series, units=series.units or units)) for label, series in table.rows.items()]
        limits = (quantity.minimum, quantity.maximum) if isinstance(quantity, Parameter) else (0, None)
        writer.table([quantity.label], rows, table.years, limits=limits, default=quantity.default)


def _write_connections(book: BookWriter, title: str, connections: Sequence[Connection], databook: Databook) -> None:
    if not connections:
        return
    width = max(24, *(len(population.name) + 3 for population in databook.populations))
    most_years = max(_year_count(entry.years, entry.pairs.values()) for entry in connections)
    writer = TimeTableWriter(book.add_sheet(title), title, [width] * 3, most_years)
    for entry in connections:
        headings = ("Abbreviation", "Full Name", "From population type", "To population type")
        names = (entry.name, entry.label, entry.from_type, entry.to_type)
        writer.row = writer.sheet.put_table(writer.row, headings, [names]) + 1
        origins, destinations = (
            databook.populations_of(entry.from_type),
            databook.populations_of(entry.to_type),
        )
        grid = [[a, *("Y" if (a, b) in entry.pairs else "N" for b in destinations)] for a in origins]
        writer.row = writer.sheet.put_table(writer.row, [None, *destinations], grid) + 1
        writer.guidance(
            "Every row here counts. To leave a pair out, delete its row and type N in the grid. "
            "To add one, insert a row and type Y in the grid."
        )
        writer.table(
            ["From population", "", "To population"],
            [([a, "--->", b], series) for (a, b), series in entry.pairs.items()],
            entry.years,
            limits=(0, None),
            unit_choices=_TRANSFER_UNITS if title == TRANSFERS else [NO_UNITS],
        )
