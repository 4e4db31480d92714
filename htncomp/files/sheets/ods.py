"""Gets the saved values out of an OpenDocument (.ods) file.

It is parsed here because calamine gives errors and unsaved formulas as empty cells, and odfpy has no wheel.
"""

import re
from collections.abc import Callable
from datetime import datetime
from io import BytesIO
from xml.etree.ElementTree import Element
from zipfile import ZipFile

from openpyxl.xml.functions import iterparse

from htncomp.files.sheets.grid import ErrorValue, LockedError, Rows, Span, UnsavedFormula, Value, put, settle_merges
from htncomp.files.sheets.size_checks import check_cells
from htncomp.files.sheets.typed import tidy

_TABLE, _OFFICE, _TEXT = (f"{{urn:oasis:names:tc:opendocument:xmlns:{n}:1.0}}" for n in ("table", "office", "text"))
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])|Err:\d+")
_CATEGORY = re.compile(rb">(atomica:\w+)<")
_LONGEST_GAP = 100


def is_ods(content: bytes) -> bool:
    with ZipFile(BytesIO(content)) as archive:
        return "META-INF/manifest.xml" in archive.namelist()


def read_ods(content: bytes, wanted: Callable[[str], bool]) -> tuple[str, dict[str, Rows]]:
    """The file's category, and the rows of each wanted sheet."""
    sheets = {}
    with ZipFile(BytesIO(content)) as archive:
        if b"encryption-data" in archive.read("META-INF/manifest.xml"):
            raise LockedError
        category = _CATEGORY.search(archive.read("meta.xml")) if "meta.xml" in archive.namelist() else None
        with archive.open("content.xml") as source:
            for _, element in iterparse(source):
                if element.tag == _TABLE + "table":
                    # A copy of a linked workbook's sheet is kept as a table too.
                    is_linked = (name := element.get(_TABLE + "name", "")).startswith("'file:")
                    if name and not is_linked and wanted(name):
                        sheets[name] = _rows(element)
                    element.clear()
    return category[1].decode() if category else "", sheets


def _rows(table: Element) -> Rows:
    rows: Rows = []
    spans: list[Span] = []
    row = 0
    for line in table.iter(_TABLE + "table-row"):
        height, column = _count(line, "rows-repeated"), 0
        for cell in line:
            width = _count(cell, "columns-repeated")
            if (value := _value(cell)) is not None:
                check_cells(height * width)
                down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                if down * across > 1:
                    spans.append((row, column, row + down, column + across))
                for r in range(row, row + height):
                    for c in range(column, column + width):
                        put(rows, r, c, value)
            column += width
        row += height
    return settle_merges(rows, spans)


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


def _value(cell: Element) -> Value:
    kind, formula = cell.get(_OFFICE + "value-type"), cell.get(_TABLE + "formula")
    paragraphs = cell.findall(_TEXT + "p")
    shown = tidy("\n".join(map(_text, paragraphs)))
    if cell.get(_CALC_TYPE) == "error" or (formula and _ERROR.fullmatch(shown)):
        return ErrorValue(shown or "#N/A")
    if kind in ("float", "percentage", "currency") and (saved := cell.get(_OFFICE + "value")):
        return float(saved)
    if kind == "date" and (saved := cell.get(_OFFICE + "date-value")):
        return datetime.fromisoformat(saved)
    if kind == "boolean":
        return "TRUE" if cell.get(_OFFICE + "boolean-value") == "true" else "FALSE"
    if formula and not paragraphs and cell.get(_OFFICE + "string-value") is None:
        return UnsavedFormula(formula.removeprefix("of:"))
    return tidy(cell.get(_OFFICE + "string-value", "")) or shown or None


def _text(element: Element) -> str:
    if element.tag == _TEXT + "s":
        return " " * min(int(element.get(_TEXT + "c", 1)), _LONGEST_GAP)
    own = {_TEXT + "tab": "\t", _TEXT + "line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in element)
