"""Gets the saved values out of an Excel 97-2003 (.xls) file."""

import re
from collections.abc import Callable
from io import StringIO
from typing import Any

import xlrd

from htncomp.files.sheets.grid import ErrorValue, LockedError, Rows, UnsavedFormula, Value, put, settle_merges
from htncomp.files.sheets.typed import tidy

_CATEGORY = re.compile(rb"atomica:(framework|databook|progbook|calibration)")


def read_xls(content: bytes, wanted: Callable[[str], bool]) -> tuple[str, dict[str, Rows]]:
    """The file's category, and the rows of each wanted sheet."""
    if "EncryptedPackage".encode("utf-16-le") in content:  # An .xlsx with a password is wrapped in this format.
        raise LockedError
    try:
        book = xlrd.open_workbook(
            file_contents=content, formatting_info=True, ragged_rows=True, on_demand=True, logfile=StringIO()
        )
    except xlrd.XLRDError as error:
        raise (LockedError() if "encrypted" in str(error) else error) from None
    # Scripts store an uncalculated formula as empty text. Unlike spreadsheet programs, they write no summary.
    is_calculated = "SummaryInformation".encode("utf-16-le") in content
    sheets = {name: _rows(book.sheet_by_name(name), is_calculated) for name in book.sheet_names() if wanted(name)}
    category = _CATEGORY.search(content)
    return category[0].decode() if category else "", sheets


def _rows(sheet: Any, is_calculated: bool) -> Rows:
    rows: Rows = []
    for row in range(sheet.nrows):
        for column, (kind, saved) in enumerate(zip(sheet.row_types(row), sheet.row_values(row), strict=True)):
            if kind == xlrd.XL_CELL_TEXT and not saved and not is_calculated:
                put(rows, row, column, UnsavedFormula("="))
            elif (value := _value(kind, saved, sheet.book.datemode)) is not None:
                put(rows, row, column, value)
    return settle_merges(rows, [(top, left, bottom, right) for top, bottom, left, right in sheet.merged_cells])


def _value(kind: int, saved: Any, date_mode: int) -> Value:
    match kind:
        case xlrd.XL_CELL_NUMBER:
            return float(saved)
        case xlrd.XL_CELL_DATE:
            try:
                return xlrd.xldate_as_datetime(saved, date_mode)
            except (OverflowError, ValueError):
                return float(saved)
        case xlrd.XL_CELL_BOOLEAN:
            return "TRUE" if saved else "FALSE"
        case xlrd.XL_CELL_ERROR:
            return ErrorValue(xlrd.error_text_from_code.get(saved, "#N/A"))
    return tidy(saved) or None
