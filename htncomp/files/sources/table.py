"""The one reader of comma- and tab-separated downloads. Every value knows its cell."""

import csv
import io
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from openpyxl.utils import get_column_letter

from htncomp.errors import InputError, Place, listing, refusal

DOWNLOAD_AGAIN = "Download the file again, and use it unchanged."


@dataclass(frozen=True)
class Record:
    """One row. `columns` gives positions by lower-case heading, and `line` is the row's number in Excel."""

    file: str
    line: int
    columns: Mapping[str, int]
    values: Sequence[str]

    def text(self, heading: str) -> str:
        return self.values[self.columns[heading.casefold()]]

    def place(self, heading: str) -> Place:
        return Place(self.file, cell=f"{get_column_letter(self.columns[heading.casefold()] + 1)}{self.line}")

    def number(self, heading: str, most: float = math.inf) -> float:
        """The value under `heading`, which must be from 0 to `most`."""
        text = self.text(heading)
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not (math.isfinite(value) and 0 <= value <= most):
            wanted = "of 0 or more" if most == math.inf else f"from 0 to {most:g}"
            message = f'"{heading}" holds "{text}", which is not a number {wanted}.'
            raise refusal("I04", message, DOWNLOAD_AGAIN, self.place(heading))
        return value


def read_records(path: Path, needed: Iterable[str]) -> list[Record]:
    """The rows of a table that must have the `needed` headings."""
    lines = _read_lines(path)
    headings = [heading.casefold() for heading in lines[0][1]] if lines else []
    columns = {heading: index for index, heading in enumerate(headings) if heading}
    if missing := [f'"{heading}"' for heading in needed if heading.casefold() not in columns]:
        message = f"The first row lacks the heading {listing(missing, most=3)}."
        raise refusal("I02", message, f"Check that this is the right table. {DOWNLOAD_AGAIN}", Place(str(path)))
    for heading, index in columns.items():
        if headings.index(heading) != index:
            place = Record(str(path), lines[0][0], columns, headings).place(heading)
            raise refusal("I05", f'Two columns are headed "{heading}".', "Delete one of them.", place)
    width = max(columns.values(), default=-1) + 1
    for line, values in lines[1:]:
        if len(values) < width or any(values[len(headings) :]):
            message = f"The row has {len(values)} values under {width} headings."
            raise refusal("I03", message, DOWNLOAD_AGAIN, Place(str(path), cell=f"A{line}"))
    return [Record(str(path), line, columns, values) for line, values in lines[1:]]


def repeated(record: Record, earlier: Record, heading: str) -> InputError:
    """The error for a row that gives again what `earlier` gave."""
    message = f"This row is for the same people as row {earlier.line}."
    return refusal("I05", message, "Delete one of them.", record.place(heading))


def _read_lines(path: Path) -> list[tuple[int, list[str]]]:
    """The rows that are not blank, trimmed, each with its number."""
    try:
        text = _decode(path.read_bytes())
        first = text.lstrip().partition("\n")[0]
        rows = csv.reader(io.StringIO(text, newline=""), delimiter=max(",\t;", key=first.count))
        trimmed = ([value.strip() for value in row] for row in rows)
        return [(line, row) for line, row in enumerate(trimmed, start=1) if any(row)]
    except (OSError, UnicodeError, csv.Error) as error:
        message = f"The file cannot be read as a table: {getattr(error, 'strerror', None) or error}."
        remedy = "Check the name and folder. It must be a comma- or tab-separated text file."
        raise refusal("I01", message, remedy, Place(str(path))) from None


def _decode(data: bytes) -> str:
    """Excel saves text as UTF-16, UTF-8 or the Windows code page, depending on the type chosen."""
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return data.decode("utf-16")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252")
