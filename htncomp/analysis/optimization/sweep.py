"""The best outcome and allocation at each of several budgets."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from htncomp.analysis.optimization.problem import BudgetProblem
from htncomp.analysis.optimization.result import SweepPoint
from htncomp.analysis.optimization.solver import Solution, solve
from htncomp.errors import InputError, Notice
from htncomp.model.progress import Progress

_TOO_LITTLE_MONEY = ("O13", "O14")


class Frontier:
    """The budgets solved so far. Each search starts from its neighbours, and more money never does worse."""

    def __init__(self, problem: BudgetProblem, known: Sequence[Solution] = ()) -> None:
        self._problem = problem
        self._solved = {solution.budget: solution for solution in known}
        self.impossible: dict[float, Notice] = {}

    def at(self, budget: float) -> Solution | None:
        """None if the limits need more money; `impossible` then has the reason."""
        if budget not in self._solved and budget not in self.impossible:
            try:
                self._solved[budget] = self._solve(budget)
            except InputError as error:
                if error.code not in _TOO_LITTLE_MONEY:
                    raise
                self.impossible[budget] = error.faults[0]
        # What a smaller budget can buy, this one can too.
        affordable = [self._solved[amount] for amount in sorted(self._solved, reverse=True) if amount <= budget]
        return replace(max(affordable, key=lambda found: found.score), budget=budget) if affordable else None

    def _solve(self, budget: float) -> Solution:
        limits = self._problem.limits(budget)
        below = sorted(amount for amount in self._solved if amount < budget)[-1:]
        above = sorted(amount for amount in self._solved if amount > budget)[:1]
        starts = [self._solved[amount].spend for amount in below]
        if below or above:
            points = limits.point_of(np.array([self._solved[amount].spend for amount in below + above]))
            starts += list(limits.repaired(points, fill=True) @ limits.basis)
        return solve(self._problem, budget, starts)


def sweep(
    problem: BudgetProblem, multiples: Sequence[float], frontier: Frontier, progress: Progress | None = None
) -> tuple[SweepPoint, ...]:
    """A point for each multiple of today's budget, from the smallest."""
    points, ordered = [], sorted(set(map(float, multiples)))
    for done, multiple in enumerate(ordered):
        if progress:
            progress("Sweeping the budget", done, len(ordered))
        budget = multiple * problem.today_total
        if found := frontier.at(budget):
            points.append(SweepPoint(multiple, budget, found.outcome, tuple(found.spend.tolist())))
        else:
            points.append(SweepPoint(multiple, budget, None, impossible=frontier.impossible[budget].message))
    if progress:
        progress("Sweeping the budget", len(ordered), len(ordered))
    return tuple(points)
