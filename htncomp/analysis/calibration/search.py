"""Bounded least squares on log factors, from several starts."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from htncomp.analysis.calibration.problem import Problem, derivatives
from htncomp.model.progress import Progress
from htncomp.model.series import Floats

DEFAULT_STARTS = 4
_CANDIDATES_PER_START = 16
_MOST_STEPS = 200


@dataclass(frozen=True, eq=False)
class Solution:
    """Where one search ended. `objective` is its sum of squared residuals."""

    log_factors: Floats
    objective: float
    converged: bool = True


def search(problem: Problem, starts: int, progress: Progress | None = None) -> list[Solution]:
    """The end of each search, the best first. Of equals, the one from the user's own start comes first."""
    problem.check_start()
    guesses, solutions = [problem.start, *_other_starts(problem, starts - 1)], []
    for done, guess in enumerate(guesses):
        if progress:
            progress("Fitting", done, len(guesses))
        solutions.append(descend(problem, guess))
    good_enough = min(solution.objective for solution in solutions) * (1 + 1e-6) + 1e-12
    return sorted(solutions, key=lambda solution: max(solution.objective, good_enough))


def descend(problem: Problem, guess: Floats, emphasis: Floats | float = 1.0) -> Solution:
    """One search, with the residuals multiplied by `emphasis`. Factors that change nothing stay at their start."""

    def residuals(log_factors: Floats) -> Floats:
        return problem.residuals(log_factors) * emphasis

    # The solver sizes its first step by the distance from zero, so work in steps from a point one away.
    origin = guess - 1.0
    with np.errstate(all="ignore"):
        result = least_squares(
            lambda x: residuals(x + origin)[0],
            np.clip(guess - origin, problem.lower - origin, problem.upper - origin),
            jac=lambda x: derivatives(residuals, x + origin),
            bounds=(problem.lower - origin, problem.upper - origin),
            ftol=1e-9,
            xtol=1e-9,
            gtol=1e-12,
            max_nfev=_MOST_STEPS,
        )
        found = np.clip(result.x + origin, problem.lower, problem.upper)
        reset = np.where(result.jac.any(axis=0), found, problem.start)
        objective, after_reset = np.square(residuals(np.vstack([found, reset]))).sum(axis=1)
    return Solution(reset if after_reset <= objective else found, float(objective), result.status > 0)


def _other_starts(problem: Problem, count: int) -> Floats:
    """The best of many seeded guesses, some near the first start and some across the whole of the bounds."""
    random = np.random.default_rng(problem.study.seed)
    anywhere = random.uniform(problem.lower, problem.upper, (count * _CANDIDATES_PER_START, len(problem.start)))
    guesses = problem.start + (anywhere - problem.start) * random.uniform(0.3, 1.0, (len(anywhere), 1))
    if not count:
        return guesses
    with np.errstate(all="ignore"):
        objectives = np.square(problem.residuals(guesses)).sum(axis=1)
    best = np.argsort(objectives)[:count]
    return guesses[best[np.isfinite(objectives[best])]]
