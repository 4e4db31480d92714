"""Matches a databook's time-data tables to the framework's quantities."""

import re
from collections.abc import Sequence
from dataclasses import replace

from htncomp.errors import Findings, Place, did_you_mean, listing, refusal
from htncomp.files.databook.strata import check_selector_rows, drives_the_model
from htncomp.files.sheets.cells import Sheet
from htncomp.files.sheets.layout import Block
from htncomp.files.sheets.names import Spellings, full_names, population_spellings
from htncomp.files.sheets.time_tables import TimeTableReader
from htncomp.model.databook import Population, Table
from htncomp.model.framework import Framework, Parameter, Quantity
from htncomp.model.grouped import cell_name
from htncomp.model.selectors import RANGE, Selectors
from htncomp.model.series import Series
from htncomp.model.strata import SEPARATOR
from htncomp.model.stratum_rows import counts_people
from htncomp.model.units import unit_label, units_agree

DEFAULT_SOURCE = "Assumption: the framework's default"


class _RowNames:
    """Reads a row's name: a population's abbreviation or full name, All, Total or a selector."""

    def __init__(self, framework: Framework, populations: Sequence[Population]) -> None:
        self._whole = population_spellings(populations, {"All": "All", "all": "All", "Total": "Total"})
        self._levels = Spellings(level for dimension in framework.dimensions for level in dimension.levels)
        self._selectors = Selectors(framework.dimensions)

    def fits(self, text: str) -> bool:
        return text in self._whole or all(part in self._levels for part in self._parts(text)[::2])

    def read(self, sheet: Sheet, row: int, column: int) -> str:
        text, place = sheet.label(row, column), sheet.place(row, column)
        if text == "all" or self._selectors.members(text):
            return text
        return self._whole.find(text, place) or "".join(self._levels.find(p, place) or p for p in self._parts(text))

    def _parts(self, text: str) -> list[str]:
        return re.split(f"({re.escape(SEPARATOR)}|{re.escape(RANGE)})", text)


def read_tables(
    file: str,
    sheets: Sequence[Sheet],
    framework: Framework,
    populations: Sequence[Population],
    reader: TimeTableReader,
) -> dict[str, Table]:
    """Tables by code name, with the framework's default for any that is missing."""
    titles = Spellings(list(framework.quantities), full_names(framework.quantities.values()))
    row_names = _RowNames(framework, populations)
    tables: dict[str, Table] = {}
    seen: dict[str, Place] = {}
    selectors = Selectors(framework.dimensions)
    for block in (block for sheet in sheets for block in reader.blocks(sheet, titles, row_names.fits)):
        with reader.findings.collecting():
            quantity = framework.quantities[_title(block, titles, row_names)]
            if (first := seen.setdefault(quantity.name, block.place)) != block.place:
                message = f'"{quantity.label}" already has a table, at {cell_name(first, block.place)}.'
                raise refusal(
                    "D08",
                    message,
                    "Merge the two, or delete one. Start a backup sheet's name with #ignore.",
                    block.place,
                )
            if table := reader.table(block, row_names.read):
                _check_spelling(block, table, reader)
                _check_use(quantity, table, reader)
                if is_stratified(quantity, framework):
                    table = replace(table, counts=counts_people(quantity, framework))
                    table = _without_blank_sums(quantity, table, selectors, reader)
                    check_selector_rows(quantity, table, selectors, reader.findings)
                    _check_cells(quantity, table, drives_the_model(quantity), reader)
                else:
                    _check_rows(quantity, table, _members(quantity, populations), reader)
                    _check_cells(quantity, table, bool(quantity.page), reader)
                rows = {k: replace(s, units=unit_label(quantity)) for k, s in table.rows.items() if s.has_data}
                tables[quantity.name] = replace(table, rows=rows)
    absent = [q for q in framework.quantities.values() if q.page and q.name not in seen]
    return tables | _defaults(absent, framework, populations, Place(file), reader.findings)


def is_stratified(quantity: Quantity, framework: Framework) -> bool:
    return bool(framework.dimensions) and quantity.population_type == framework.population_types[0].name


def _without_blank_sums(quantity: Quantity, table: Table, selectors: Selectors, reader: TimeTableReader) -> Table:
    """A row that only serves for comparison may be left blank."""
    needed = drives_the_model(quantity)
    rows = {
        label: series
        for label, series in table.rows.items()
        if not reader.is_blank(series) or (needed and (not table.counts or len(selectors.members(label)) == 1))
    }
    return replace(table, rows=rows)


def _members(quantity: Quantity, populations: Sequence[Population]) -> list[str]:
    return [population.name for population in populations if population.type == quantity.population_type]


def _check_spelling(block: Block, table: Table, reader: TimeTableReader) -> None:
    """Atomica passes over a row that is not spelt exactly, which goes unnoticed if All can stand in."""
    typed = {block.sheet.value(row, block.left) for row in block.body}
    for label, series in table.rows.items() if typed & {"All", "all"} else ():
        if label not in typed and series.has_data:
            reader.unlike_atomica(f'it uses the row "All" unless this one says exactly "{label}"', series.place())


def _title(block: Block, titles: Spellings, row_names: _RowNames) -> str:
    title = block.sheet.label(block.header, block.left)
    if name := titles.find(title, block.place):
        return name
    message = f'The framework has no quantity called "{title}".'
    remedy = did_you_mean(title, titles.exact) + "For notes, start the row or the sheet's name with #ignore."
    if not title:
        message, remedy = "This table has no title.", f"Type it above the names of the rows. {remedy}"
    elif row_names.fits(title):
        message, remedy = (
            f'The row for "{title}" is cut off from its table.',
            "Move it up to its table, or give it a row of headings.",
        )
    raise refusal("D07", message, remedy, block.place)


def _check_use(quantity: Quantity, table: Table, reader: TimeTableReader) -> None:
    label, place = quantity.label, table.place()
    if isinstance(quantity, Parameter) and quantity.function and not quantity.is_derivative:
        if any(series.has_data for series in table.rows.values()):
            message = f'The data for "{label}" do not drive the model: the framework calculates it.'
            remedy = "They serve for comparison and calibration only. To use them, remove the formula."
            reader.dropped.add("WD02", message, remedy, place)
    elif not quantity.page and quantity.default is not None and not isinstance(quantity, Parameter):
        message = f'The framework starts "{label}" empty, so it cannot have a table.'
        reader.findings.fault("D16", message, "Delete the table, or give it a databook page.", place)
    elif not quantity.page:
        message = f'The data for "{label}" serve for comparison and calibration only.'
        reader.dropped.add("WD08", message, "To start from them, give it a page in the framework.", place)


def _check_rows(quantity: Quantity, table: Table, members: list[str], reader: TimeTableReader) -> None:
    spare = [label for label in table.rows if label not in (*members, "all", "All", "Total")]
    lacking = [name for name in members if table.row_for(name) is None] if quantity.page else []
    if lacking:
        near = next((label for label in spare if did_you_mean(label, [*lacking, "All"])), None)
        hint = f'This row says "{near}". {did_you_mean(near, [*lacking, "All"])}' if near else ""
        reader.findings.fault(
            "D10",
            f'"{quantity.label}" has no row for {listing(lacking)}.',
            f'{hint}Give each population a row, or add one named "All".',
            table.rows[near].place() if near else table.place(),
        )
    for label in () if lacking else spare:
        if table.rows[label].has_data:
            message = f'The row "{label}" is not used: no population of this table has that name.'
            remedy = f"{did_you_mean(label, members)}Correct the name, or start it with #ignore."
            warn = reader.findings.warn if table.row_for("All") else reader.dropped.add
            warn("WD09", message, remedy, table.rows[label].place())


def _check_cells(quantity: Quantity, table: Table, needed: bool, reader: TimeTableReader) -> None:
    findings, expected = reader.findings, unit_label(quantity)
    for label, series in table.rows.items():
        if not units_agree(series.units, expected):
            message = f'"{quantity.label}" is in "{expected}", but this row says "{series.units}".'
            remedy = "Units are not converted. Convert the values yourself, then correct this cell."
            findings.fault("D17", message, remedy, series.place("units"))
        if needed and reader.is_blank(series):
            remedy = "Type a constant, or a value for at least one year."
            findings.fault("D11", f'"{quantity.label}" has no value for {label}.', remedy, series.place("constant"))


def _defaults(
    absent: Sequence[Quantity],
    framework: Framework,
    populations: Sequence[Population],
    place: Place,
    findings: Findings,
) -> dict[str, Table]:
    tables, used = {}, []
    for quantity in absent:
        members = _members(quantity, populations)
        if quantity.default is None and members:
            remedy = "Add it, or check that the databook was made for this framework (see --framework)."
            findings.fault("D09", f'There is no table for "{quantity.label}".', remedy, place)
            continue
        series = Series(
            constant=quantity.default, units=unit_label(quantity), source=DEFAULT_SOURCE, places={"": place}
        )
        stratified = is_stratified(quantity, framework)
        counts = stratified and counts_people(quantity, framework)
        labels = ["All"] if stratified and not (counts and quantity.default) else members
        tables[quantity.name] = Table(rows=dict.fromkeys(labels, series), counts=counts, places={"": place})
        used += [f'"{quantity.label}" ({quantity.default:g})'] if members else []
    if used:
        message = f"The framework's default stands in for the missing table of {listing(used)}."
        findings.warn("WD10", message, "Add a table to use figures of your own.", place)
    return tables
