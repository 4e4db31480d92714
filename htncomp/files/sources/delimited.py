"""The one reader of CSV and tab-separated files. It gives a Sheet, so a workbook's rules apply to its cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Set
from itertools import islice
from pathlib import Path

from htncomp.errors import Notice, Place, refusal
from htncomp.files.encoding import decode_unicode, decode_windows
from htncomp.files.sheets.cells import Sheet, is_workbook, read_workbook
from htncomp.files.sheets.grid import ErrorValue, Rows, Value
from htncomp.files.sheets.size_checks import TooLarge, check_cells
from htncomp.files.sheets.typed import tidy
from htncomp.model.limits import MOST_UNPACKED_BYTES

_SEPARATOR_LINE = re.compile(r'"?sep=(.)"?[,;\t]*\n', re.IGNORECASE)
_ERRORS = frozenset(("#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!"))
_REMEDY = "Check the name and folder. It must be a text file with commas, semicolons or tabs between values."
_ROWS_SAMPLED = 50


def read_table(path: Path, headings: Set[str] = frozenset()) -> Sheet:
    """A text table, or a workbook's sheet with these lower-case `headings`. Rows are numbered as in Excel."""
    place = Place(str(path))
    try:
        if path.stat().st_size > MOST_UNPACKED_BYTES:
            raise TooLarge(f"more than {MOST_UNPACKED_BYTES // 10**6} MB")
        data = path.read_bytes()
        if is_workbook(data):
            return _sheet_with(path, headings)
        text, warnings = _decode(data, place)
        declared = _SEPARATOR_LINE.match(text)
        text = text[declared.end() :] if declared else text
        separator = declared[1] if declared else max("\t;,", key=lambda mark: _fit(text, mark))
        check_cells(text.count(separator) + text.count("\n"))
        lines = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
        rows: Rows = [[_value(cell) for cell in line] for line in lines]
    except TooLarge as excess:
        raise excess.at(place) from None
    except (OSError, ValueError, csv.Error) as error:
        message = f"The file cannot be read as a table: {getattr(error, 'strerror', None) or error}."
        raise refusal("I01", message, _REMEDY, place) from None
    # Spreadsheets part values with commas only where the decimal mark is a point.
    return Sheet(str(path), "", rows, usual_mark="." if separator == "," else "", warnings=warnings)


def _sheet_with(path: Path, headings: Set[str]) -> Sheet:
    filled = [sheet for sheet in read_workbook(path).sheets if sheet.rows]
    fitting = [s for s in filled if any(headings <= {str(cell).casefold() for cell in row} for row in s.rows)]
    if headings and len(fitting) > 1:
        message = f'The sheets "{fitting[0].name}" and "{fitting[1].name}" both hold such a table.'
        raise refusal("I05", message, "Save the one you mean in a file of its own.", Place(str(path)))
    return (fitting or filled or [Sheet(str(path), "", [])])[0]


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
