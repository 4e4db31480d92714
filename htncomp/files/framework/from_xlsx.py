"""Reads a framework workbook in Atomica's layout."""

import re
from dataclasses import replace
from pathlib import Path

from htncomp.errors import Findings, Place, listing, refusal
from htncomp.files.framework.columns import read_blocks
from htncomp.files.framework.schema import (
    ABOUT,
    DIMENSIONS,
    KIND,
    LOOKUPS,
    MOVE,
    REMAINDER,
    SETTINGS,
    TABLES,
    Draft,
    Entry,
    Field,
    Table,
    check_version,
    split_names,
)
from htncomp.files.framework.tables import Grid, read_cell, read_entries, split_tables
from htncomp.files.sheets.cells import Sheet, read_workbook
from htncomp.files.sheets.names import find_sheet, folded, is_near

SETTINGS_SHEET = "htncomp"
MOVES_SHEET = "Strata Moves"
KIND_FLAGS = tuple(Field(kind, f"Is {kind.title()}", "flag") for kind in KIND.options[1:])
_SHEETS = (*(table.sheet for table in TABLES), "About", "Transitions", "Cascades", MOVES_SHEET, SETTINGS_SHEET)
_STAGE_NAME = Field("name", "The stage's name", required=True)


def sheet_fields(table: Table) -> tuple[Field, ...]:
    """A table's columns: a workbook spells a compartment's kind as three flags."""
    return tuple(column for field in table.fields for column in (KIND_FLAGS if field == KIND else (field,)))


def read_xlsx_draft(path: Path, findings: Findings) -> Draft | None:
    """The draft, or None if a whole table is unreadable, so that checking the rest would mislead."""
    sheets = _find_sheets(path, findings)
    draft = Draft(Entry({"": Place(str(path))}))
    if SETTINGS_SHEET in sheets:
        draft.about.values["conventions"] = "corrected"
        _read_first_row(sheets[SETTINGS_SHEET], SETTINGS, draft.about, findings)
        check_version(
            draft.about.values.get("format_version", 1),
            draft.about.places.get("format_version", Place(str(path))),
        )
    if "About" in sheets:
        with findings.collecting():
            _read_first_row(sheets["About"], (replace(ABOUT[0], required=True), *ABOUT[1:]), draft.about, findings)
    present = [table for table in TABLES if table.sheet in sheets]
    for table in present:
        with findings.collecting():
            draft.tables[table.key] = _read_table(sheets[table.sheet], table, findings)
    for grid in split_tables(sheets["Transitions"], continues=_continues_matrix) if "Transitions" in sheets else ():
        _read_matrix(grid, draft, findings)
    for grid in split_tables(sheets[MOVES_SHEET], single=True) if MOVES_SHEET in sheets else ():
        with findings.collecting():
            draft.moves = read_entries(grid, MOVE, findings)
    for grid in (
        split_tables(sheets["Cascades"], headings=["Constituents"], continues=_continues_cascade)
        if "Cascades" in sheets
        else ()
    ):
        with findings.collecting():
            draft.cascades += _read_cascade(grid, findings)
    return draft if len(draft.tables) == len(present) else None


def _find_sheets(path: Path, findings: Findings) -> dict[str, Sheet]:
    book = read_workbook(path, "framework")
    sheets = {name: sheet for name in _SHEETS if (sheet := find_sheet(book, name))}
    if "Parameters" not in sheets:
        remedy = f"Every framework has one. This workbook has {listing(s.name for s in book.sheets)}."
        raise refusal("F03", 'The sheet "Parameters" is missing.', remedy, Place(book.file))
    for sheet in (sheet for sheet in book.sheets if sheet not in sheets.values()):
        for name in _SHEETS:
            is_copy = name in sheets and re.fullmatch(
                rf"(copy of )?{folded(name)}(\W*(\d+|copy|old|backup)\W*)?", folded(sheet.name)
            )
            if is_copy or (
                name not in sheets and (is_near(sheet.name, name) or name == f"Strata {sheet.name.title()}")
            ):
                remedy = f'Did you mean "{name}"? If it only holds notes, leave it.'
                findings.warn("WF05", "This sheet is not read.", remedy, Place(sheet.file, sheet.name))
    return sheets


def _continues_matrix(header: list[str], row: list[str]) -> bool:
    """A row that starts with one of the matrix's compartments. Another matrix would list only compartments."""
    return row[0] in header[1:] and (len(row) == 1 or row[1] not in header)


def _continues_cascade(header: list[str], row: list[str]) -> bool:
    return len(row) > 1 and not any(is_near(text, "Constituents") for text in row)


def _first_table(sheet: Sheet, fields: tuple[Field, ...], single: bool) -> Grid:
    grids = split_tables(sheet, single, [field.heading for field in fields])
    if not grids:
        remedy = "Add its row of headings, or delete the sheet."
        raise refusal("F03", "The sheet is empty.", remedy, Place(sheet.file, sheet.name))
    return grids[0]


def _read_first_row(sheet: Sheet, fields: tuple[Field, ...], about: Entry, findings: Findings) -> None:
    for entry in read_entries(_first_table(sheet, fields, single=True)[:2], fields, findings):
        about.values |= entry.values
        about.places = entry.places | about.places


def _read_table(sheet: Sheet, table: Table, findings: Findings) -> list[Entry]:
    if table in (DIMENSIONS, LOOKUPS):
        return read_blocks(sheet, table, findings)
    if table.key == "plots" and not split_tables(sheet):
        return []
    entries = read_entries(_first_table(sheet, sheet_fields(table), single=True), sheet_fields(table), findings)
    for entry in entries if KIND in table.fields else ():
        kinds = [flag.key for flag in KIND_FLAGS if entry.values.pop(flag.key, False)]
        if len(kinds) > 1:
            message = f'"{entry.values.get("name", "")}" is marked as {listing(kinds)}.'
            findings.fault("F20", message, "Keep y under one of them at most.", entry.places[kinds[1]])
            entry.damaged = True
        if kinds:
            entry.values["kind"], entry.places["kind"] = kinds[0], entry.places[kinds[0]]
    return [entry for entry in entries if "name" in entry.values]


def _read_matrix(grid: Grid, draft: Draft, findings: Findings) -> None:
    corner, *targets = grid[0]
    matrix_type = None if folded(corner.text) in ("", "transition matrix") else corner.text
    for headings in (targets, [row[0] for row in grid[1:]]):
        seen = set()
        for cell in headings:
            remedy = "Head each row and column of the matrix with a compartment's code name, once."
            if cell.value is None:
                findings.fault("F04", "This row or column has content but no heading.", remedy, cell.place)
                continue
            if cell.text in seen:
                message = f'"{cell.text}" is a heading twice. The links under both are used.'
                findings.warn("WF07", message, remedy, cell.place)
            seen.add(cell.text)
            places = {"": cell.place, "type": corner.place}
            draft.matrix_headings.append(Entry(places, {"name": cell.text, "type": matrix_type}))
    for source, *cells in grid[1:]:
        for target, cell in zip(targets, cells, strict=True):
            for name in split_names(cell.text) if source.text and target.text else ():
                places = {"": cell.place, "source": source.place, "target": target.place}
                parameter = None if name == REMAINDER else name
                draft.links.append(
                    Entry(places, {"source": source.text, "target": target.text, "parameter": parameter})
                )


def _read_cascade(grid: Grid, findings: Findings) -> list[Entry]:
    if len(grid) == 1:
        return []
    title = grid[0][0]
    headings = [folded(cell.text) for cell in grid[0]]
    if title.value is None or "constituents" not in headings[1:]:
        remedy = "Head the first column with the cascade's name and the second with Constituents."
        raise refusal("F03", "This cascade lacks its name or its Constituents column.", remedy, title.place)
    column = headings.index("constituents", 1)
    stages = []
    for row in grid[1:]:
        with findings.collecting():
            values = {
                "name": read_cell(row[0], _STAGE_NAME, findings),
                "constituents": split_names(row[column].text),
            }
            stages.append(Entry({"": row[0].place, "constituents": row[column].place}, values))
    return [Entry({"": title.place}, {"name": title.text, "stages": stages})]
