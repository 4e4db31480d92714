"""The data that a fit is measured against."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from htncomp.errors import NOWHERE, Findings, Place, did_you_mean, listing, refusal
from htncomp.model.adjustment import Output
from htncomp.model.databook import Databook
from htncomp.model.fitting import TOTAL, Target
from htncomp.model.series import Series
from htncomp.model.study import Study

# The error assumed of a value with no Uncertainty, as a share of it, until the residuals say better.
RELATIVE_ERROR = 0.1
# A value near zero would otherwise outweigh the rest of its row.
_LEAST_SHARE_OF_ROW = 0.01


@dataclass(frozen=True)
class Point:
    """One datum. `sigma` is its Uncertainty if `sigma_given`, and otherwise RELATIVE_ERROR of its value."""

    quantity: str
    population: str
    year: float
    value: float
    sigma: float
    sigma_given: bool
    weight: float = 1.0
    place: Place = NOWHERE

    def output(self, study: Study) -> Output:
        is_total = self.population == TOTAL and TOTAL not in study.populations_of(self.quantity)
        return Output(self.quantity, self.year, populations=() if is_total else (self.population,))


def data_points(study: Study, targets: Sequence[Target]) -> list[Point]:
    """Every value by year that the targets pick. Where two pick the same, the later one's weight holds."""
    findings = Findings()
    points: dict[tuple[str, str, float], Point] = {}
    for target in targets:
        with findings.collecting():
            points |= {(p.quantity, p.population, p.year): p for p in _points_of(study, target)}
    findings.raise_faults()
    return [point for point in points.values() if point.weight > 0]


def _points_of(study: Study, target: Target) -> Iterator[Point]:
    name = target.quantity
    first = -math.inf if target.first_year is None else target.first_year
    last = math.inf if target.last_year is None else target.last_year
    if not 0 <= target.weight < math.inf:
        message = f'The weight of "{name}" is {target.weight:g}.'
        raise refusal("C27", message, "Give a number, 0 or more. The usual weight is 1.", target.place())
    if not first <= last:
        message = f'The data of "{name}" are wanted from {first:g} to {last:g}.'
        raise refusal("C27", message, "Give a first year that is not after the last.", target.place())
    rows = _rows_of(study, target)
    for population, row in rows.items():
        size = max(map(abs, row.values)) or max(abs(v) for other in rows.values() for v in other.values) or 1.0
        for year, value in zip(row.years, row.values, strict=True):
            if first <= year <= last:
                least = _LEAST_SHARE_OF_ROW * size if value else size
                sigma = row.uncertainty or RELATIVE_ERROR * max(abs(value), least)
                given = bool(row.uncertainty)
                yield Point(name, population, year, value, sigma, given, target.weight, row.place_at(year))


def _rows_within(study: Study, name: str, wanted: str | None) -> dict[str, Series | None]:
    """A row for a group of strata is one datum, set against the group pooled. A rate has a value in each."""
    databook, parameter = study.databook, study.framework.parameter.get(name)
    within = databook.members(wanted or "All")
    if parameter and not databook.tables[name].counts:
        return {p: databook.series(name, p) for p in study.populations_of(name) if p in within}
    rows = {k: row for k, row in databook.tables[name].rows.items() if frozenset() < databook.members(k) <= within}
    # A row that more specific rows override is a default for the rest, not a figure for its whole group.
    standing = Counter(databook.row_label(name, stratum) for stratum in within)
    is_input = any(setter.name == name for setter in study.framework.start_setters)
    rows = {k: row for k, row in rows.items() if not is_input or standing[k] in (0, len(databook.members(k)))}
    return {k: row if k == wanted else _unrepeated(k, rows, databook) for k, row in rows.items()}


def _unrepeated(label: str, rows: Mapping[str, Series], databook: Databook) -> Series:
    """A group's row, less the years in which finer rows already cover all of it."""
    row, members = rows[label], databook.members(label)
    finer = [other for other in rows if databook.members(other) < members] if len(members) > 1 else []
    kept = [
        index
        for index, year in enumerate(row.years)
        if {name for other in finer if year in rows[other].years for name in databook.members(other)} != members
    ]
    years, values = tuple(row.years[i] for i in kept), tuple(row.values[i] for i in kept)
    return replace(row, years=years, values=values, cells=row.cells and tuple(row.cells[i] for i in kept))


def _rows_of(study: Study, target: Target) -> dict[str, Series]:
    name, known = target.quantity, study.framework.quantities
    if name not in known:
        with_data = [other for other, t in study.databook.tables.items() if any(r.years for r in t.rows.values())]
        remedy = f"{did_you_mean(name, known)}These have data by year: {listing(with_data, 12) or 'none'}."
        raise refusal("C21", f'There is no quantity called "{name}" to fit to.', remedy, target.place())
    populations, table = study.populations_of(name), study.databook.tables.get(name)
    databook, wanted = study.databook, target.population
    if wanted not in (None, TOTAL) and wanted not in databook.choices(str(wanted), populations, target.place()):
        remedy = f"{did_you_mean(str(target.population), populations)}Choose from {listing((*populations, TOTAL), 12)}."
        raise refusal("C22", f'"{name}" has no population called "{target.population}".', remedy, target.place())
    rows = {p: databook.series(name, p) for p in populations if databook.picks(wanted, p)}
    if table and databook.dimensions and databook.selectors.members(next(iter(populations), "")):
        rows = _rows_within(study, name, wanted)
    if table and not rows and target.population == TOTAL:
        rows = {TOTAL: table.rows.get(TOTAL)}
    found = {population: row for population, row in rows.items() if row and row.years}
    if not found:
        where = f" in the row {target.population}" if target.population else ""
        remedy = "Enter values under the years in the databook, or leave it out of the targets."
        place = table.place() if table else target.place()
        raise refusal("C28", f'"{name}" has no data by year{where}, so it cannot be a target.', remedy, place)
    return found
