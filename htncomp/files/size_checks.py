"""Keeps the memory and time spent on a workbook within the stated limits."""

import re
from collections.abc import Iterator
from io import BytesIO
from typing import IO
from zipfile import ZipFile

from htncomp.errors import InputError, Place, refusal
from htncomp.model.limits import MOST_CELLS, MOST_SHARED_TEXT_BYTES, MOST_UNPACKED_BYTES

_CHUNK = 1 << 20
_HELD_WHOLE = re.compile(r"xl/(sharedStrings|styles|workbook)\.xml", re.IGNORECASE)
_BLANK = rb'<c r="[A-Z]++\d++"(?: s="\d++")?(?: t="n")? ?(?:/>|></c>)'
# Each is dropped only if the next states its own position.
_BLANK_ROW = re.compile(rb'<row r="[^>]*+(?:(?<=/)>|>(?:' + _BLANK + rb")*+</row>)(?=<row r=)")
_BLANK_CELL = re.compile(_BLANK + rb"(?=<c r=|</row>)")


class TooLarge(Exception):
    """Says what a file has too much of."""

    def at(self, place: Place) -> InputError:
        remedy = "Copy the tables that are needed into a new workbook, without pictures or other sheets."
        return refusal("X15", f"The file is too large to read: it has {self}.", remedy, place)


class CellCount:
    """The cells of one workbook, with the empty rows above them and the gaps to their left."""

    def __init__(self) -> None:
        self._count = 0

    def add(self, cells: int) -> None:
        self._count += max(cells, 0)
        if self._count > MOST_CELLS:
            raise TooLarge(f"more than {MOST_CELLS:,} cells")


def check_archive(content: bytes) -> None:
    """Measure a zipped workbook before any of it is parsed."""
    with ZipFile(BytesIO(content)) as archive:
        parts, cells = archive.infolist(), CellCount()
        if sum(part.file_size for part in parts) > MOST_UNPACKED_BYTES:
            raise TooLarge(f"more than {MOST_UNPACKED_BYTES // 10**6} MB once unpacked")
        if any(part.file_size > MOST_SHARED_TEXT_BYTES for part in parts if _HELD_WHOLE.fullmatch(part.filename)):
            raise TooLarge(f"more than {MOST_SHARED_TEXT_BYTES // 10**6} MB of text or styles")
        for part in (part for part in parts if part.filename.endswith(".xml")):
            # Reading to the end also finds a part that is longer than it declares.
            with archive.open(part) as source:
                while chunk := source.read(_CHUNK):
                    cells.add(chunk.count(b"</v>") + chunk.count(b"</is>"))


def without_blanks(source: IO[bytes]) -> Iterator[bytes]:
    """A sheet's XML in pieces, less the rows and cells that are only formatted. Parsing those is slow."""
    while chunk := source.read(_CHUNK):
        yield _BLANK_CELL.sub(b"", _BLANK_ROW.sub(b"", chunk))
