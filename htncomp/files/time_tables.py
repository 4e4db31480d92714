"""Reads the time-data tables of databooks and program books: a series to a row, a year to a column."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from htncomp.errors import Findings, Place, did_you_mean
from htncomp.files.cells import Sheet, as_text, resembles_year
from htncomp.model.databook import Table
from htncomp.model.grouped import GroupedWarnings
from htncomp.model.series import Series

_NAMED_COLUMNS = ("units", "uncertainty", "constant", "assumption", "source", "provenance")


@dataclass(frozen=True)
class Block:
    """The rows of one table: its header, and the body under it."""

    sheet: Sheet
    header: int
    body: list[int]

    @property
    def place(self) -> Place:
        return self.sheet.place(self.header, 0)


@dataclass
class Columns:
    """What a header says. `unread` columns have a mistyped heading; `end` is where an ignore mark stands."""

    header: int
    years: dict[float, int] = field(default_factory=dict)
    named: dict[str, int] = field(default_factory=dict)
    headed: set[int] = field(default_factory=set)
    unread: list[int] = field(default_factory=list)
    end: int | None = None


def split_blocks(sheet: Sheet) -> Iterator[Block]:
    """A sheet's tables. Blank rows part them; a row that starts with an ignore mark does not exist."""
    rows: list[int] = []
    for row, values in enumerate([*sheet.rows, []]):
        first = next((column for column, value in enumerate(values) if value), None)
        if first is not None and not sheet.is_ignore_mark(row, first):
            rows.append(row)
        elif first != 0 and rows:
            yield Block(sheet, rows[0], rows[1:])
            rows = []


class TimeTableReader:
    """Reads tables into `findings`. Call `dropped.report` after the last, for the input that was not used."""

    def __init__(self, findings: Findings) -> None:
        self.findings = findings
        self.dropped = GroupedWarnings()
        self._spoilt_rows: set[tuple[str, int]] = set()

    def table(self, block: Block) -> Table | None:
        """A table whose rows are named in column A, or None if its header is at fault."""
        columns = self.columns(block)
        if columns is None:
            return None
        rows: dict[str, Series] = {}
        for row in block.body:
            with self.findings.collecting():
                if label := block.sheet.label(row, 0):
                    series = self.series(block.sheet, row, columns)
                    if rows.setdefault(label, series) != series:
                        self.repeated(f'"{label}"', rows[label], series)
                else:
                    self.skip_row(block.sheet, row, columns)
        return Table(rows=rows, years=tuple(columns.years), places={"": block.place})

    def columns(self, block: Block, first: int = 1) -> Columns | None:
        sheet, row, columns = block.sheet, block.header, Columns(block.header, headed=set(range(first)))
        for column in range(first, len(sheet.rows[row])):
            if sheet.is_ignore_mark(row, column):
                columns.end = column
                break
            if sheet.value(row, column) is not None:
                columns.headed.add(column)
                with self.findings.collecting():
                    self._add_column(sheet, row, column, columns)
        columns.years = dict(sorted(columns.years.items()))
        if columns.years or "constant" in columns.named:
            return columns
        remedy = 'Head a column with a year, typed as a number, or with "Constant".'
        self.findings.fault("D21", "This table has no column for values.", remedy, block.place)
        return None

    def series(self, sheet: Sheet, row: int, columns: Columns) -> Series:
        named, cells = columns.named, sheet.rows[row]
        filled = [(year, c) for year, c in columns.years.items() if c < len(cells) and cells[c] is not None]
        points = [(year, x, c) for year, c in filled if (x := self._number(sheet, row, c)) is not None]
        where = {
            "": 0,
            "constant": named.get("constant", named.get("assumption")),
            "uncertainty": named.get("uncertainty"),
            "units": named.get("units"),
        }
        source = named.get("source", named.get("provenance"))
        series = Series(
            years=tuple(year for year, _, _ in points),
            values=tuple(value for _, value, _ in points),
            cells=tuple(sheet.address(row, column) for _, _, column in points),
            constant=self._number(sheet, row, where["constant"]),
            uncertainty=self._number(sheet, row, where["uncertainty"]),
            units=self._units(sheet, row, where["units"]),
            source="" if source is None else as_text(sheet.value(row, source)),
            places={key: sheet.place(row, column) for key, column in where.items() if column is not None},
        )
        if (series.uncertainty or 0) < 0:
            remedy = "Give a standard deviation, in the row's units, or leave it empty."
            self.findings.fault("D24", "The uncertainty is negative.", remedy, series.place("uncertainty"))
        self._note_dropped(sheet, row, columns, series)
        return series

    def is_blank(self, series: Series) -> bool:
        """Whether nothing was typed in a row; not so if what was typed is already reported as a fault."""
        place = series.place()
        return not series.has_data and (place.sheet, int(place.cell[1:]) - 1) not in self._spoilt_rows

    def repeated(self, name: str, first: Series, second: Series) -> None:
        message = f"This table has two different rows for {name}; the other is at {first.place().cell}."
        self.findings.fault("D22", message, "Delete or rename one of them.", second.place())

    def skip_row(self, sheet: Sheet, row: int, columns: Columns) -> None:
        if any(isinstance(value, float) for value in sheet.rows[row][: columns.end]):
            remedy = "Name the row in column A, or type #ignore there."
            self.dropped.add("WD05", "Numbers in a row with no name are not read.", remedy, sheet.place(row, 0))

    def _add_column(self, sheet: Sheet, row: int, column: int, columns: Columns) -> None:
        year, heading = sheet.year(row, column), sheet.heading(row, column)
        other = column
        if year is not None:
            other = columns.years.setdefault(year, column)
        elif heading in _NAMED_COLUMNS:
            other = columns.named.setdefault(heading, column)
        elif resembles_year(heading) or did_you_mean(heading, ["constant", "uncertainty"]):
            columns.unread.append(column)
        if other != column:
            message = f'The heading "{sheet.label(row, column)}" is also in {sheet.address(row, other)}.'
            self.findings.fault("D20", message, "Keep one column for each.", sheet.place(row, column))

    def _number(self, sheet: Sheet, row: int, column: int | None) -> float | None:
        if column is None:
            return None
        with self.findings.collecting():
            return sheet.number(row, column)
        self._spoilt_rows.add((sheet.name, row))
        return None

    def _units(self, sheet: Sheet, row: int, column: int | None) -> str:
        with self.findings.collecting():
            return "" if column is None else sheet.label(row, column)
        return ""

    def _note_dropped(self, sheet: Sheet, row: int, columns: Columns, series: Series) -> None:
        if series.years and series.constant is not None:
            message = "A constant is not used, because its row also has values by year."
            self.dropped.add("WD01", message, "Clear the one you do not mean.", series.place("constant"))
        for column in columns.unread:
            if sheet.value(row, column) is not None:
                message = "A column is not read, because its heading is a year typed as text, or is misspelt."
                remedy = 'Format the heading as General and retype it as a year, "Constant" or "Uncertainty".'
                self.dropped.add("WD03", message, remedy, sheet.place(columns.header, column))
        shadowed = columns.named.get("assumption") if "constant" in columns.named else None
        for column, value in enumerate(sheet.rows[row][: columns.end]):
            if isinstance(value, float) and (column not in columns.headed or column == shadowed):
                message = "A number is not read, because no year or Constant heads its column."
                remedy = "Move it, or type its year in the table's heading row."
                self.dropped.add("WD04", message, remedy, sheet.place(row, column))
