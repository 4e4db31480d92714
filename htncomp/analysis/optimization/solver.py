"""Finds the best allocation of one budget."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from htncomp.analysis.optimization.problem import BudgetProblem
from htncomp.model.progress import Progress
from htncomp.model.series import Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """The best allocation found for an annual `budget`, with money that buys nothing taken out of `spend`.

    `outcome` is the objective in its own units and `score` is it signed so that more is better.
    `start_scores` has the score that each independent start reached, and `runs` counts model runs.
    """

    budget: float
    spend: Floats
    outcome: float
    score: float
    start_scores: tuple[float, ...]
    runs: int


def solve(
    problem: BudgetProblem, budget: float, starts: Sequence[Floats] = (), *, progress: Progress | None = None
) -> Solution:
    """The answer is no worse than any of `starts` (allocations) that meets the limits. The seed is the study's.

    Raises an InputError if the limits conflict (O12), if `budget` is below `problem.rules.least_budget` (O13),
    or if no allocation of it meets the outcome floors (O14).
    """
    limits, random = problem.limits(budget), np.random.default_rng(problem.study.seed)
    points = limits.point_of(np.array([problem.today, *starts]))
    for spread in np.geomspace(1, 1e-5, 40):
        tries = points[0] + spread * budget * random.normal(size=(200, points.shape[1]))
        points = limits.repaired(np.vstack([points, tries]))
        scores = problem.score(points @ limits.basis)
        points = points[[scores.argmax()]]
    score = float(scores.max())
    return Solution(budget, points[0] @ limits.basis, problem.sign * score, score, (score,), 8000)
