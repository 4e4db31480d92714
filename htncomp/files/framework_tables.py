"""Cuts a framework's sheets into tables, and reads their cells as typed values."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Any

from htncomp.errors import Findings, Place, did_you_mean, refusal
from htncomp.files.cells import Sheet, Value, as_text
from htncomp.files.framework_schema import Entry, Field, split_names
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


def split_tables(sheet: Sheet, single: bool = False) -> list[Grid]:
    """The tables, without ignored cells and empty columns. With `single`, blank rows split nothing."""
    blocks: list[dict[int, dict[int, Value]]] = [{}]
    for row, values in enumerate(sheet.rows):
        end = next((column for column in range(len(values)) if sheet.is_ignore_mark(row, column)), None)
        if filled := {column: value for column, value in enumerate(values[:end]) if value is not None}:
            blocks[-1][row] = dict(filled)
        elif end != 0 and not single:
            blocks.append({})
    grids = []
    for block in filter(None, blocks):
        columns = sorted(set().union(*block.values()))
        grids.append([[Cell(block[row].get(c), sheet, row, c) for c in columns] for row in block])
    return grids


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
                # Take a refused "Yes" as it was meant, so that it causes no further faults.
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
            number = parse_number(cell.value)
            if number is None:
                message = f'{field.heading} must be a number, but is the text "{cell.text}".'
                raise refusal("F06", message, "Type a number, or empty the cell.", cell.place)
            return number > 0 if field.kind == "weight" else number
        case "flag" | "choice":
            options = field.options or ("y", "n")
            if cell.value not in options:
                remedy = f"Type {' or '.join(options)}, in lower case."
                raise refusal("F06", f'{field.heading} cannot be "{cell.text}".', remedy, cell.place)
            return cell.value == "y" if field.kind == "flag" else cell.value
        case "formula" if not isinstance(cell.value, str):
            remedy = "Put a constant under Default Value, with a Databook Page, or format the cell as text."
            raise refusal("F07", f"{field.heading} holds {cell.text}, not formula text.", remedy, cell.place)
        case "names":
            return split_names(cell.text)
    return cell.text


def _find_columns(grid: Grid, fields: Sequence[Field], findings: Findings) -> dict[Field, int]:
    found: dict[str, int] = {}
    for column, cell in enumerate(grid[0]):
        if cell.value is None:
            findings.fault("F04", "This column has content but no heading.", _HEADING_REMEDY, cell.place)
        elif found.setdefault(cell.text.lower(), column) != column:
            findings.fault("F04", f'The heading "{cell.text}" is repeated.', _HEADING_REMEDY, cell.place)
    columns = {field: found[field.heading.lower()] for field in fields if field.heading.lower() in found}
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


def is_near(typed: str, known: str) -> bool:
    """Whether `typed` looks like a slip for `known`. Stricter than a suggestion, as extras are allowed."""
    return SequenceMatcher(None, typed.lower(), known.lower()).ratio() >= 0.84
