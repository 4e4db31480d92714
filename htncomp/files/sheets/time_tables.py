"""Reads the time-data tables of databooks and program books: a series to a row, a year to a column."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import pairwise
from string import ascii_uppercase

from htncomp.errors import Findings, Place, did_you_mean
from htncomp.files.sheets.cells import Sheet, as_text, resembles_year
from htncomp.files.sheets.layout import Block, TableKind, find_tables, is_figure, report_atomica
from htncomp.files.sheets.names import Spellings, folded
from htncomp.model.databook import Table
from htncomp.model.grouped import GroupedWarnings
from htncomp.model.series import Series

_NAMED_COLUMNS = ("units", "uncertainty", "constant", "assumption", "source", "provenance")
_CALENDAR = (1800, 2300)
_MISTYPED_DIGITS = str.maketrans("oil", "011")


@dataclass
class Columns:
    """What a header says. `unread` columns have a mistyped heading; `end` is where an ignore mark stands.

    `repeats` has, for a column, the later ones with the same heading.
    """

    header: int
    left: int = 0
    repeats: dict[int, list[int]] = field(default_factory=dict)
    years: dict[float, int] = field(default_factory=dict)
    named: dict[str, int] = field(default_factory=dict)
    headed: set[int] = field(default_factory=set)
    unread: list[int] = field(default_factory=list)
    end: int | None = None


class TimeTableReader:
    """Reads tables into `findings`. Call `dropped.report` after the last, for the input that was not used."""

    def __init__(self, findings: Findings, conventions: str = "corrected") -> None:
        self.findings = findings
        self._follows_atomica = conventions == "atomica"
        self.dropped = GroupedWarnings()
        self._spoilt_rows: set[tuple[str, int]] = set()

    def blocks(self, sheet: Sheet, titles: Spellings, is_row: Callable[[str], bool]) -> list[Block]:
        found = find_tables(sheet, TableKind(titles, _NAMED_COLUMNS[:4], is_row), self.findings, self.dropped)
        for block in found:
            for column, value in enumerate(sheet.rows[block.header]):
                if sheet.is_ignore_mark(block.header, column):
                    break
                beside = column != block.left and isinstance(value, str) and folded(value) not in _NAMED_COLUMNS
                if beside and str(value) in titles and any(is_row(as_text(sheet.value(r, column))) for r in block.body):
                    message, remedy = f'The table "{value}" stands beside another.', "Move it under the other."
                    self.findings.fault("D25", message, remedy, sheet.place(block.header, column))
        return found

    def unlike_atomica(self, what: str, place: Place) -> None:
        if self._follows_atomica:
            report_atomica(what, place, self.findings)

    def table(self, block: Block, name_of: Callable[[Sheet, int, int], str] = Sheet.label) -> Table | None:
        """A table whose rows are named under its title, or None if its header is at fault."""
        columns = self.columns(block)
        if columns is None:
            return None
        rows: dict[str, Series] = {}
        for row in block.body:
            with self.findings.collecting():
                if label := name_of(block.sheet, row, block.left):
                    series = self.series(block.sheet, row, columns)
                    if rows.setdefault(label, series) != series:
                        self.repeated(f'"{label}"', rows[label], series)
                else:
                    self.skip_row(block.sheet, row, columns)
        return Table(rows=rows, years=tuple(columns.years), places={"": block.place})

    def columns(self, block: Block, first: int = 1) -> Columns | None:
        sheet, row, names = block.sheet, block.header, range(block.left, block.left + first)
        columns = Columns(row, block.left, headed=set(names))
        for column in (column for column in range(len(sheet.rows[row])) if column not in names):
            if sheet.is_ignore_mark(row, column):
                columns.end = column
                break
            if sheet.value(row, column) is not None:
                with self.findings.collecting():
                    self._add_column(sheet, row, column, columns)
        self._check_years(sheet, columns)
        columns.years = dict(sorted(columns.years.items()))
        if columns.years or "constant" in columns.named:
            return columns
        remedy = 'Head a column with a year, or with "Constant".'
        self.findings.fault("D21", "This table has no column for values.", remedy, block.place)
        return None

    def series(self, sheet: Sheet, row: int, columns: Columns) -> Series:
        cells = sheet.rows[row]
        named = {key: self._filled(sheet, row, column, columns) for key, column in columns.named.items()}
        by_year = ((year, self._filled(sheet, row, column, columns)) for year, column in columns.years.items())
        filled = [(year, c) for year, c in by_year if c < len(cells) and cells[c] is not None]
        points = [(year, x, c) for year, c in filled if (x := self._number(sheet, row, c)) is not None]
        where = {
            "": columns.left,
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
        return (
            not series.has_data and (place.sheet, int(place.cell.lstrip(ascii_uppercase)) - 1) not in self._spoilt_rows
        )

    def repeated(self, name: str, first: Series, second: Series) -> None:
        message = f"This table has two different rows for {name}; the other is at {first.place().cell}."
        self.findings.fault("D22", message, "Delete or rename one of them.", second.place())

    def skip_row(self, sheet: Sheet, row: int, columns: Columns) -> None:
        if any(map(is_figure, sheet.rows[row][: columns.end])):
            remedy = "Name the row, or start it with #ignore."
            self.dropped.add(
                "WD05", "Numbers in a row with no name are not read.", remedy, sheet.place(row, columns.left)
            )

    def _add_column(self, sheet: Sheet, row: int, column: int, columns: Columns) -> None:
        year, heading = sheet.year(row, column), folded(sheet.label(row, column))
        if year is not None:
            other = columns.years.setdefault(year, column)
            if isinstance(sheet.value(row, column), str) and self._follows_atomica:
                message = "Atomica reads this differently: it skips a column whose year is typed as text."
                self.dropped.add("WX42", message, "Retype the year as a number.", sheet.place(row, column))
        elif heading in _NAMED_COLUMNS:
            other = columns.named.setdefault(heading, column)
        elif resembles_year(heading.translate(_MISTYPED_DIGITS)) or did_you_mean(heading, ["constant", "uncertainty"]):
            columns.unread.append(other := column)
        else:
            return
        columns.headed.add(column)
        if other != column:
            columns.repeats.setdefault(other, []).append(column)

    def _check_years(self, sheet: Sheet, columns: Columns) -> None:
        """A slip such as 219, or a calculation beside the table, must not pass for one of its years."""
        odd = [year for year in columns.years if not _CALENDAR[0] <= year <= _CALENDAR[1]]
        if len(odd) * 2 <= len(columns.years):
            columns.unread += [columns.years.pop(year) for year in odd]
        for before, column in pairwise(sorted(columns.years.values())):
            if not columns.headed.issuperset(range(before, column)):
                message = "A year that stands apart from the others is read as part of the table."
                remedy = "If it heads something else, type #ignore in the heading row, to its left."
                self.dropped.add("WD17", message, remedy, sheet.place(columns.header, column))

    def _filled(self, sheet: Sheet, row: int, column: int, columns: Columns) -> int:
        """Of the columns that share a heading, the one that this row fills."""
        if column not in columns.repeats:
            return column
        first, *others = [c for c in (column, *columns.repeats[column]) if sheet.value(row, c) is not None] or [column]
        for other in others:
            if folded(as_text(sheet.value(row, other))) != folded(as_text(sheet.value(row, first))):
                heading = as_text(sheet.value(columns.header, column))
                message = f'"{heading}" heads two columns, and this cell differs from {sheet.address(row, first)}.'
                self.findings.fault("D20", message, "Keep one column for each.", sheet.place(row, other))
        return first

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
                heading = as_text(sheet.value(columns.header, column))
                near = did_you_mean(heading.lower().translate(_MISTYPED_DIGITS), _years_near(columns))
                remedy = near or did_you_mean(heading, ["Constant", "Uncertainty"])
                message = f'A column is not read: its heading, "{heading}", is no year, or is misspelt.'
                remedy += 'Retype it as a year, "Constant" or "Uncertainty".'
                self.dropped.add("WD03", message, remedy, sheet.place(columns.header, column))
        shadowed = columns.named.get("assumption") if "constant" in columns.named else None
        for column, value in enumerate(sheet.rows[row][: columns.end]):
            if (column not in columns.headed or column == shadowed) and is_figure(value):
                message = "A number is not read, because no year or Constant heads its column."
                remedy = "Move it, or type its year in the table's heading row."
                self.dropped.add("WD04", message, remedy, sheet.place(row, column))


def _years_near(columns: Columns) -> list[str]:
    """The years that a mistyped heading may stand for: those next to one that is there."""
    return [f"{year + step:g}" for year in columns.years for step in (-1, 1) if year + step not in columns.years]
