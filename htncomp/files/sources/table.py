"""The rows of a downloaded table, by heading. Every value knows its cell."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from htncomp.errors import Findings, InputError, Place, listing, refusal
from htncomp.files.sheets.cells import Sheet, as_text
from htncomp.files.sources.delimited import read_table

DOWNLOAD_AGAIN = "Download the file again, and use it unchanged."


@dataclass(frozen=True)
class Record:
    """One row. `columns` gives positions by lower-case heading, and `line` is the row's number in Excel."""

    file: str
    line: int
    columns: Mapping[str, int]
    values: Sequence[str]
    sheet: Sheet = field(repr=False, compare=False)

    def text(self, heading: str) -> str:
        return self.values[self.columns[heading.casefold()]]

    def place(self, heading: str) -> Place:
        return self.sheet.place(self.line - 1, self.columns[heading.casefold()])

    def number(self, heading: str, most: float = math.inf) -> float:
        """The value under `heading`, which must be from 0 to `most`."""
        text = self.text(heading)
        try:
            value = self.sheet.number(self.line - 1, self.columns[heading.casefold()])
        except InputError as error:
            if error.code != "X07":
                raise
            value = None
        if value is None or not 0 <= value <= most:
            wanted = "of 0 or more" if most == math.inf else f"from 0 to {most:g}"
            message = f'"{heading}" holds "{text}", which is not a number {wanted}.'
            raise refusal("I04", message, DOWNLOAD_AGAIN, self.place(heading))
        return value


def read_records(path: Path, needed: Iterable[str], findings: Findings | None = None) -> list[Record]:
    """The rows of a table that must have the `needed` headings. An assumed code page is said in `findings`."""
    needed = list(needed)
    sheet = read_table(path, {heading.casefold() for heading in needed})
    if findings is not None:
        for notice in sheet.warnings:
            findings.warn(notice.code, notice.message, notice.remedy, notice.place)
    lines = _from_headings(sheet, {heading.casefold() for heading in needed})
    headings = [heading.casefold() for heading in lines[0][1]] if lines else []
    columns = {heading: index for index, heading in enumerate(headings) if heading}
    if missing := [f'"{heading}"' for heading in needed if heading.casefold() not in columns]:
        message = f"The first row lacks the heading {listing(missing, most=3)}."
        raise refusal("I02", message, f"Check that this is the right table. {DOWNLOAD_AGAIN}", Place(str(path)))
    for heading, index in columns.items():
        if headings.index(heading) != index:
            place = sheet.place(lines[0][0] - 1, index)
            raise refusal("I05", f'Two columns are headed "{heading}".', "Delete one of them.", place)
    width = max(columns.values(), default=-1) + 1
    for line, values in lines[1:]:
        if len(values) < width or any(values[len(headings) :]):
            message = f"The row has {len(values)} values under {width} headings."
            raise refusal("I03", message, DOWNLOAD_AGAIN, Place(str(path), cell=f"A{line}"))
    return [Record(str(path), line, columns, values, sheet) for line, values in lines[1:]]


def repeated(record: Record, earlier: Record, heading: str) -> InputError:
    """The error for a row that gives again what `earlier` gave."""
    message = f"This row is for the same people as row {earlier.line}."
    return refusal("I05", message, "Delete one of them.", record.place(heading))


def _from_headings(sheet: Sheet, needed: set[str]) -> list[tuple[int, list[str]]]:
    """The rows that are not blank, each with its number, without any title above the headings."""
    width = max(map(len, sheet.rows), default=0) if sheet.name else 0  # Only in a text file is a short row a fault.
    texts = ([*map(as_text, row), *[""] * (width - len(row))] for row in sheet.rows)
    lines = [(line, row) for line, row in enumerate(texts, start=1) if any(row)]
    return lines[next((i for i, (_, row) in enumerate(lines) if needed <= set(map(str.casefold, row))), 0) :]
