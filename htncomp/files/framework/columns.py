"""Dimensions and tables in a workbook: a block each, with a row for each level and a column for each attribute."""

from collections.abc import Sequence
from itertools import zip_longest
from typing import Any

from htncomp.errors import Findings, refusal
from htncomp.files.framework.schema import Entry, Field, Table
from htncomp.files.framework.tables import Cell, Grid, read_cell, split_tables
from htncomp.files.sheets.cells import Sheet
from htncomp.files.sheets.names import folded
from htncomp.files.sheets.sheet_writer import SheetWriter


def read_blocks(sheet: Sheet, table: Table, findings: Findings) -> list[Entry]:
    return [_read_block(grid, table, findings) for grid in split_tables(sheet)]


def put_blocks(sheet: SheetWriter, table: Table, items: Sequence[Any]) -> None:
    *fixed, numbers = table.fields
    top = 0
    for item in items:
        columns = [getattr(item, f.key) if f.kind == "texts" else [getattr(item, f.key)] for f in fixed]
        named = getattr(item, numbers.key)
        headings = [*(field.heading for field in fixed), *named]
        top = sheet.put_table(top, headings, zip_longest(*columns, *named.values())) + 1
    sheet.fit_widths()


def _read_block(grid: Grid, table: Table, findings: Findings) -> Entry:
    *fixed, numbers = table.fields
    unread = {field.heading.lower(): field for field in fixed}
    entry, faults_before = Entry({"": grid[0][0].place}), len(findings.faults)
    if len(grid) == 1:
        raise refusal("F03", "This block has only one row.", "Put its rows right under its headings.", entry.places[""])
    for heading, *cells in zip(*grid, strict=True):
        if field := unread.pop(folded(heading.text), None):
            _read_fixed(cells, field, entry, findings)
        elif not heading.text or heading.text in entry.values.get(numbers.key, ()):
            findings.fault("F04", "This heading is missing or repeated.", "Give the column its own.", heading.place)
        else:
            column = Field(heading.text, heading.text, "number", required=True)
            entry.values.setdefault(numbers.key, {})[heading.text] = _read_column(cells, column, findings)
            entry.places[f"{numbers.key}.{heading.text}"] = heading.place
    missing = [f'The column "{field.heading}" is missing.' for field in unread.values() if field.required]
    missing += ["The table has no column of numbers."] if numbers.required and numbers.key not in entry.values else []
    if missing:
        raise refusal("F03", " ".join(missing), "Start each block with its own row of headings.", entry.places[""])
    entry.values.setdefault("name", "")
    entry.damaged = len(findings.faults) > faults_before
    return entry


def _read_fixed(cells: Sequence[Cell], field: Field, entry: Entry, findings: Findings) -> None:
    entry.places[field.key] = cells[0].place
    if field.kind == "texts":
        entry.values[field.key] = _read_column(cells, field, findings)
        entry.places |= {f"{field.key}.{cell.text}": cell.place for cell in cells}
        return
    for value in filter(None, _read_column(cells[:1], field, findings)):
        entry.values[field.key] = value
    for cell in cells[1:]:
        if cell.text not in ("", cells[0].text):
            remedy = "Start another block, with its own headings, after a blank row."
            findings.fault("F04", f"A block has one {field.heading}, in its first row.", remedy, cell.place)


def _read_column(cells: Sequence[Cell], field: Field, findings: Findings) -> tuple[Any, ...]:
    values = []
    for cell in cells:
        with findings.collecting():
            values.append(read_cell(cell, field, findings))
    return tuple(values)
