"""The numbers that a fit looks for, and where each goes in a calibration."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from htncomp.errors import Findings, did_you_mean, listing, refusal
from htncomp.model.adjustment import Adjustment
from htncomp.model.adjustment_checks import check_adjustment
from htncomp.model.calibration import Calibration, Drift, Factors
from htncomp.model.databook import Connection
from htncomp.model.fitting import Factor
from htncomp.model.study import Study

# (population, None) for a quantity, and (from, to) for a transfer or interaction.
Row = tuple[str, str | None]


@dataclass(frozen=True)
class Unknown:
    """One column of a fit. `population` is None for a shared factor; `rows` are all that it multiplies.

    With a `period`, it is how much the factor changes between those years. `lower`, `upper` and `start` are
    factors, not logarithms.
    """

    name: str
    population: str | None
    to_population: str | None
    rows: tuple[Row, ...]
    lower: float
    upper: float
    start: float
    period: tuple[float, float] | None = None

    @property
    def where(self) -> str:
        if self.population is None:
            return "all populations"
        return f"{self.population} to {self.to_population}" if self.to_population else self.population

    @property
    def label(self) -> str:
        drift = f", drift {self.period[0]:g}-{self.period[1]:g}" if self.period else ""
        return f"{self.name} ({self.where}{drift})"

    @property
    def adjustments(self) -> tuple[Adjustment, ...]:
        """What its factor does in a batch of `Problem.base`."""
        start, reached = self.period or (None, None)
        return (Adjustment(self.name, self.population, to_population=self.to_population, start=start, reached=reached),)


def connection_named(study: Study, name: str) -> Connection | None:
    return next((c for c in (*study.databook.transfers, *study.databook.interactions) if c.name == name), None)


def unknowns_of(study: Study, factors: Sequence[Factor], last_year: float) -> tuple[Unknown, ...]:
    """A column for each factor, population and period of drift. Where two factors overlap, the later holds."""
    if not factors:
        remedy = "Name parameters with --fit, such as --fit " + ",".join(list(study.framework.parameter)[:2]) + "."
        raise refusal("C20", "Nothing is named to fit, and the framework marks nothing to calibrate.", remedy)
    findings = Findings()
    columns: dict[tuple[str, str | None, str | None], list[Unknown]] = {}
    for factor in factors:
        with findings.collecting():
            for level in _levels(study, factor):
                drifts = [
                    replace(level, period=period, start=1.0, lower=min(level.lower, 1.0), upper=max(level.upper, 1.0))
                    for period in _periods(study, factor, last_year)
                ]
                columns[level.name, level.population, level.to_population] = [level, *drifts]
    findings.raise_faults()
    return tuple(unknown for group in columns.values() for unknown in group)


def with_factors(calibration: Calibration, unknowns: Sequence[Unknown], values: Sequence[float]) -> Calibration:
    """The calibration with these factors in place of its own. A factor that is fitted loses its old drift.

    Posterior draws belong to the old factors, so they go too.
    """
    factors = dict(calibration.factors)
    fitted = {(u.name, u.population, u.to_population) for u in unknowns}
    fitted |= {(u.name, *row) for u in unknowns if u.population for row in u.rows}
    done: dict[tuple[tuple[str, str | None], str], float] = {}
    drifts = [d for d in calibration.drifts if (d.name, d.population, d.to_population) not in fitted]
    for unknown, value in zip(unknowns, values, strict=True):
        if unknown.period:
            rows = unknown.rows if unknown.population else [(None, None)]
            drifts += [Drift(unknown.name, origin, to, *unknown.period, value) for origin, to in rows]
            continue
        for key, column in _cells(unknown.name, unknown.rows):
            row = factors.get(key, Factors())
            if unknown.population is None:
                factors[key] = replace(row, shared=value)
            else:
                # The factors of groups that overlap multiply, as they do in a batch.
                done[key, column] = done.get((key, column), 1.0) * value
                factors[key] = replace(row, by_population={**row.by_population, column: done[key, column]})
    return replace(calibration, factors=factors, drifts=tuple(drifts), draws=None)


def _cells(name: str, rows: Sequence[Row]) -> list[tuple[tuple[str, str | None], str]]:
    """The row and column of each in a calibration's table."""
    return [((name, None), origin) if to is None else ((name, origin), to) for origin, to in rows]


def _levels(study: Study, factor: Factor) -> Iterator[Unknown]:
    rows = _rows(study, factor)
    _check_bounds(factor)
    # A selector's strata share one factor.
    is_group = len(study.databook.members(factor.population or "")) > 1
    for group in [rows] if factor.shared or is_group else [(row,) for row in rows]:
        key, column = _cells(factor.name, group)[0]
        own = study.calibration.factors.get(key, Factors())
        current = own.shared if factor.shared else own.by_population.get(column, 1.0)
        start = min(max(current, factor.lower), factor.upper) if factor.start is None else factor.start
        population, to = (None, None) if factor.shared else group[0]
        population, to = (factor.population, factor.to_population) if is_group else (population, to)
        yield Unknown(factor.name, population, to, group, factor.lower, factor.upper, start)


def _rows(study: Study, factor: Factor) -> tuple[Row, ...]:
    name, framework, databook = factor.name, study.framework, study.databook
    connection = connection_named(study, name)
    if not connection and name not in framework.quantities:
        known = [*framework.quantities, *(c.name for c in (*databook.transfers, *databook.interactions))]
        usual = [p.name for p in framework.parameters if p.calibrate] or list(framework.parameter)
        remedy = f"{did_you_mean(name, known)}Give a code name, such as {listing(usual, 12)}."
        raise refusal("C21", f'There is nothing called "{name}" to fit.', remedy, factor.place())
    check_adjustment(study, Adjustment(name))
    if not connection and name not in framework.parameter and name not in databook.tables:
        message = f'"{name}" has no values in the databook for a factor to multiply.'
        raise refusal("C21", message, "Fit a parameter, or a starting size that is entered.", factor.place())
    if factor.shared and (factor.population or factor.to_population):
        message = f'The factor on "{name}" is shared by all populations, yet it names one.'
        raise refusal("C22", message, "Leave out the population, or do not share it.", factor.place())
    every: list[Row] = list(connection.pairs) if connection else [(p, None) for p in study.populations_of(name)]
    if factor.population:
        databook.choices(factor.population, (origin for origin, _ in every if origin), factor.place())
    picks = databook.picks
    rows = tuple(row for row in every if picks(factor.population, row[0]) and picks(factor.to_population, row[1]))
    if not rows:
        wanted = ":".join(filter(None, (factor.population, factor.to_population)))
        choices = [":".join(filter(None, row)) for row in every]
        remedy = f"{did_you_mean(wanted, choices)}It has values for {listing(choices, 12) or 'no population'}."
        raise refusal("C22", f'"{name}" has no values for "{wanted}".', remedy, factor.place())
    return rows


def _check_bounds(factor: Factor) -> None:
    bounds = f"{factor.lower:g} to {factor.upper:g}"
    if not 0 < factor.lower < factor.upper < math.inf:
        remedy = "Bounds are factors on the databook's value. Give two above 0, the lower first, such as 0.5 and 2."
        raise refusal("C23", f'The factor on "{factor.name}" cannot go from {bounds}.', remedy, factor.place())
    if factor.start is not None and not factor.lower <= factor.start <= factor.upper:
        message = f'The factor on "{factor.name}" would start at {factor.start:g}, outside its bounds of {bounds}.'
        raise refusal("C24", message, "Start inside the bounds, or widen them.", factor.place())


def _periods(study: Study, factor: Factor, last_year: float) -> list[tuple[float, float]]:
    if not factor.drift:
        return []
    parameter = study.framework.parameter.get(factor.name)
    if parameter.timed if parameter else factor.name in study.framework.quantities:
        message = f'"{factor.name}" is read only at the start of the run, so its factor cannot drift.'
        raise refusal("C26", message, "Let a rate drift instead.", factor.place())
    years = (study.start, last_year) if factor.drift is True else tuple(map(float, factor.drift))
    if len(years) < 2 or not all(-math.inf < a < b < math.inf for a, b in pairwise(years)):
        message = f'The factor on "{factor.name}" cannot drift over {listing(f"{year:g}" for year in years)}.'
        raise refusal("C26", message, "Give two or more years, in rising order.", factor.place())
    return list(pairwise(years))
