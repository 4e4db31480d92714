"""Writes time-data tables that are pleasant to fill in."""

import math
from collections.abc import Sequence
from dataclasses import replace

from htncomp.files.sheets.cells import IGNORE_MARK
from htncomp.files.sheets.grid import address
from htncomp.files.sheets.sheet_writer import (
    DEFAULT_INPUT,
    HEADING,
    INPUT,
    NOTE,
    TITLE,
    SheetWriter,
    Style,
)
from htncomp.model.series import Series

_MARK = Style(colour="BFBFBF", size=8)
_RIGHT_HEADING = replace(HEADING, align="right")
_OR = replace(NOTE, align="center")
_SOURCE = replace(INPUT, wrap=True, size=9)
_SOURCE_WIDTH = 90
_FIXED = ("Units", "Uncertainty", "Constant", None)


class TimeTableWriter:
    """Writes tables down a sheet. Each row starts with as many labels as there are `label_widths`."""

    def __init__(self, sheet: SheetWriter, title: str, label_widths: Sequence[float], most_years: int) -> None:
        self.sheet = sheet
        self.row = 2
        self._units = len(label_widths)
        self._first_year = self._units + len(_FIXED)
        self._source = self._first_year + most_years
        sheet.set_widths([*label_widths, 23, 13, 13, 4, *[13] * most_years, _SOURCE_WIDTH])
        sheet.put(0, 0, IGNORE_MARK, _MARK)
        sheet.put(0, 1, title, TITLE)
        sheet.freeze(1, self._units)
        sheet.sheet.sheet_view.showGridLines = False

    def guidance(self, text: str) -> None:
        """A note that readers skip, for the table that follows."""
        if text:
            self.sheet.put(self.row, 0, IGNORE_MARK, _MARK)
            self.sheet.put_paragraph(self.row, text, min(self._source, 8), column=1)
            self.row += 1

    def table(
        self,
        titles: Sequence[str],
        rows: Sequence[tuple[Sequence[str], Series]],
        years: Sequence[float],
        *,
        limits: tuple[float | None, float | None] = (None, None),
        default: float | None = None,
        unit_choices: Sequence[str] = (),
    ) -> None:
        """Write (labels, series) rows. A constant that equals `default` is shaded as one."""
        sheet, top = self.sheet, self.row + 1
        years = sorted({*years, *(year for _, series in rows for year in series.years)})
        sheet.put_row(self.row, [*titles, _FIXED[0]], HEADING)
        gap = [None] * (self._source - self._first_year - len(years))
        sheet.put_row(self.row, [*_FIXED[1:], *years, *gap], _RIGHT_HEADING, self._units + 1)
        sheet.put(self.row, self._source, "Source", replace(HEADING, align="center"))
        for row, (labels, series) in enumerate(rows, top):
            sheet.put_row(row, labels)
            sheet.put(row, self._units, series.units, INPUT if unit_choices else NOTE)
            self._values(row, series, years, default)
        self.row = top + len(rows) + 1
        if rows:
            last = self.row - 2

            def span(first_column: int, count: int = 1) -> list[str]:
                return [f"{address(top, first_column)}:{address(last, first_column + count - 1)}"][:count]

            sheet.allow_numbers(span(self._units + 1), 0, None)
            sheet.allow_numbers(span(self._units + 2) + span(self._first_year, len(years)), *limits)
            sheet.allow_choices(span(self._units, 1 if unit_choices else 0), unit_choices)

    def _values(self, row: int, series: Series, years: Sequence[float], default: float | None) -> None:
        is_default = default is not None and series.constant == default
        self._number(row, self._units + 1, series.uncertainty, INPUT)
        self._number(row, self._units + 2, series.constant, DEFAULT_INPUT if is_default else INPUT)
        self.sheet.put(row, self._units + 3, "OR" if years else None, _OR)
        by_year = dict(zip(series.years, series.values, strict=True))
        for column, year in enumerate(years, self._first_year):
            self._number(row, column, by_year.get(year), INPUT)
        self.sheet.put(row, self._source, series.source, _SOURCE)
        if len(series.source) > _SOURCE_WIDTH:
            lines = math.ceil(len(series.source) / _SOURCE_WIDTH)
            self.sheet.sheet.row_dimensions[row + 1].height = min(400, 12 * lines + 3)

    def _number(self, row: int, column: int, value: float | None, style: Style) -> None:
        # General never hides a decimal that is typed later; only large numbers gain from separators.
        self.sheet.put(row, column, value, style.formatted("#,##0") if abs(value or 0) >= 1000 else style)
