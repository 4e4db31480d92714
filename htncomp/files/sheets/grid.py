"""What every kind of workbook is read into: rows of saved values, with merged cells settled."""

from collections.abc import Iterable
from datetime import datetime
from itertools import takewhile

from openpyxl.utils import get_column_letter

from htncomp.files.sheets.size_checks import count_cells
from htncomp.files.sheets.typed import is_calendar_year, typed_number, typed_years


class ErrorValue(str):
    """An Excel error such as #REF!."""


class UnsavedFormula(str):
    """A formula whose result the file does not hold."""


class MergedNumber(str):
    """A number merged over several cells, which could be each one's value or their total."""


class LockedError(Exception):
    """The workbook has a password."""


Value = str | float | datetime | None
Rows = list[list[Value]]
# The first row and column, and those just past the last, counting from zero.
Span = tuple[int, int, int, int]
_FLAGS = ("y", "n", "yes", "no")


def address(row: int, column: int) -> str:
    """A1 for row 0 and column 0."""
    return f"{get_column_letter(column + 1)}{row + 1}"


def put(rows: Rows, row: int, column: int, value: Value) -> None:
    count_cells(row + 1 - len(rows))
    rows.extend([[]] * (row + 1 - len(rows)))
    rows[row] = rows[row] or []  # Blank rows share one list.
    count_cells(column + 1 - len(rows[row]))
    rows[row].extend([None] * (column + 1 - len(rows[row])))
    rows[row][column] = value


def settle_merges(rows: Rows, spans: Iterable[Span]) -> Rows:
    """Copy a merged value to the cells it covers where that is its only meaning, and mark other merged numbers."""
    spans = [span for span in spans if _at(rows, span[0], span[1]) is not None]
    width = max(map(len, rows), default=0)
    for top, left, bottom, right in sorted(spans):
        value, covered = rows[top][left], range(left + 1, min(right, width))
        if value is None:
            continue
        for row in range(top, min(bottom, len(rows))):  # LibreOffice keeps what a merge hides; the user cannot see it.
            for column in range(left + (row == top), min(right, len(rows[row]))):
                rows[row][column] = None
        down = [row for row in range(top + 1, min(bottom, len(rows))) if any(v is not None for v in rows[row])]
        above = list(takewhile(lambda row: rows[row], range(top - 1, -1, -1))) if covered else []
        across = [column for column in covered if any(_at(rows, row, column) is not None for row in above)]
        if (size := _size(value)) is not None:
            by_year = any(all(_is_year(_at(rows, row, c)) for c in (left, *across)) for row in above)
            # Below 1 it is a share or a rate, which cannot be a total over populations.
            if (across and not by_year) or (down and size >= 1):
                rows[top][left] = MergedNumber(f"{value:.15g}" if isinstance(value, float) else value)
                continue
        elif str(value).casefold() not in _FLAGS:
            across = []  # A title, or a heading over several columns.
        for row in (top, *down):
            for column in (left, *across):
                put(rows, row, column, value)
    return rows


def _at(rows: Rows, row: int, column: int) -> Value:
    return rows[row][column] if row < len(rows) and column < len(rows[row]) else None


def _size(value: Value) -> float | None:
    if isinstance(value, str) and (number := typed_number(value)):
        return max(abs(number.with_point or 0), abs(number.with_comma or 0))
    return abs(value) if isinstance(value, float) else None


def _is_year(value: Value) -> bool:
    if isinstance(value, str):
        return any(map(is_calendar_year, typed_years(value)))
    return isinstance(value, datetime) or (value is not None and is_calendar_year(value))
