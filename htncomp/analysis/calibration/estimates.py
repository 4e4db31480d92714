"""The fitted values with their intervals, as factors and in their own units."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from htncomp.analysis.calibration.problem import Problem
from htncomp.analysis.calibration.spread import Spread
from htncomp.analysis.calibration.unknowns import Row, Unknown, connection_named
from htncomp.engine.batch import Batch
from htncomp.model.adjustment import Output
from htncomp.model.series import Floats, Series
from htncomp.model.study import Study

_ON_BOUND = 1e-3


@dataclass(frozen=True)
class Estimate:
    """One unknown, with 95% intervals that stop at its bounds.

    `value` and `before` are the quantity itself in `year`, in `units`; for a shared factor, the mean over
    populations. `status` is "fitted", "on bound", "not determined" or "no effect".
    """

    name: str
    population: str
    label: str
    factor: float
    factor_low: float
    factor_high: float
    year: float
    before: float
    value: float
    low: float
    high: float
    units: str
    status: str


def estimates_of(problem: Problem, log_factors: Floats, spread: Spread) -> tuple[Estimate, ...]:
    unknowns, count = problem.unknowns, len(problem.unknowns)
    years = [value_year(problem, unknown) for unknown in unknowns]
    margins = np.array([spread.margin(row) for row in np.eye(count)])
    lows, highs = np.maximum(log_factors - margins, problem.lower), np.minimum(log_factors + margins, problem.upper)
    # A value takes in every factor on it, such as a level and its drift, so it has an interval of its own.
    ends = np.tile(log_factors, (2, count, 1))
    for column, (unknown, year) in enumerate(zip(unknowns, years, strict=True)):
        shares = np.array([_share(other, unknown, year) for other in unknowns])
        margin, room = spread.margin(shares), shares @ (np.array([problem.lower, problem.upper]) - log_factors).T
        if shares[column]:
            ends[:, column, column] += np.clip([-margin, margin], *room) / shares[column]
    values = own_values(problem, np.vstack([log_factors, *ends]))
    before = _own_values_of(problem.as_fitted(problem.before), unknowns, years)
    on_bound = np.minimum(log_factors - problem.lower, problem.upper - log_factors) < _ON_BOUND
    status = np.select(
        [spread.flat, np.isinf(margins), on_bound], ["no effect", "not determined", "on bound"], "fitted"
    ).tolist()
    reached = np.stack([values[0], values[1 : count + 1].diagonal(), values[count + 1 :].diagonal()])
    return tuple(
        Estimate(
            unknown.name,
            unknown.where,
            unknown.label,
            float(np.exp(log_factors[column])),
            float(np.exp(lows[column])),
            float(np.exp(highs[column])),
            years[column],
            before[column],
            float(values[0, column]),
            float(np.fmin.reduce(reached[:, column])),
            float(np.fmax.reduce(reached[:, column])),
            _units(problem.study, unknown),
            status[column],
        )
        for column, unknown in enumerate(unknowns)
    )


def value_year(problem: Problem, unknown: Unknown) -> float:
    """The year for which an unknown's value is given: that of the last data, unless it belongs to another."""
    study = problem.study
    if unknown.period:
        return min(max(unknown.period[1], study.start), study.end)
    drifts = any(
        other.period and (other.name, other.rows) == (unknown.name, unknown.rows) for other in problem.unknowns
    )
    is_size = unknown.name in study.framework.quantities and unknown.name not in study.framework.parameter
    return study.start if drifts or is_size else max(point.year for point in problem.points)


def own_values(problem: Problem, log_factors: Floats) -> Floats:
    """Each unknown's quantity in its `value_year`, as members × unknowns, within the framework's limits."""
    years = [value_year(problem, unknown) for unknown in problem.unknowns]
    return _reader(problem.base, problem.unknowns, years, problem.unknowns)(log_factors)


def _own_values_of(study: Study, unknowns: Sequence[Unknown], years: Sequence[float]) -> list[float]:
    return [float(value) for value in _reader(study, unknowns, years, ())(np.zeros((1, 0)))[0]]


def _reader(
    study: Study, unknowns: Sequence[Unknown], years: Sequence[float], varied: Sequence[Unknown]
) -> Callable[[Floats], Floats]:
    """Formulas are read from a run. Entered values are multiplied out, which needs no feasible start."""
    formulas = {parameter.name for parameter in study.framework.parameters if parameter.function}
    wanted = [(unknown, year, row) for unknown, year in zip(unknowns, years, strict=True) for row in unknown.rows]
    outputs = list(dict.fromkeys(Output(u.name, y, populations=row[:1]) for u, y, row in wanted if u.name in formulas))
    batch = Batch(study, [a for unknown in varied for a in unknown.adjustments], outputs) if outputs else None

    def read(log_factors: Floats) -> Floats:
        run = dict(zip(outputs, batch.run(np.exp(log_factors)).T, strict=True)) if batch else {}

        def value(name: str, row: Row, year: float) -> Floats:
            if name in formulas:
                return np.asarray(run[Output(name, year, populations=row[:1])])
            shares = np.array([_strength(other, name, row, year) for other in varied])
            entered: Floats = entered_value(study, name, row, year) * np.exp(log_factors @ shares)
            parameter = study.framework.parameter.get(name)
            least, most = (parameter.minimum, parameter.maximum) if parameter else (None, None)
            return np.clip(entered, -np.inf if least is None else least, np.inf if most is None else most)

        pairs = zip(unknowns, years, strict=True)
        return np.column_stack([np.mean([value(u.name, row, year) for row in u.rows], axis=0) for u, year in pairs])

    return read


def entered_value(study: Study, name: str, row: Row, year: float) -> float:
    """The databook's value times the study's factors, before any limit."""
    origin, to = row
    factor = study.calibration.factor(name, to, origin) if to else study.calibration.factor(name, origin)
    for drift in study.calibration.drifts:
        if drift.name == name and drift.reaches(origin, to):
            factor *= drift.factor ** float(drift.progress(np.array([year]))[0])
    return factor * float(_series(study, name, row).at(year))


def _series(study: Study, name: str, row: Row) -> Series:
    connection = connection_named(study, name)
    found = connection.pairs[row[0], row[1] or ""] if connection else study.databook.series(name, row[0])
    return found or Series(constant=0.0)


def _strength(unknown: Unknown, name: str, row: Row, year: float) -> float:
    acts = unknown.name == name and row in unknown.rows
    return float(unknown.adjustments[0].strength(np.array([year]))[0]) if acts else 0.0


def _share(other: Unknown, unknown: Unknown, year: float) -> float:
    if other.name != unknown.name:
        return 0.0
    return sum(_strength(other, unknown.name, row, year) for row in unknown.rows) / len(unknown.rows)


def _units(study: Study, unknown: Unknown) -> str:
    parameter = study.framework.parameter.get(unknown.name)
    return _series(study, unknown.name, unknown.rows[0]).units or (parameter.format if parameter else "")
