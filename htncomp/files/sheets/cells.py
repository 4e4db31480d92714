"""The one cell reader under every workbook format, and the one place where a cell gets its meaning."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path

from htncomp.errors import Notice, Place, refusal
from htncomp.files.sheets.grid import ErrorValue, LockedError, MergedNumber, Rows, UnsavedFormula, address
from htncomp.files.sheets.grid import Value as Value
from htncomp.files.sheets.ods import is_ods, read_ods
from htncomp.files.sheets.size_checks import TooLarge, within_limits
from htncomp.files.sheets.typed import (
    TypedNumber,
    decimal_marks,
    means_unknown,
    tidy,
    typed_number,
    typed_years,
    year_of,
)
from htncomp.files.sheets.xlsx import read_xlsx
from htncomp.model.limits import MOST_UNPACKED_BYTES

IGNORE_MARK = "#ignore"

_KINDS = {"framework": "framework", "databook": "databook", "progbook": "program book"}
_OLD_OR_LOCKED = b"\xd0\xcf\x11\xe0"
_ABOUT_MONEY = re.compile(r"spend|cost|budget|price|/(year|person)", re.IGNORECASE)
_NOTES = re.compile(r"#ignore.*|provenance|(source|note|comment|reference|version)s?", re.IGNORECASE)
_ODD_SPACES = dict.fromkeys((0xA0, 0x202F, *range(0x2000, 0x200B)), " ")
_SAVE_AS_XLSX = "Open it in Excel and save it as an Excel Workbook (.xlsx), with no password."


@dataclass(frozen=True)
class Sheet:
    """A sheet's saved values. Text is trimmed, empty cells are None, and rows may differ in length.

    Positions count from zero. Where a cell matters, use `checked`, `number`, `year`, `label` or `heading`:
    they refuse Excel's errors and formulas with no saved value, which `rows` and `value` give as text.
    The decimal mark of numbers typed as text is what the sheet proves, else what the `others` in its file prove,
    else `usual_mark`. `warnings` say what was assumed to read the file.
    """

    file: str
    name: str
    rows: list[list[Value]]
    usual_mark: str = ""
    warnings: tuple[Notice, ...] = ()
    others: list["Sheet"] = field(default_factory=list, repr=False, compare=False)

    def value(self, row: int, column: int) -> Value:
        return self.rows[row][column] if row < len(self.rows) and column < len(self.rows[row]) else None

    def address(self, row: int, column: int) -> str:
        return address(row, column)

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
        if isinstance(value, MergedNumber):
            message = f"The number {value} is merged over several cells, so it could be for each or their total."
            remedy = "Unmerge the cells, and type each one's own value."
            raise refusal("X11", message, remedy, self.place(row, column))
        return value

    def number(self, row: int, column: int, money: bool = False) -> float | None:
        """The number in a cell, or None if it is empty, a dash or n/a.

        A currency sign is allowed with `money`, or in a row whose name or units speak of money.
        """
        value = self.checked(row, column)
        if isinstance(value, float) and math.isfinite(value):
            return value
        if isinstance(value, str) and (typed := typed_number(value)):
            return self._typed(typed, row, column, money)
        if value is None or (isinstance(value, str) and means_unknown(value)):
            return None
        found = "the date" if isinstance(value, datetime) else "the text"
        raise refusal(
            "X07",
            f'A number is needed here, but the cell holds {found} "{as_text(value)}".',
            "Set the cell's format to General and type the number alone, or leave it empty if it is unknown.",
            self.place(row, column),
        )

    def holds_number(self, row: int, column: int) -> bool:
        """Whether a cell holds a number, even as text. It refuses nothing."""
        value = self.value(row, column)
        return isinstance(value, float) or (isinstance(value, str) and typed_number(value) is not None)

    def year(self, row: int, column: int) -> float | None:
        """The year that a number or date stands for, even as text, or None for anything else."""
        value = self.checked(row, column)
        if isinstance(value, datetime):
            return year_of(value)
        if not isinstance(value, str):
            return value if value is not None and math.isfinite(value) else None
        years = typed_years(value)
        if len(years) > 1:
            message = f'The heading "{value}" is text that could mean {years[0]:.6g} or {years[1]:.6g}.'
            remedy = "Type the year alone, or the date with the year first, such as 2015-07-01."
            raise refusal("X09", message, remedy, self.place(row, column))
        return years[0] if years else None

    def label(self, row: int, column: int) -> str:
        """A name as typed; empty for an empty cell."""
        return as_text(self.checked(row, column))

    def heading(self, row: int, column: int) -> str:
        """A heading in lower case, for comparing."""
        return " ".join(self.label(row, column).lower().split())

    def is_ignore_mark(self, row: int, column: int) -> bool:
        value = self.value(row, column)
        return isinstance(value, str) and value.startswith(IGNORE_MARK)

    def _typed(self, typed: TypedNumber, row: int, column: int, money: bool) -> float:
        if typed.currency:
            self._check_currency(typed.currency, row, column, money)
        number = typed.value("")
        if number is None:
            # A quoted "1,234" in a comma-separated file is how LibreOffice saves a decimal comma, too.
            usual = set(self.usual_mark) if self.usual_mark in str(self.value(row, column)) else set()
            marks = self._decimal_marks or usual
            number = typed.value(min(marks)) if len(marks) == 1 else None
        if number is None:
            low, high = sorted((typed.with_point or 0, typed.with_comma or 0), key=abs)
            readings = f"{high:.15g} (the mark parts thousands) or {low:.15g} (it is a decimal mark)"
            message = f'The text "{self.value(row, column)}" could mean {readings}.'
            remedy = "Retype it with no thousands separator, in a cell formatted as General, or add a 0 to decimals."
            raise refusal("X08", message, remedy, self.place(row, column))
        return number

    def _check_currency(self, currency: str, row: int, column: int, money: bool) -> None:
        names = [value for value in self.rows[row][: min(column, 3)] if isinstance(value, str)]
        if not (money or any(map(_ABOUT_MONEY.search, names))):
            message = f'The cell holds "{self.value(row, column)}", but this is not an amount of money.'
            raise refusal("X07", message, "Check the row, and type the number alone.", self.place(row, column))
        if len(self._currencies) > 1:
            message = f"This amount is in {currency}, but the sheet mixes {' and '.join(self._currencies)}."
            remedy = "Convert all amounts to one currency, and write it in one way."
            raise refusal("X12", message, remedy, self.place(row, column))

    @cached_property
    def _texts(self) -> set[str]:
        """The texts that may be data: a note such as "3.2" under Source says nothing about the numbers."""
        texts, notes = set(), set()
        for values in self.rows:
            for column, value in enumerate(values):
                if isinstance(value, str) and _NOTES.fullmatch(value):
                    notes.add(column)
                    if column == 0 or value.startswith(IGNORE_MARK):
                        break
                elif isinstance(value, str) and column not in notes:
                    texts.add(value)
        return texts

    @cached_property
    def _currencies(self) -> list[str]:
        return sorted({typed.currency for typed in map(typed_number, self._texts) if typed and typed.currency})

    @cached_property
    def _decimal_marks(self) -> set[str]:
        return decimal_marks(self._texts) or decimal_marks(text for other in self.others for text in other._texts)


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
    return (value or "").translate(_ODD_SPACES)


def resembles_year(text: str) -> bool:
    """Whether a text heading was probably meant as a year, such as "2015" or "2015/16"."""
    return re.fullmatch(r"\D{0,5}(19|20|21)\d\d(\D.{0,8})?", text) is not None


def read_workbook(path: Path, kind: str = "", wanted: Callable[[str], bool] = lambda name: True) -> Workbook:
    """Read the `wanted` sheets. `kind` ("framework", "databook", "progbook") refuses the other kinds."""
    content, place = _content(path), Place(str(path))
    if path.name.startswith(("~$", ".~lock.")) and not is_workbook(content):
        message = "This is the lock file that Excel or LibreOffice keeps beside an open workbook. It holds no data."
        raise refusal("X13", message, "Name the workbook itself, whose name does not start with ~$ or .~lock.", place)
    if not is_workbook(content):
        message = "This file is not a workbook (.xlsx, .xlsm, .xls or .ods)." if content else "This file is empty."
        raise refusal("X02", message, _SAVE_AS_XLSX, place)
    try:
        with within_limits(content):
            category, sheets = _read_any(content, wanted)
    except TooLarge as excess:
        raise excess.at(place) from None
    except LockedError:
        remedy = "Save a copy with no password. In Excel, clear File > Info > Protect Workbook > Encrypt with Password."
        raise refusal("X14", "The workbook is protected by a password.", remedy, place) from None
    except Exception:  # A damaged archive can fail in any of zipfile's, zlib's, XML's or openpyxl's ways.
        message = "The file is damaged or cut short, as by an unfinished download, or it is not a workbook."
        raise refusal("X03", message, f"{_SAVE_AS_XLSX} Failing that, use an earlier copy.", place) from None
    found = category.removeprefix("atomica:")
    if kind and category.startswith("atomica:") and found != kind:
        message = f"This workbook is a {_KINDS.get(found, found)}, but a {_KINDS.get(kind, kind)} is needed here."
        raise refusal("X04", message, "Check which file you named, and after which flag.", place)
    together: list[Sheet] = []
    together += [Sheet(str(path), tidy(name), rows, others=together) for name, rows in sheets.items()]
    return Workbook(str(path), category, together)


def is_workbook(content: bytes) -> bool:
    """Whether a file starts as a workbook does, whatever its name."""
    return content.startswith((b"PK\x03\x04", _OLD_OR_LOCKED))


def _read_any(content: bytes, wanted: Callable[[str], bool]) -> tuple[str, dict[str, Rows]]:
    if content.startswith(_OLD_OR_LOCKED):
        from htncomp.files.sheets.xls import read_xls

        return read_xls(content, wanted)
    return read_ods(content, wanted) if is_ods(content) else read_xlsx(content, wanted)


def _content(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(min(path.stat().st_size, MOST_UNPACKED_BYTES) + 1)
    except FileNotFoundError:
        message, remedy = "There is no such file.", "Check the spelling and the folder."
    except OSError as error:
        message = "This is a folder." if path.is_dir() else f"The file cannot be read: {error.strerror}."
        remedy = "Name a workbook that you can open, and close it in other programs."
    raise refusal("X01", message, remedy, Place(str(path)))
