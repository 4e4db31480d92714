"""Runs a calibration recipe, each step from the factors and the starting state that the one before left."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from threadpoolctl import threadpool_limits

from htncomp.analysis.calibration.absolute_errors import ErrorSum, minimise
from htncomp.analysis.calibration.step_names import DataRow, FactorCell, cells_of, rows_of
from htncomp.analysis.calibration.step_objective import StepObjective
from htncomp.engine.state import state_at
from htncomp.errors import Findings, Notice, refusal
from htncomp.model.calibration import Calibration, SavedState
from htncomp.model.calibration_steps import Adjustable, CalibrationRecipe, FitStep, SaveCalibration, SetInitialization
from htncomp.model.databook import Connection, Databook
from htncomp.model.progress import Progress
from htncomp.model.series import Floats, Series
from htncomp.model.study import Study

_OTHER_STARTS = 2


@dataclass(frozen=True)
class RecipeRun:
    """`study` is as the steps ran it, with the last calibration. `saved` is by the recipe's own file names."""

    study: Study
    saved: Mapping[str, Calibration] = field(default_factory=dict)
    adjusted: Mapping[FactorCell, Adjustable] = field(default_factory=dict)
    data: Mapping[FitStep, Sequence[DataRow]] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()


def run_steps(study: Study, recipe: CalibrationRecipe, progress: Progress | None = None) -> RecipeRun:
    """Run every step, without programs. Nothing is written: what the recipe saves is handed back."""
    changes = tuple(change for change in study.changes if change.kind == "parameter")
    study = replace(study, progbook=None, programs_start=None, programs_end=None, scenarios=(), changes=changes)
    findings, random = Findings(), np.random.default_rng(study.seed)
    data = _checked(study, recipe, findings)
    saved: dict[str, Calibration] = {}
    adjusted: dict[FactorCell, Adjustable] = {}
    seen: set[FitStep] = set()
    with threadpool_limits(1):
        for done, step in enumerate(recipe.steps, 1):
            calibration = study.calibration
            if isinstance(step, FitStep):
                cells = cells_of(study, step, findings)
                findings.raise_faults()
                # A repeat carries on from where it was: only a first visit looks further afield.
                calibration = _fit(study, step, cells, data[step], 0 if step in seen else _OTHER_STARTS, random)
                seen.add(step)
                adjusted.update(cells)
            elif isinstance(step, SaveCalibration):
                saved[step.name] = calibration
            else:
                state = _state(study, step) if isinstance(step, SetInitialization) else None
                calibration = replace(calibration, state=state)
            study = replace(study, calibration=calibration)
            if progress:
                progress("Running the recipe", done, len(recipe.steps))
    return RecipeRun(study, saved, adjusted, data, (*recipe.warnings, *findings.warnings))


def _checked(study: Study, recipe: CalibrationRecipe, findings: Findings) -> dict[FitStep, list[DataRow]]:
    """Each step's data, with the faults that can be known before any step has run."""
    for step in recipe.steps:
        if isinstance(step, SetInitialization) and not study.start <= step.year <= study.end:
            message = f"The state of {step.year:g} is asked for, but the run is from {study.start:g} to {study.end:g}."
            findings.fault("C65", message, "Give a year inside the run, or change --end.", step.place())
    findings.raise_faults()
    return {step: rows_of(study, step, findings) for step in dict.fromkeys(recipe.steps) if isinstance(step, FitStep)}


def _fit(
    study: Study,
    step: FitStep,
    cells: Mapping[FactorCell, Adjustable],
    rows: Sequence[DataRow],
    other_starts: int,
    random: np.random.Generator,
) -> Calibration:
    # As in any fit, a factor that is fitted again loses its old drift.
    refitted = {(a.name, a.population, a.to_population) for a in (cell.adjustment for cell in cells)}
    drifts = tuple(d for d in study.calibration.drifts if (d.name, d.population, d.to_population) not in refitted)
    calibration, free, starts = replace(study.calibration, drifts=drifts), {}, []
    for cell, entry in cells.items():
        wanted = cell.read(calibration) if entry.starting_y_factor is None else entry.starting_y_factor
        start = min(max(wanted, entry.lower_bound), entry.upper_bound)
        if entry.lower_bound == entry.upper_bound:
            calibration = cell.written(calibration, start)
        elif rows:
            free[cell] = entry
            starts.append(start)
            # A batch multiplies the factor that is there, so that cannot be 0.
            calibration = cell.written(calibration, cell.read(calibration) or 1.0)
    if not free:
        return calibration
    objective = StepObjective(replace(study, calibration=calibration), [cell.adjustment for cell in free], rows)
    present = np.array([cell.read(calibration) for cell in free])
    axes = _Axes(list(free.values()))
    total = ErrorSum(lambda points: objective.errors(axes.factors(points) / present), objective.squared, *axes.bounds)
    best = minimise(total, axes.point(np.array(starts)), other_starts, random)
    if np.isinf(total(best[np.newaxis])[0]):
        message = f'The model could not run with any factors that "{step.title}" tried.'
        raise refusal("C66", message, "Widen its bounds, or give a starting_y_factor that runs.", step.place())
    for cell, factor in zip(free, axes.factors(best).tolist(), strict=True):
        calibration = cell.written(calibration, factor)
    return calibration


class _Axes:
    """Factors are searched as logarithms. Where a bound is 0 or less, arcsinh does the same job through 0."""

    def __init__(self, entries: Sequence[Adjustable]) -> None:
        self._lower = np.array([entry.lower_bound for entry in entries])
        self._upper = np.array([entry.upper_bound for entry in entries])
        self._positive = self._lower > 0
        self.bounds = self.point(self._lower), self.point(self._upper)

    def point(self, factors: Floats) -> Floats:
        return np.where(self._positive, np.log(np.where(self._positive, factors, 1.0)), np.arcsinh(factors))

    def factors(self, points: Floats) -> Floats:
        return np.clip(np.where(self._positive, np.exp(points), np.sinh(points)), self._lower, self._upper)


def _state(study: Study, step: SetInitialization) -> SavedState:
    if step.constant is not False:
        year = study.start if step.constant is True else step.constant
        study = replace(study, databook=_held(study.databook, year), changes=())
    state = state_at(study, step.year)
    if not all(np.isfinite(sizes).all() for sizes in state.sizes.values()):
        message = f"The run to {step.year:g} gives sizes that are not numbers."
        raise refusal("C66", message, "Simulate the model to find the formula at fault.", step.place())
    return replace(state, places=step.places)


def _held(databook: Databook, year: float) -> Databook:
    """The databook with every row level at its value in `year`."""

    def level(series: Series) -> Series:
        return (
            replace(series, years=(), values=(), cells=(), constant=float(series.at(year))) if series.years else series
        )

    def levelled(connections: Sequence[Connection]) -> tuple[Connection, ...]:
        return tuple(replace(c, pairs={pair: level(row) for pair, row in c.pairs.items()}) for c in connections)

    tables = {
        name: replace(table, rows={label: level(row) for label, row in table.rows.items()})
        for name, table in databook.tables.items()
    }
    return replace(
        databook, tables=tables, transfers=levelled(databook.transfers), interactions=levelled(databook.interactions)
    )
