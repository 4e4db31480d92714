"""Finds the tables on a sheet among titles, notes and blank rows, and reports the figures that are left over."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from datetime import datetime
from itertools import compress

from htncomp.errors import Findings, Place, did_you_mean
from htncomp.files.sheets.cells import Sheet, Value, as_text, resembles_year
from htncomp.files.sheets.names import Spellings, folded
from htncomp.files.sheets.typed import typed_number
from htncomp.model.grouped import GroupedWarnings

Cells = dict[int, Value]


@dataclass(frozen=True)
class Block:
    """The rows of one table: its header, and the body under it. `left` is the column of its title and row names."""

    sheet: Sheet
    header: int
    body: list[int]
    left: int = 0

    @property
    def place(self) -> Place:
        return self.sheet.place(self.header, self.left)


@dataclass(frozen=True)
class TableKind:
    """How to tell one kind of table: by its title, its headings (folded) and the names of its rows."""

    titles: Spellings
    headings: Collection[str]
    is_row: Callable[[str], bool]


def is_figure(value: Value) -> bool:
    """A number, even if typed as text."""
    return isinstance(value, float) or (isinstance(value, str) and typed_number(value) is not None)


def filled_rows(sheet: Sheet) -> dict[int, Cells]:
    """The filled cells of each row. A row that starts with an ignore mark does not exist."""
    rows = {}
    for row, values in compress(enumerate(sheet.rows), sheet.rows):
        cells: Cells = {column: value for column, value in enumerate(values) if value is not None}
        if cells and not sheet.is_ignore_mark(row, min(cells)):
            rows[row] = cells
    return rows


def follows_gap(sheet: Sheet, row: int, previous: int) -> bool:
    return any(not sheet.is_ignore_mark(between, 0) for between in range(previous + 1, row))


def split_blocks(sheet: Sheet) -> list[Block]:
    """The runs of rows that blank rows part."""
    blocks: list[Block] = []
    previous = 0
    for row in filled_rows(sheet):
        if blocks and not follows_gap(sheet, row, previous):
            blocks[-1].body.append(row)
        else:
            blocks.append(Block(sheet, row, []))
        previous = row
    return blocks


def heading_row(sheet: Sheet, *headings: str) -> int | None:
    """The first row that holds all these headings."""
    wanted = set(map(folded, headings))
    holds_all = (r for r, cells in filled_rows(sheet).items() if wanted <= {folded(as_text(v)) for v in cells.values()})
    return next(holds_all, None)


def rows_from(sheet: Sheet, header: int, dropped: GroupedWarnings) -> list[int]:
    """The filled rows under a header. Figures above it are reported."""
    rows = filled_rows(sheet)
    for row in (row for row in rows if row < header):
        report_figures(sheet, row, rows[row], dropped)
    return [row for row in rows if row > header]


def report_figures(sheet: Sheet, row: int, cells: Cells, dropped: GroupedWarnings) -> None:
    if figures := [column for column, value in cells.items() if is_figure(value)]:
        remedy = "If they are data, move them into a table. If not, start the row or the sheet's name with #ignore."
        dropped.add("WX40", "Figures outside any table are not read.", remedy, sheet.place(row, figures[0]))


def report_joined(place: Place, dropped: GroupedWarnings) -> None:
    message = "A row that stands after a blank row is read as part of the table above it."
    dropped.add("WX41", message, "If that is meant, delete the blank row: Atomica ends a table there.", place)


def report_atomica(what: str, place: Place, findings: Findings) -> None:
    remedy = "Retype it if the workbook must give the same results in both."
    findings.warn("WX42", f"Atomica reads this differently: {what}.", remedy, place)


def find_tables(sheet: Sheet, kind: TableKind, findings: Findings, dropped: GroupedWarnings) -> list[Block]:
    """The tables of a kind. What resembles one is returned too, for its reader to refuse by name."""
    rows, blocks = filled_rows(sheet), list[Block]()
    order, last, is_open = list(rows), -1, False
    for row, below in zip(order, [*order[1:], -1], strict=False):
        cells, touches = rows[row], is_open and not follows_gap(sheet, row, last)
        left = _title_column(cells, rows.get(below, {}), kind, touches)
        label = as_text(cells.get(blocks[-1].left)) if blocks else ""
        has_figures = any(map(is_figure, cells.values()))
        if left is not None:
            blocks.append(Block(sheet, row, [], left))
        elif touches:
            if kind.is_row(label) or has_figures or (label and len(cells) > 2):
                blocks[-1].body.append(row)
        elif is_open and kind.is_row(label) and not any(any(sheet.rows[r]) for r in range(last + 1, row)):
            blocks[-1].body.append(row)
            report_joined(sheet.place(row, blocks[-1].left), dropped)
        elif has_figures and kind.is_row(label):
            blocks.append(Block(sheet, row, [], blocks[-1].left))
        else:
            _report_near_title(sheet, row, cells, kind.titles.exact if has_figures else (), findings)
            report_figures(sheet, row, cells, dropped)
            is_open = False
            continue
        last, is_open = row, True
    return blocks


def _title_column(cells: Cells, below: Cells, kind: TableKind, in_table: bool) -> int | None:
    """Where the title stands, if this row heads a table."""
    texts = {column: as_text(value) for column, value in cells.items()}
    headings = {column: folded(text) for column, text in texts.items() if folded(text) in kind.headings}
    others = [column for column in texts if column not in headings]
    above_row = [column for column in below if kind.is_row(as_text(below[column])) and column not in headings]
    # A heading such as Source may be a quantity's name too, so a title must also stand where titles do.
    leading = [c for c in others if c == others[0] or c in above_row or c < min(headings, default=0)]
    titled = [column for column in leading if texts[column] in kind.titles]
    if len(set(headings.values())) > 1:
        first = min(cells)
        is_data = first in others and first not in titled and kind.is_row(texts[first])
        return None if is_data else next(iter(titled or above_row), first if first in others else max(first - 1, 0))
    has_years = any(isinstance(cells[c], datetime) or resembles_year(texts[c]) for c in others[1:])
    for column in others[:1] + titled:
        if kind.is_row(texts[column]) and (in_table or column not in titled):
            return None
        if column in titled and (headings or has_years or (column in above_row and len(cells) > 1)):
            return column
        if column in above_row and (headings or has_years or any(map(is_figure, cells.values()))) and not in_table:
            return column
        if column in above_row and (headings or has_years) and did_you_mean(texts[column], kind.titles.exact):
            return column
    return None


def _report_near_title(sheet: Sheet, row: int, cells: Cells, titles: Iterable[str], findings: Findings) -> None:
    first = cells[min(cells)]
    if isinstance(first, str) and len(cells) > 1 and (hint := did_you_mean(first[:200], titles)):
        remedy = f"{hint}A table has its title and headings in one row, and its named rows under them."
        findings.warn("WX40", f'The figures beside "{first}" are not read.', remedy, sheet.place(row, min(cells)))
