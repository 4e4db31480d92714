"""Styles and helpers under every workbook that htncomp writes. Positions count from zero, as in cells.py."""

import math
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl import Workbook
from openpyxl.cell.cell import Cell
from openpyxl.styles import Alignment, Border, Font, NamedStyle, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet
from openpyxl.writer.excel import ExcelWriter

from htncomp.files.output import replacing
from htncomp.files.sheets.grid import address
from htncomp.model.printable import printable

Content = str | float | None

# A fixed date, so that the same content always gives the same bytes.
_STAMP = datetime(2000, 1, 1)
_LONGEST_SHEET_NAME = 31


@dataclass(frozen=True)
class Style:
    bold: bool = False
    italic: bool = False
    size: int = 11
    colour: str = "000000"
    fill: str = ""
    border: bool = False
    wrap: bool = False
    align: str | None = None
    number_format: str = "General"

    def formatted(self, number_format: str) -> "Style":
        return replace(self, number_format=number_format)


PLAIN = Style()
BOLD = Style(bold=True)
WRAPPED = Style(wrap=True)
TITLE = Style(bold=True, size=14, colour="1F3864")
HEADING = Style(bold=True, colour="FFFFFF", fill="1F3864", wrap=True)
NOTE = Style(italic=True, colour="595959", size=10)
INPUT = Style(fill="FFF9E5", border=True)
DEFAULT_INPUT = Style(fill="E4EEF8", border=True, italic=True)


class SheetWriter:
    """One sheet being written."""

    def __init__(self, sheet: Worksheet) -> None:
        self.sheet = sheet
        sheet.page_setup.orientation = "landscape"
        sheet.page_setup.fitToHeight = 0
        sheet.sheet_properties.pageSetUpPr.fitToPage = True

    def put(self, row: int, column: int, value: Content, style: Style = PLAIN) -> Cell:
        """Write a cell. Text stays text, even `=1+1`; numbers keep every digit."""
        cell = self.sheet.cell(row + 1, column + 1)
        if isinstance(value, str):
            if value:
                cell.value = printable(value)
                cell.data_type = "s"
        elif value is not None and math.isfinite(value):
            # openpyxl would round a float to 16 digits, one too few to read back equal.
            cell.value = repr(float(value)).removesuffix(".0")
            cell.data_type = "n"
        elif value is not None and not math.isnan(value):
            cell.value = "infinite" if value > 0 else "minus infinite"
        if style is not PLAIN:
            cell.style = self._registered(style)
        return cell

    def put_row(self, row: int, values: Iterable[Content], style: Style = PLAIN, column: int = 0) -> None:
        for offset, value in enumerate(values):
            self.put(row, column + offset, value, style)

    def put_table(self, row: int, headings: Sequence[Content], body: Iterable[Iterable[Content]]) -> int:
        """Write headings with rows under them, and return the first free row."""
        self.put_row(row, headings, HEADING)
        for values in body:
            row += 1
            self.put_row(row, values)
        return row + 1

    def put_paragraph(self, row: int, text: str, columns: int, style: Style = NOTE, column: int = 0) -> None:
        """Wrap text across some columns, in a row tall enough to show it. Set the widths first."""
        self.put(row, column, text, replace(style, wrap=True))
        if columns > 1:
            self.sheet.merge_cells(f"{address(row, column)}:{address(row, column + columns - 1)}")
        letters = (get_column_letter(column + offset + 1) for offset in range(columns))
        width = sum(self.sheet.column_dimensions[letter].width for letter in letters)
        lines = sum(max(1, math.ceil(len(line) / width)) for line in text.splitlines())
        self.sheet.row_dimensions[row + 1].height = 14 * lines + 3

    def set_widths(self, widths: Iterable[float]) -> None:
        for column, width in enumerate(widths):
            self.sheet.column_dimensions[get_column_letter(column + 1)].width = width

    def fit_widths(self, least: float = 10, most: float = 50) -> None:
        """Make each column as wide as its longest text, within limits."""
        longest = (
            max((len(cell.value) for cell in column if cell.data_type == "s"), default=0)
            for column in self.sheet.iter_cols()
        )
        self.set_widths([min(most, max(least, length + 3)) for length in longest])

    def freeze(self, rows: int = 1, columns: int = 0) -> None:
        self.sheet.freeze_panes = address(rows, columns)

    def allow_numbers(self, cells: Iterable[str], least: float | None, most: float | None) -> None:
        """Have Excel query anything but a number within the limits, in ranges such as "C2:F4"."""
        low, high = -1e300 if least is None else least, 1e300 if most is None else most
        limits = [f"{word} {x:g}" for word, x in (("at least", least), ("at most", most)) if x is not None]
        rule = DataValidation(type="decimal", operator="between", formula1=f"{low:G}", formula2=f"{high:G}")
        self._validate(rule, cells, ", ".join(["Type a number", *limits]) + ".")

    def allow_choices(self, cells: Iterable[str], choices: Sequence[str]) -> None:
        """Offer a drop-down list, unless Excel's list syntax cannot hold the choices."""
        joined = ",".join(choices)
        if len(joined) < 250 and not any(set(choice) & set(',"') for choice in choices):
            self._validate(DataValidation(type="list", formula1=f'"{joined}"'), cells, "Choose from the list.")

    def _validate(self, rule: DataValidation, cells: Iterable[str], message: str) -> None:
        rule.sqref = " ".join(cells)
        rule.allow_blank = rule.showErrorMessage = True
        rule.errorStyle, rule.errorTitle, rule.error = "warning", "Check this entry", message
        if rule.sqref:
            self.sheet.add_data_validation(rule)

    def _registered(self, style: Style) -> str:
        """A named style is many times quicker to apply than its parts."""
        book = self.sheet.parent
        names = vars(book).setdefault("htncomp_styles", {})
        if style not in names:
            names[style] = f"htncomp {len(names) + 1}"
            book.add_named_style(_named_style(names[style], style))
        return names[style]


class BookWriter:
    """A workbook being written. `kind` is "framework", "databook" or "progbook" for Atomica's layouts."""

    def __init__(self, kind: str = "") -> None:
        self.book = Workbook()
        self.book.remove(self.book.active)
        self.book.properties.creator = "htncomp"
        self.book.properties.created = self.book.properties.modified = _STAMP
        self.book.properties.category = f"atomica:{kind}" if kind else None

    def add_sheet(self, title: str, reserved: Iterable[str] = ()) -> SheetWriter:
        """Add a sheet, bending its title to Excel's rules and away from the `reserved` ones."""
        taken = {name.casefold() for name in (*self.book.sheetnames, *reserved, "History")}
        stem = re.sub(r"[\\/*?:\[\]\x00-\x1f]", " ", printable(title))[:_LONGEST_SHEET_NAME].strip(" '") or "Sheet"
        name, copy = stem, 1
        while name.casefold() in taken:
            copy += 1
            name = f"{stem[: _LONGEST_SHEET_NAME - 4]} {copy}"
        return SheetWriter(self.book.create_sheet(name))

    def save(self, path: Path) -> None:
        """Write the file whole or not at all."""
        draft = BytesIO()
        ExcelWriter(self.book, ZipFile(draft, "w")).save()
        with replacing(path) as scratch, ZipFile(draft) as parts, ZipFile(scratch, "w") as archive:
            for name in parts.namelist():
                archive.writestr(ZipInfo(name), parts.read(name), ZIP_DEFLATED)


def _named_style(name: str, style: Style) -> NamedStyle:
    edge = Side(style="thin", color="BFBFBF") if style.border else Side()
    return NamedStyle(
        name=name,
        hidden=True,
        font=Font(name="Calibri", size=style.size, bold=style.bold, italic=style.italic, color=style.colour),
        fill=PatternFill("solid", fgColor=style.fill) if style.fill else PatternFill(),
        border=Border(left=edge, right=edge, top=edge, bottom=edge),
        alignment=Alignment(horizontal=style.align, vertical="top", wrap_text=style.wrap),
        number_format=style.number_format,
    )
