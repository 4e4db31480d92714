"""The one cell reader under every workbook format, and the one place where a cell gets its meaning."""

import calendar
import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

from openpyxl.utils import get_column_letter

from htncomp.errors import Place, refusal
from htncomp.files.xlsx import ErrorValue, UnsavedFormula, read_xlsx
from htncomp.files.xlsx import Value as Value

IGNORE_MARK = "#ignore"

_KINDS = {"framework": "framework", "databook": "databook", "progbook": "program book"}
_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"
_SAVE_AS_XLSX = "Open it in Excel and save it as an Excel Workbook (.xlsx), with no password."


@dataclass(frozen=True)
class Sheet:
    """A sheet's saved values. Text is trimmed, empty cells are None, and rows may differ in length.

    Positions count from zero. Where a cell matters, use `checked`, `number`, `year`, `label` or `heading`:
    they refuse Excel's errors and formulas with no saved value, which `rows` and `value` give as text.
    """

    file: str
    name: str
    rows: list[list[Value]]

    def value(self, row: int, column: int) -> Value:
        return self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else None

    def address(self, row: int, column: int) -> str:
        return f"{get_column_letter(column + 1)}{row + 1}"

    def place(self, row: int, column: int) -> Place:
        return Place(self.file, self.name, self.address(row, column))

    def checked(self, row: int, column: int) -> Value:
        value = self.value(row, column)
        if isinstance(value, ErrorValue):
            remedy = "Mend the formula, or type the value in its place."
            raise refusal("X05", f"The cell shows Excel's error {value}.", remedy, self.place(row, column))
        if isinstance(value, UnsavedFormula):
            message = "The cell holds an Excel formula whose result was not saved with the file."
            remedy = "Open the workbook in Excel or LibreOffice and save it again, or type the value."
            raise refusal("X06", message, remedy, self.place(row, column))
        return value

    def number(self, row: int, column: int) -> float | None:
        """The number in a cell, or None if it is empty or holds only dashes."""
        value = self.checked(row, column)
        if isinstance(value, float) and math.isfinite(value):
            return value
        if value is None or (isinstance(value, str) and not value.strip("-–— ")):
            return None
        found = "the date" if isinstance(value, datetime) else "the text"
        raise refusal(
            "X07",
            f'A number is needed here, but the cell holds {found} "{as_text(value)}".',
            "Set the cell's format to General and type the number alone, or leave it empty if it is unknown.",
            self.place(row, column),
        )

    def year(self, row: int, column: int) -> float | None:
        """The year that a number or date stands for, or None for anything else."""
        value = self.checked(row, column)
        if isinstance(value, datetime):
            length = timedelta(days=365 + calendar.isleap(value.year))
            return value.year + (value.replace(tzinfo=None) - datetime(value.year, 1, 1)) / length
        return value if isinstance(value, float) and math.isfinite(value) else None

    def label(self, row: int, column: int) -> str:
        """A name as typed; empty for an empty cell."""
        return as_text(self.checked(row, column))

    def heading(self, row: int, column: int) -> str:
        """A heading in lower case, for comparing."""
        return " ".join(self.label(row, column).lower().split())

    def is_ignore_mark(self, row: int, column: int) -> bool:
        value = self.value(row, column)
        return isinstance(value, str) and value.startswith(IGNORE_MARK)


@dataclass(frozen=True)
class Workbook:
    file: str
    category: str
    sheets: list[Sheet]

    def sheet(self, name: str) -> Sheet | None:
        return next((sheet for sheet in self.sheets if sheet.name == name), None)


def as_text(value: Value) -> str:
    if isinstance(value, float):
        return f"{value:.15g}"
    if isinstance(value, datetime):
        return value.date().isoformat()
    return (value or "").replace("\N{NO-BREAK SPACE}", " ")


def resembles_year(text: str) -> bool:
    """Whether a text heading was probably meant as a year, such as "2015" or "2015/16"."""
    return re.fullmatch(r"\D{0,5}(19|20|21)\d\d(\D.{0,8})?", text) is not None


def read_workbook(path: Path, kind: str = "", wanted: Callable[[str], bool] = lambda name: True) -> Workbook:
    """Read the `wanted` sheets. `kind` ("framework", "databook", "progbook") refuses the other kinds."""
    content, place = _content(path), Place(str(path))
    if content.startswith(_OLD_OR_LOCKED):
        raise refusal("X02", "This is an old .xls workbook, or one with a password.", _SAVE_AS_XLSX, place)
    if not content.startswith(b"PK"):
        raise refusal("X02", "This file is not an Excel workbook.", _SAVE_AS_XLSX, place)
    try:
        category, sheets = read_xlsx(content, wanted)
    except Exception:  # A damaged archive can fail in any of zipfile's, zlib's, XML's or openpyxl's ways.
        message = "The file is damaged, or is not an .xlsx workbook."
        raise refusal("X03", message, f"{_SAVE_AS_XLSX} Failing that, use an earlier copy.", place) from None
    found = category.removeprefix("atomica:")
    if kind and category.startswith("atomica:") and found != kind:
        message = f"This workbook is a {_KINDS.get(found, found)}, but a {_KINDS.get(kind, kind)} is needed here."
        raise refusal("X04", message, "Check which file you named, and after which flag.", place)
    return Workbook(str(path), category, [Sheet(str(path), name, rows) for name, rows in sheets.items()])


def _content(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except FileNotFoundError:
        message, remedy = "There is no such file.", "Check the spelling and the folder."
    except OSError as error:
        message = "This is a folder." if path.is_dir() else f"The file cannot be read: {error.strerror}."
        remedy = "Name an .xlsx file that you can open, and close it in other programs."
    raise refusal("X01", message, remedy, Place(str(path)))
