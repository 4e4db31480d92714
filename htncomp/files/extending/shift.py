"""Where cells go when rows and columns are inserted, and the formulas that then point to them."""

import re
from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, field

from openpyxl.utils import column_index_from_string, get_column_letter

_LAST_ROW, _LAST_COLUMN = 1_048_575, 16_383
_CELL, _COLUMN, _ROW = r"\$?[A-Z]{1,3}\$?\d+", r"\$?[A-Z]{1,3}", r"\$?\d+"
# Text, table columns and quoted names are matched only to be stepped over.
_TOKEN = re.compile(
    rf"""(?<![\w.$])(?P<sheet>(?:'(?:[^']|'')+'|(?:\[\d+\])?[\w.]+(?::[\w.]+)?)!)?"""
    rf"""(?P<area>{_CELL}(?::{_CELL})?|{_COLUMN}:{_COLUMN}|{_ROW}:{_ROW})(?![\w.(!\[])"""
    r"""|"(?:[^"]|"")*"|'(?:[^']|'')*'|\[[^\]]*\]"""
)


@dataclass
class Shift:
    """The positions, from zero and in order, before which a row or column is inserted. One may be repeated."""

    rows: list[int] = field(default_factory=list)
    columns: list[int] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.rows or self.columns)

    def row(self, row: int) -> int:
        return min(row + bisect_right(self.rows, row), _LAST_ROW)

    def column(self, column: int) -> int:
        return min(column + bisect_right(self.columns, column), _LAST_COLUMN)

    def area(self, text: str) -> str:
        """Addresses such as "B2", "$A$1:C3" or "A1 D4:D5", moved."""
        text = re.sub(r"\d+", lambda digits: str(self.row(int(digits[0]) - 1) + 1), text)
        return re.sub(r"[A-Z]+", self._letters, text)

    def _letters(self, letters: re.Match[str]) -> str:
        return get_column_letter(self.column(column_index_from_string(letters[0]) - 1) + 1)


def shifted_formula(formula: str, home: str, shifts: Mapping[str, Shift]) -> str:
    """`shifts` is by sheet name in lower case. Raises ValueError for a range of sheets, which cannot follow."""

    def moved(token: re.Match[str]) -> str:
        if not token["area"]:
            return token[0]
        prefix = token["sheet"] or ""
        name = (prefix[:-1].removeprefix("'").removesuffix("'").replace("''", "'") or home).lower()
        if ":" in name and "[" not in name:
            raise ValueError(f"a formula that reads a range of sheets, {token[0]}")
        return prefix + shifts.get(name, Shift()).area(token["area"])

    return _TOKEN.sub(moved, formula)
