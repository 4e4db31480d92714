"""A whole calibration: search, measure the spread, and say what is doubtful."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from threadpoolctl import ThreadpoolController

from htncomp.analysis.calibration.doubts import doubts
from htncomp.analysis.calibration.estimates import estimates_of
from htncomp.analysis.calibration.problem import Problem
from htncomp.analysis.calibration.result import Fit, Residual
from htncomp.analysis.calibration.search import DEFAULT_STARTS, Solution, descend, search
from htncomp.analysis.calibration.spread import Spread, spread_of
from htncomp.engine.batch import Batch
from htncomp.errors import refusal
from htncomp.model.progress import Progress
from htncomp.model.series import Floats

_THREADS = ThreadpoolController()
_MOST_STARTS = 1000
_REWEIGHTINGS = 3
# Data that the model happens to meet exactly must not drown those with a stated Uncertainty.
_LEAST_ERROR_SCALE = 0.1


def fit_problem(problem: Problem, starts: int | None = None, progress: Progress | None = None) -> Fit:
    """The best of several searches."""
    starts = DEFAULT_STARTS if starts is None else starts
    if not (1 <= starts <= _MOST_STARTS and starts == int(starts)):
        raise refusal("C32", f"The fit cannot use {starts:g} starts.", f"Give a whole number from 1 to {_MOST_STARTS}.")
    with _THREADS.limit(limits=1):
        solutions = search(problem, int(starts), progress)
        best, emphasis = solutions[0], np.ones(len(problem.points))
        # Where only some data have an Uncertainty, the error found for the rest decides how much they count.
        for _ in range(_REWEIGHTINGS if problem.given.any() and not problem.given.all() else 0):
            if (scale := spread_of(problem, best.log_factors, emphasis).error_scale) is not None:
                emphasis = np.where(problem.given, 1.0, 1.0 / max(scale, _LEAST_ERROR_SCALE))
                best = descend(problem, best.log_factors, emphasis)
    return fit_at(problem, best.log_factors, solutions, emphasis)


def fit_at(
    problem: Problem, log_factors: Floats, solutions: Sequence[Solution] = (), emphasis: Floats | float = 1.0
) -> Fit:
    """The intervals, residuals and warnings of given log factors, however they were found."""
    before = problem.before
    with _THREADS.limit(limits=1):
        spread = spread_of(problem, log_factors, emphasis)
        estimates = estimates_of(problem, log_factors, spread) if problem.unknowns else ()
    rows = _residual_rows(problem, log_factors, spread)
    old = np.array([row.before for row in rows if not row.held_out])
    files = {role: file for role, file in before.files.items() if role != "calibration"}
    fit = Fit(
        study=replace(before, calibration=problem.calibration(log_factors), files=files),
        before=before,
        problem=problem,
        log_factors=log_factors,
        spread=spread,
        estimate_rows=estimates,
        residual_rows=rows,
        objective=float(np.square(problem.residuals(log_factors)).sum()),
        objective_before=float(problem.weights @ np.square((old - problem.values) / problem.sigmas)),
    )
    return replace(fit, warnings=(*before.warnings, *doubts(fit, solutions)))


def _residual_rows(problem: Problem, log_factors: Floats, spread: Spread) -> tuple[Residual, ...]:
    study, points = problem.as_fitted(problem.before), (*problem.points, *problem.held_out)
    old = Batch(study, [], [point.output(study) for point in points]).run(np.zeros((1, 0)))[0].tolist()
    new, rows = problem.predict_all(log_factors)[0].tolist(), []
    for index, point in enumerate(points):
        sigma = point.sigma if point.sigma_given else point.sigma * (spread.error_scale or 1.0)
        miss = new[index] - point.value
        rows.append(
            Residual(
                quantity=point.quantity,
                population=point.population,
                year=point.year,
                data=point.value,
                before=old[index],
                after=new[index],
                sigma=sigma,
                sigma_given=point.sigma_given,
                weight=point.weight,
                residual=miss / sigma,
                relative_error=miss / point.value if point.value else math.nan,
                held_out=index >= len(problem.points),
            )
        )
    return tuple(rows)
