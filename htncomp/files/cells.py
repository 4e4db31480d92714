"""The one cell reader under every workbook format."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from openpyxl import load_workbook
from openpyxl.utils import get_column_letter

from htncomp.errors import Place

Value = str | float | datetime | None


@dataclass(frozen=True)
class Sheet:
    """A sheet's saved values. Text is trimmed, empty cells are None, and rows may differ in length."""

    file: str
    name: str
    rows: list[list[Value]]

    def value(self, row: int, column: int) -> Value:
        """The value at a position counted from zero."""
        return self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else None

    def place(self, row: int, column: int) -> Place:
        return Place(self.file, self.name, f"{get_column_letter(column + 1)}{row + 1}")


@dataclass(frozen=True)
class Workbook:
    file: str
    category: str
    sheets: list[Sheet]


def read_workbook(path: Path) -> Workbook:
    book = load_workbook(path, read_only=True, data_only=True)
    try:
        sheets = []
        for sheet in book.worksheets:
            sheet.reset_dimensions()
            rows = [[_value(cell) for cell in row] for row in sheet.iter_rows(values_only=True)]
            sheets.append(Sheet(str(path), sheet.title, rows))
        return Workbook(str(path), book.properties.category or "", sheets)
    finally:
        book.close()


def _value(raw: object) -> Value:
    if raw is None or isinstance(raw, datetime):
        return raw
    if isinstance(raw, int | float) and not isinstance(raw, bool):
        return float(raw)
    return str(raw).strip() or None
