"""The one reader of CSV and tab-separated files. It gives a Sheet, so a workbook's rules apply to its cells."""

import csv
import io
import re
from collections import Counter
from itertools import islice
from pathlib import Path

from htncomp.errors import Notice, Place, refusal
from htncomp.files.cells import Sheet, is_workbook, read_workbook
from htncomp.files.encoding import decode_unicode, decode_windows
from htncomp.files.grid import ErrorValue, Rows, Value
from htncomp.files.typed import tidy

_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_ERRORS = frozenset(("#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"))
_REMEDY = "Check the name and folder. It must be a text file with commas, semicolons or tabs between values."
_ROWS_SAMPLED = 50


def read_table(path: Path) -> Sheet:
    """A text table, or the first filled sheet of a workbook. Rows are numbered as Excel shows them."""
    place = Place(str(path))
    try:
        data = path.read_bytes()
        if is_workbook(data):
            return next((sheet for sheet in read_workbook(path).sheets if sheet.rows), Sheet(str(path), "", []))
        text, warnings = _decode(data, place)
        declared = _SEPARATOR_LINE.match(text)
        text = text[declared.end() :] if declared else text
        separator = declared[1] if declared else max("\t;,", key=lambda mark: _fit(text, mark))
        lines = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
        rows: Rows = [[_value(cell) for cell in line] for line in lines]
    except (OSError, ValueError, csv.Error) as error:
        message = f"The file cannot be read as a table: {getattr(error, 'strerror', None) or error}."
        raise refusal("I01", message, _REMEDY, place) from None
    # Spreadsheets part values with commas only where the decimal mark is a point.
    return Sheet(str(path), "", rows, usual_mark="." if separator == "," else "", warnings=warnings)


def _decode(data: bytes, place: Place) -> tuple[str, tuple[Notice, ...]]:
    try:
        return decode_unicode(data), ()
    except UnicodeError:
        if b"\0" in data:
            raise ValueError("it is not text, or is cut short") from None
    text = decode_windows(data)
    word = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text)
    example = f', which gives "{word[0]}"' if word else ""
    message = f"The file is not Unicode, so the Western code page Windows-1252 was assumed{example}."
    return text, (Notice("WX01", message, 'If names look wrong, save it from Excel as "CSV UTF-8".', place),)


def _fit(text: str, separator: str) -> tuple[int, int]:
    """How many of the first rows split into the same number of values, and into how many."""
    lines = islice(csv.reader(io.StringIO(text[:100_000]), delimiter=separator), _ROWS_SAMPLED)
    widths = Counter(len(line) for line in lines if len(line) > 1)
    return max(((count, width) for width, count in widths.items()), default=(0, 0))


def _value(cell: str) -> Value:
    text = tidy(cell)
    return ErrorValue(text) if text in _ERRORS else text or None
