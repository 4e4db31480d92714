"""The what-if calculator's table: a CSV file, a workbook or a DataFrame, with a row for each group."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from htncomp.errors import Findings, Place, did_you_mean, listing, refusal
from htncomp.files.share_units import as_fractions
from htncomp.files.sheets.cells import Sheet, Value, as_text, read_workbook
from htncomp.files.sheets.layout import filled_rows, is_figure
from htncomp.files.sheets.names import folded, is_prose
from htncomp.files.sources.delimited import read_table
from htncomp.model.care_shares import BEST, ELASTICITIES, SHARES, STAGES, CareShares
from htncomp.model.series import Floats

if TYPE_CHECKING:
    from pandas import DataFrame

_NEEDED = ("group", "population", "prevalence", *STAGES)
_KNOWN = (*_NEEDED, *BEST, *ELASTICITIES)
_TEXT_FILES, _WORKBOOKS = (".csv", ".tsv", ".txt"), (".xlsx", ".xlsm", ".xls", ".ods")
_TOTAL = re.compile(r"(grand |sub-?)?totals?\b.*|.*\btotal|sum|mean|average|overall|all( ages| groups)?")
_LAYOUT = f"Head the columns {', '.join(_NEEDED)}, and give a row for each group."


def table_sheet(path: Path) -> Sheet | None:
    """The table in a file, or None if the file is rather a databook or a study."""
    if path.suffix.lower() in _TEXT_FILES:
        return read_table(path)
    if path.suffix.lower() not in _WORKBOOKS:
        return None
    book = read_workbook(path)
    sheets = [s for s in book.sheets if not s.name.startswith("#ignore") and _header(s) is not None]
    if book.category.startswith("atomica:") or (not sheets and len(book.sheets) > 1):
        return None
    if len(sheets) > 1:
        message = f"The sheets {listing(sheet.name for sheet in sheets)} each hold a table of groups."
        raise refusal("K01", message, "Keep one, or start the others' names with #ignore.", Place(str(path)))
    return next(iter(sheets or book.sheets), None)


def frame_sheet(frame: "DataFrame") -> Sheet:
    """Cells are named as they would be in Excel, with the headings in row 1."""
    if any(_key(str(name)) == "group" for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    cells = frame.astype(object).where(frame.notna(), "").to_numpy().tolist()
    rows: list[list[Value]] = [[c if isinstance(c, float) else str(c).strip() or None for c in row] for row in cells]
    return Sheet("The DataFrame", "", [[str(heading) for heading in frame.columns], *rows])


def read_shares(sheet: Sheet, name: str, units: Mapping[str, str]) -> CareShares:
    """`units` settles, by column, whether it holds "percents" or "fractions"."""
    findings, top = Findings(), _header(sheet)
    if top is None:
        raise refusal("K01", "No row holds the table's headings.", _LAYOUT, Place(sheet.file, sheet.name))
    columns = _columns(sheet, top, findings)
    groups = _groups(sheet, top, columns, findings)
    rows = list(groups.values())
    numbers = {}
    for key, column in columns.items():
        if key in _NEEDED[1:] or (key != "group" and any(sheet.value(row, column) is not None for row in rows)):
            numbers[key] = _numbers(sheet, rows, column, key, findings)
    findings.raise_faults()
    if not numbers["population"].any():
        remedy = "Give each group's size, or its share of the population."
        raise refusal("K03", "Every population is 0.", remedy, sheet.place(rows[0], columns["population"]))
    shares = {key: (columns[key], values) for key, values in numbers.items() if key in SHARES}
    fractions, note = as_fractions(sheet, top, rows, shares, units)
    marks = (as_text(row[0]) for row in sheet.rows[:top] if row)
    caveat = "The inputs are reconstructed, not survey data." if any("Reconstructed in" in m for m in marks) else ""
    return CareShares(name, tuple(groups), numbers | fractions, (note,), (*sheet.warnings, *findings.warnings), caveat)


def _key(heading: Value) -> str:
    """A heading without its unit, so that "Best treated (%)" is best_treated."""
    return "_".join(re.sub(r"\bpercent\b|[%(),_-]", " ", folded(as_text(heading))).split())


def _header(sheet: Sheet) -> int | None:
    rows = filled_rows(sheet).items()
    return next((row for row, cells in rows if len(set(map(_key, cells.values())) & set(_NEEDED)) >= 3), None)


def _columns(sheet: Sheet, top: int, findings: Findings) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column in range(len(sheet.rows[top])):
        key, place = _key(sheet.label(top, column)), sheet.place(top, column)
        if key in _KNOWN and columns.setdefault(key, column) != column:
            raise refusal("K01", f'Two columns are headed "{key}".', "Delete one.", place)
        if key and key not in _KNOWN and not sheet.is_ignore_mark(top, column):
            remedy = f"{did_you_mean(key, _KNOWN)}If it is a note, start its heading with #ignore."
            findings.warn("WK01", f'The column "{sheet.label(top, column)}" is not used.', remedy, place)
    if missing := [key for key in _NEEDED if key not in columns]:
        raise refusal("K01", f"The table has no column for {listing(missing)}.", _LAYOUT, sheet.place(top, 0))
    return columns


def _groups(sheet: Sheet, top: int, columns: Mapping[str, int], findings: Findings) -> dict[str, int]:
    """Each group's row. Titles, notes and totals are left out."""
    rows, seen = filled_rows(sheet), dict[str, int]()
    body = [row for row, cells in rows.items() if row > top and not _is_note(list(cells.values()))]
    for row, cells in rows.items():
        if row < top and sum(map(is_figure, cells.values())) > 2:
            remedy = "Move it under them, or start it with #ignore."
            findings.fault("K01", "A row of figures stands above the headings.", remedy, sheet.place(row, 0))
    for row in body:
        label, place = sheet.label(row, columns["group"]), sheet.place(row, columns["group"])
        if not sheet.name and max(rows[row]) > max(rows[top]):
            remedy = "Give every row one value under each heading, and write numbers without commas."
            findings.fault("K02", "The row has more values than there are headings.", remedy, place)
        elif _TOTAL.fullmatch(folded(label)) and (len(body) > 1 or folded(label) == "total"):
            remedy = "The total is worked out from the groups. If this is a group, give it another name."
            findings.warn("WK02", f'The row "{label}" is taken for a total, and left out.', remedy, place)
        elif not label or seen.setdefault(folded(label), row) != row:
            message = f'The group "{label}" is listed twice.' if label else "This row has no group."
            findings.fault("K02", message, "Give each row a name of its own.", place)
    if not seen:
        findings.fault("K02", "The table has no groups.", f"{_LAYOUT} Total is not a group.", sheet.place(top, 0))
    return {sheet.label(row, columns["group"]): row for row in seen.values()}


def _is_note(cells: list[Value]) -> bool:
    """A group's name may be a phrase too, so only a sentence or such as "Source: ..." is a note."""
    text = as_text(cells[0])
    return not any(map(is_figure, cells)) and is_prose(text) and (":" in text or text.endswith("."))


def _numbers(sheet: Sheet, rows: list[int], column: int, key: str, findings: Findings) -> Floats:
    values = np.zeros(len(rows))
    for index, row in enumerate(rows):
        with findings.collecting():
            number = sheet.number(row, column)
            if number is None or number < 0:
                message = f"This row has no {key}." if number is None else f"The {key} is negative."
                raise refusal("K03", message, "Type a number, 0 or more.", sheet.place(row, column))
            values[index] = number
    return values
