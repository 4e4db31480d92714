"""Checks that a databook's values can be true.

What is a fault under the `corrected` conventions is a warning under `atomica`, whose workbooks must run.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

from htncomp.errors import Findings, Place, listing
from htncomp.model.databook import Databook
from htncomp.model.framework import Cascade, Characteristic, Framework, Parameter, Quantity, Stage
from htncomp.model.grouped import GroupedWarnings, cell_name
from htncomp.model.series import Series

_AS_A_FRACTION = "If it is a percentage, type 16% or 0.16, not 16."


@dataclass(frozen=True)
class _Report:
    findings: Findings
    warnings: GroupedWarnings
    strict: bool

    def impossible(self, code: str, message: str, remedy: str, place: Place) -> None:
        if self.strict:
            self.findings.fault(code, message, remedy, place)
        else:
            self.warnings.add(f"W{code}", message, remedy, place)


@dataclass(frozen=True)
class _Count:
    stage: str
    people: float
    places: list[Place]


def check_values(databook: Databook, framework: Framework, findings: Findings) -> None:
    report = _Report(findings, GroupedWarnings(), framework.conventions == "corrected")
    for name, table in databook.tables.items():
        quantity = framework.quantities[name]
        for series in table.rows.values():
            for value, year in _extremes(series):
                if isinstance(quantity, Parameter):
                    _check_parameter(quantity, framework, value, series.place_at(year), report)
                else:
                    _check_size(quantity, framework, value, series.place_at(year), report)
    for transfer in databook.transfers:
        for series in transfer.pairs.values():
            for value, year in _extremes(series):
                if value < 0:
                    message = f'The transfer "{transfer.label}" is negative ({_figure(value)}).'
                    remedy = "It cannot run backwards. Give the opposite direction a row of its own."
                    report.impossible("D13", message, remedy, series.place_at(year))
    for cascade in framework.cascades:
        for population in databook.populations:
            _check_cascade(cascade, population.name, databook, framework, report)
    report.warnings.report(findings)


def _extremes(series: Series) -> list[tuple[float, float]]:
    """The least and greatest value in use, each with its year."""
    points = list(zip(series.values, series.years, strict=True))
    if points:
        return sorted({min(points), max(points)})
    return [] if series.constant is None else [(series.constant, 0.0)]


def _figure(value: float) -> str:
    return f"{value:,.10g}"


def _check_size(quantity: Quantity, framework: Framework, value: float, place: Place, report: _Report) -> None:
    said = f'"{quantity.label}" is {_figure(value)}'
    if value < 0:
        report.impossible("D13", f"{said}, but it counts people.", "Type 0 or more.", place)
    elif value > 1 + 1e-9 and _is_share(quantity, framework):
        report.impossible("D14", f"{said}, but a share cannot exceed 1.", _AS_A_FRACTION, place)


def _is_share(quantity: Quantity, framework: Framework) -> bool:
    if not isinstance(quantity, Characteristic) or not quantity.denominator:
        return False
    return Counter(framework.members(quantity.name)) <= Counter(framework.members(quantity.denominator))


def _check_parameter(parameter: Parameter, framework: Framework, value: float, place: Place, report: _Report) -> None:
    if parameter.function and not parameter.is_derivative:
        return
    said, least, most = f'"{parameter.label}" is {_figure(value)}', parameter.minimum, parameter.maximum
    if least is None and framework.links_of(parameter.name) and parameter.format != "proportion":
        least = 0.0
    if parameter.format == "probability" and most is not None and value > most:
        report.impossible("D14", f"{said}, but this probability is at most {most:g}.", _AS_A_FRACTION, place)
    elif (limit := _limit_passed(value, least, most)) is not None:
        message = f"{said}, beyond its limit of {limit:g}, so the limit is used."
        report.warnings.add("WD15", message, "Check the value and its units.", place)
    elif parameter.format == "probability" and most is None and value > 1:
        report.warnings.add("WD16", f"{said}, a probability above 1. It is used as typed.", _AS_A_FRACTION, place)


def _limit_passed(value: float, least: float | None, most: float | None) -> float | None:
    if least is not None and value < least:
        return least
    return most if most is not None and value > most else None


def _check_cascade(
    cascade: Cascade, population: str, databook: Databook, framework: Framework, report: _Report
) -> None:
    stages = dict(_stage_data(cascade, population, databook, framework))
    years = sorted({year for rows in stages.values() for series in rows for year in series.years})
    clashes: dict[tuple[str, str], list[tuple[float | None, _Count, _Count]]] = {}
    moments: list[float | None] = [*years] or [None]
    rounding = 1e-9 if framework.fixed_step else 1e-3  # A whole cohort may be one person.
    for year in moments:
        counts = [count for stage, rows in stages.items() if (count := _count(stage, rows, year))]
        for before, after in pairwise(counts):
            if after.people > before.people * (1 + 1e-9) + rounding and before.people >= 0:
                clashes.setdefault((before.stage, after.stage), []).append((year, before, after))
    for (year, before, after), *later in clashes.values():
        place = after.places[0]
        cells = [" + ".join(cell_name(p, place) for p in count.places) for count in (after, before)]
        when = "" if year is None else f" in {year:g}"
        also = f" So too in {listing(f'{clash[0]:g}' for clash in later)}." if later else ""
        message = (
            f'More people in {population} are "{after.stage}" ({_figure(after.people)}) '
            f'than "{before.stage}" ({_figure(before.people)}){when}.{also}'
        )
        remedy = f"Each stage counts everyone in the later stages too. Check {cells[0]} against {cells[1]}."
        report.impossible("D12", message, remedy, place)


def _stage_data(
    cascade: Cascade, population: str, databook: Databook, framework: Framework
) -> Iterator[tuple[Stage, list[Series]]]:
    """The stages that have head counts for all their constituents."""
    ratios = {c.name for c in framework.characteristics if c.denominator}
    for stage in cascade.stages:
        rows = [row for name in stage.constituents if (row := databook.series(name, population))]
        if len(rows) == len(stage.constituents) and ratios.isdisjoint(stage.constituents):
            yield stage, rows


def _count(stage: Stage, rows: list[Series], year: float | None) -> _Count | None:
    """A stage's size as typed for a year; nothing is interpolated."""
    if not all(year in row.years or (not row.years and row.has_data) for row in rows):
        return None
    when = year or 0.0
    return _Count(stage.name, sum(float(row.at(when)) for row in rows), [row.place_at(when) for row in rows])
