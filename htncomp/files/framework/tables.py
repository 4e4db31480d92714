"""Cuts a framework's sheets into tables, and reads their cells as typed values."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import Any

from htncomp.errors import Findings, Place, did_you_mean, refusal
from htncomp.files.framework.schema import Entry, Field, split_names
from htncomp.files.sheets.cells import Sheet, Value, as_text
from htncomp.files.sheets.names import Spellings, as_flag, folded, is_near, is_prose
from htncomp.files.sheets.typed import means_unknown
from htncomp.files.toml_reader import parse_number

_HEADING_REMEDY = "Give each column a heading of its own, or start a note with #ignore."


@dataclass(frozen=True)
class Cell:
    """A cell of a table; its `value` is None if an ignore mark hides it."""

    value: Value
    sheet: Sheet
    row: int
    column: int

    @property
    def text(self) -> str:
        return as_text(self.value)

    @property
    def place(self) -> Place:
        return self.sheet.place(self.row, self.column)


Grid = list[list[Cell]]
_Rows = dict[int, dict[int, Value]]


def split_tables(
    sheet: Sheet,
    single: bool = False,
    headings: Sequence[str] = (),
    continues: Callable[[list[str], list[str]], bool] = lambda header, row: False,
) -> list[Grid]:
    """The tables, without notes, ignored cells and empty columns. With `single`, blank rows split nothing.

    Any of the `headings` marks a header. `continues` says whether a row after a blank one belongs under a header.
    """
    blocks: list[dict[int, dict[int, Value]]] = [{}]
    for row, values in enumerate(sheet.rows):
        end = next((column for column in range(len(values)) if sheet.is_ignore_mark(row, column)), None)
        if filled := {column: value for column, value in enumerate(values[:end]) if value is not None}:
            blocks[-1][row] = dict(filled)
        elif end != 0 and not single:
            blocks.append({})
    tables = filter(None, (_without_notes(block, headings) for block in blocks))
    joined: list[_Rows] = []
    for table in tables:
        left = min(map(min, joined[-1].values())) if joined else 0
        if joined and continues(_texts(joined[-1], left), _texts(table, left)):
            joined[-1] |= table
        else:
            joined.append(table)
    return [_grid(sheet, _without_notes(table, headings)) for table in joined]


def _texts(rows: _Rows, left: int) -> list[str]:
    """The first row: its cell in the column `left`, even if empty, then the other filled ones."""
    cells = rows[min(rows)]
    return [as_text(cells.get(left)), *(as_text(value) for column, value in cells.items() if column != left)]


def _grid(sheet: Sheet, rows: _Rows) -> Grid:
    columns = sorted(set().union(*rows.values()))
    return [[Cell(rows[row].get(c), sheet, row, c) for c in columns] for row in rows]


def _without_notes(rows: _Rows, headings: Sequence[str]) -> _Rows:
    """Leave out titles above the headings, and prose under no heading or alone in the first column."""

    def is_note(value: Value) -> bool:
        return isinstance(value, str) and is_prose(value)

    wanted = set(map(folded, headings))
    top = next((row for row in rows if any(folded(as_text(v)) in wanted for v in rows[row].values())), -1)
    titles = takewhile(lambda row: all(map(is_note, rows[row].values())) or (row < top and len(rows[row]) == 1), rows)
    body = list(rows)[len(list(titles)) :] if top != min(rows, default=-1) else list(rows)
    if not body:
        return {}
    used = {column for row in body[1:] for column in rows[row]}
    header = {c: value for c, value in rows[body[0]].items() if c in used or headings or not is_note(value)}
    first = min(header)
    kept = {body[0]: header}
    for row in body[1:]:
        cells = {column: value for column, value in rows[row].items() if column in header or not is_note(value)}
        # A stage's name is often a phrase, and must not vanish for lack of constituents.
        may_be_name = "constituents" in wanted and ":" not in as_text(cells.get(first))
        is_alone = len(cells) == 1 and is_note(cells.get(first)) and not may_be_name
        if cells and not is_alone:
            kept[row] = cells
    return kept


def read_entries(grid: Grid, fields: Sequence[Field], findings: Findings) -> list[Entry]:
    """One entry per row. Raises if a required column is missing; other faults go to `findings`."""
    columns = _find_columns(grid, fields, findings)
    entries = []
    for row in grid[1:]:
        entry = Entry({"": row[columns.get(fields[0], 0)].place})
        for field, column in columns.items():
            entry.places[field.key] = row[column].place
            was_damaged, entry.damaged = entry.damaged, True
            with findings.collecting():
                if (value := read_cell(row[column], field, findings)) is not None:
                    entry.values[field.key] = value
                entry.damaged = was_damaged
            if field.kind == "flag" and field.key not in entry.values:
                # Take a refused "Yep" as it was meant, so that it causes no further faults.
                entry.values[field.key] = row[column].text.lower().startswith(("y", "true", "1"))
        entries.append(entry)
    return entries


def read_cell(cell: Cell, field: Field, findings: Findings) -> Any:
    """The cell's value as the field's kind, or None if it is blank."""
    if cell.value is not None:
        cell.sheet.checked(cell.row, cell.column)
    elif field.required and field.key == "label":
        # Atomica lets this pass, and frameworks in use rely on it.
        message = f"{field.heading} is empty, so the code name stands in for it."
        findings.warn("WF06", message, "Fill it in.", cell.place)
        return None
    if field.required and not split_names(cell.text):
        raise refusal("F05", f"{field.heading} is empty.", "Fill it in, or delete the row.", cell.place)
    if field.kind == "mark":
        if cell.text.lower() in ("n", "no", "false"):
            message = f'"{cell.text}" under {field.heading} counts as yes, as any text does.'
            findings.warn("WF04", message, "Empty the cell to say no.", cell.place)
        return cell.value is not None
    if cell.value is None:
        return None
    match field.kind:
        case "number" | "years" | "weight":
            if isinstance(cell.value, str) and means_unknown(cell.value):
                return None
            is_number = cell.sheet.holds_number(cell.row, cell.column)
            number = cell.sheet.number(cell.row, cell.column) if is_number else parse_number(cell.value)
            if number is None:
                message = f'{field.heading} must be a number, but is the text "{cell.text}".'
                raise refusal("F06", message, "Type a number, or empty the cell.", cell.place)
            return number > 0 if field.kind == "weight" else number
        case "flag" | "choice":
            options = field.options or ("y", "n")
            chosen = as_flag(cell.text) if field.kind == "flag" else Spellings(options).find(cell.text)
            if chosen is None:
                remedy = f"Type {' or '.join(options)}."
                raise refusal("F06", f'{field.heading} cannot be "{cell.text}".', remedy, cell.place)
            return chosen
        case "formula" if not isinstance(cell.value, str):
            remedy = "Put a constant under Default Value, with a Databook Page, or format the cell as text."
            raise refusal("F07", f"{field.heading} holds {cell.text}, not formula text.", remedy, cell.place)
        case "names":
            return split_names(cell.text)
    return cell.text


def _merge_columns(grid: Grid, first: int, other: int, findings: Findings) -> None:
    """A repeated heading is harmless where its cells agree, or one is empty."""
    for row in grid[1:]:
        if row[first].value is None:
            row[first] = row[other]
        elif row[other].text not in ("", row[first].text):
            message = f'"{grid[0][other].text}" heads two columns, and this cell differs from {row[first].place.cell}.'
            findings.fault("F04", message, _HEADING_REMEDY, row[other].place)


def _find_columns(grid: Grid, fields: Sequence[Field], findings: Findings) -> dict[Field, int]:
    found: dict[str, int] = {}
    for column, cell in enumerate(grid[0]):
        if cell.value is None:
            findings.fault("F04", "This column has content but no heading.", _HEADING_REMEDY, cell.place)
        elif (first := found.setdefault(folded(cell.text), column)) != column:
            _merge_columns(grid, first, column, findings)
    columns = {field: found[folded(field.heading)] for field in fields if folded(field.heading) in found}
    spare = [grid[0][column] for column in found.values() if column not in columns.values()]
    absent = [field for field in fields if field not in columns]
    missing = Findings()
    for field in absent:
        if field.required or field.needs_column:
            remedy = "Add the column, or correct its heading."
            missing.fault("F03", f'The column "{field.heading}" is missing.', remedy, grid[0][0].place)
    missing.raise_faults()
    for cell in spare:
        if hint := did_you_mean(cell.text, [f.heading for f in absent if is_near(cell.text, f.heading)]):
            remedy = f"{hint}If it only holds notes, leave it."
            findings.warn("WF05", f'The column "{cell.text}" is not read.', remedy, cell.place)
    return columns
