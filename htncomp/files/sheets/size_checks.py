"""Keeps the memory and time spent on a workbook within the stated limits."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from io import BytesIO
from typing import IO
from zipfile import ZipFile

from htncomp.errors import InputError, Place, refusal
from htncomp.model.limits import MOST_CELLS, MOST_ODS_BYTES, MOST_SHARED_TEXT_BYTES, MOST_UNPACKED_BYTES

_cells: ContextVar[int | None] = ContextVar("cells", default=None)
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


@contextmanager
def within_limits(content: bytes) -> Iterator[None]:
    """Read one workbook in this block. It raises TooLarge as soon as a limit is passed."""
    if len(content) > MOST_UNPACKED_BYTES:
        raise TooLarge(f"more than {MOST_UNPACKED_BYTES // 10**6} MB")
    if content.startswith(b"PK"):
        _check_archive(content)
    token = _cells.set(0)
    try:
        yield
    finally:
        _cells.reset(token)


def count_cells(more: int) -> None:
    """Call before making room for more cells or rows."""
    if more > 0 and (count := _cells.get()) is not None:
        check_cells(count + more)
        _cells.set(count + more)


def check_cells(count: int) -> None:
    if count > MOST_CELLS:
        raise TooLarge(f"more than {MOST_CELLS:,} cells")


def _check_archive(content: bytes) -> None:
    """Measure a zipped workbook before any of it is parsed."""
    with ZipFile(BytesIO(content)) as archive:
        parts, cells = archive.infolist(), 0
        if sum(part.file_size for part in parts) > MOST_UNPACKED_BYTES:
            raise TooLarge(f"more than {MOST_UNPACKED_BYTES // 10**6} MB once unpacked")
        if any(part.file_size > MOST_SHARED_TEXT_BYTES for part in parts if _HELD_WHOLE.fullmatch(part.filename)):
            raise TooLarge(f"more than {MOST_SHARED_TEXT_BYTES // 10**6} MB of text or styles")
        if any(part.file_size > MOST_ODS_BYTES for part in parts if part.filename == "content.xml"):
            raise TooLarge(f"more than {MOST_ODS_BYTES // 10**6} MB of sheets, the limit for an .ods file")
        for part in (part for part in parts if part.filename.endswith(".xml")):
            # Reading to the end also finds a part that is longer than it declares.
            with archive.open(part) as source:
                while chunk := source.read(_CHUNK):
                    cells += chunk.count(b"</v>") + chunk.count(b"</is>")
                    check_cells(cells)


class WithoutBlanks:
    """A sheet's XML as a stream, less the rows and cells that are only formatted. Parsing those is slow."""

    def __init__(self, source: IO[bytes]) -> None:
        self._source = source

    def read(self, _size: int = -1) -> bytes:
        return _BLANK_CELL.sub(b"", _BLANK_ROW.sub(b"", self._source.read(_CHUNK)))
