"""Gets the saved values out of an .xlsx file.

openpyxl opens the file, but the sheets are parsed here: it cannot tell a formula with no saved value
from an empty cell, and it spends most of its time on cells that are shaded and empty.
"""

import warnings
from collections.abc import Callable, Iterator
from datetime import datetime
from io import BytesIO
from typing import Any
from xml.etree.ElementTree import Element

from openpyxl import load_workbook
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import from_excel, from_ISO8601
from openpyxl.xml.functions import iterparse

from htncomp.files.sheets.grid import ErrorValue, Span, UnsavedFormula, Value, settle_merges
from htncomp.files.sheets.size_checks import WithoutBlanks, count_cells
from htncomp.files.sheets.typed import tidy

_NS = "{http://schemas.openxmlformats.org/spreadsheetml/2006/main}"
_LAST_COLUMN = 16384


def read_xlsx(content: bytes, wanted: Callable[[str], bool]) -> tuple[str, dict[str, list[list[Value]]]]:
    """The file's category, and the rows of each wanted sheet."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        book = load_workbook(BytesIO(content), read_only=True, data_only=True, keep_links=False)
        sheets = {sheet.title: _rows(sheet) for sheet in book.worksheets if wanted(sheet.title)}
    return book.properties.category or "", sheets


def _elements(sheet: Any) -> Iterator[Element]:
    with sheet._get_source() as source:
        yield from (element for _, element in iterparse(WithoutBlanks(source)))


def _rows(sheet: Any) -> list[list[Value]]:
    rows: list[list[Value]] = []
    spans: list[Span] = []
    number = 0
    for element in _elements(sheet):
        if element.tag == _NS + "row":
            number = int(float(element.get("r", number + 1)))
            if values := _row(element, sheet):
                count_cells(number - len(rows) + len(values))
                rows.extend([[]] * (number - len(rows)))  # One shared blank, as there may be a million.
                rows[number - 1] = values
            element.clear()
        elif element.tag == _NS + "mergeCell":
            left, top, right, bottom = range_boundaries(element.get("ref"))
            spans.append(((top or 1) - 1, (left or 1) - 1, bottom or len(rows), right or _LAST_COLUMN))
    return settle_merges(rows, spans)


def _row(element: Element, sheet: Any) -> list[Value]:
    values: list[Value] = []
    column = 0
    for cell in element.findall(_NS + "c"):
        letters = cell.get("r", "").rstrip("0123456789")
        column = column_index_from_string(letters) if letters else column + 1
        if (value := _value(cell, sheet)) is not None:
            values.extend([None] * (column - len(values)))
            values[column - 1] = value
    return values


def _value(cell: Element, sheet: Any) -> Value:
    kind, saved = cell.get("t", "n"), cell.findtext(_NS + "v")
    if kind == "inlineStr":
        parts = [*cell.iterfind(f"{_NS}is/{_NS}t"), *cell.iterfind(f"{_NS}is/{_NS}r/{_NS}t")]
        return tidy("".join(part.text or "" for part in parts)) or None
    if not saved:
        formula = cell.findtext(_NS + "f")
        gives_empty_text = kind == "str" and saved is not None
        return None if formula is None or gives_empty_text else UnsavedFormula(f"={formula}")
    match kind:
        case "n":
            return _number_or_date(float(saved), int(cell.get("s") or 0), sheet.parent)
        case "s":
            return tidy(str(sheet._shared_strings[int(saved)])) or None
        case "e":
            return ErrorValue(saved)
        case "b":
            return "FALSE" if saved in ("0", "false") else "TRUE"
        case "d":
            return _moment(from_ISO8601(saved))
    return tidy(saved) or None


def _number_or_date(number: float, style: int, book: Any) -> Value:
    if style not in book._date_formats:
        return number
    try:
        return _moment(from_excel(number, book.epoch))
    except (OverflowError, ValueError):
        return number


def _moment(moment: Any) -> Value:
    if hasattr(moment, "year") and not isinstance(moment, datetime):
        return datetime(moment.year, moment.month, moment.day)
    return moment if isinstance(moment, datetime) else str(moment)
