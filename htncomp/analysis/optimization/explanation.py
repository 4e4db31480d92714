"""Says why an allocation is the best: marginal returns, the limits that bind, and reasons for doubt."""

import numpy as np

from htncomp.analysis.optimization.doubts import doubts
from htncomp.analysis.optimization.landscape import NOISE
from htncomp.analysis.optimization.problem import BudgetProblem
from htncomp.analysis.optimization.result import Funding, Plan
from htncomp.analysis.optimization.solver import Solution

# A share of the money spent: small, yet wide enough to reach past a kink that the search stopped just short of.
_MARGINAL_STEP = 1e-4
_AT_FLOOR = 1e-5


def explain(problem: BudgetProblem, solution: Solution) -> Plan:
    """The Plan for a solution. Its warnings are the optimisation's own, not the study's."""
    left = solution.budget - solution.spend.reshape(len(problem.periods), -1).sum(axis=1)
    slack = problem.judge(solution.spend)[1][0]
    floors = [problem.floor_label(int(index)) for index in np.flatnonzero(slack < _AT_FLOOR)]
    return Plan(
        study=problem.applied(solution.spend),
        today_study=problem.applied(problem.today),
        request=problem.plan,
        objective=problem.objective.label,
        maximized=problem.sign > 0,
        outcome=solution.outcome,
        today_outcome=problem.today_outcome,
        budget=solution.budget,
        today_budget=problem.today_total,
        periods=problem.periods,
        funding=_funding(problem, solution),
        unspent=tuple(np.where(left > 1e-9 * solution.budget, left, 0.0).tolist()),
        binding=(*problem.limits(solution.budget).binding(solution.spend), *floors),
        starts=len(solution.start_scores),
        starts_agreeing=solution.agreeing,
        runs=solution.runs,
        search_warnings=doubts(problem, solution),
    )


def _funding(problem: BudgetProblem, solution: Solution) -> tuple[Funding, ...]:
    """Each return is for that unit alone, with all other spending held, and whatever the limits allow."""
    limits, spend = problem.limits(solution.budget), solution.spend
    point = limits.point_of(spend)
    usual = float(spend.sum()) / len(problem.periods) or problem.today_total or 1.0
    up = _MARGINAL_STEP * np.maximum(point, 0.01 * usual)
    down = np.minimum(up, point)
    moves = np.vstack([np.zeros(len(point)), np.diag(up), -np.diag(down)]) @ limits.basis
    scores = problem.score(np.maximum(spend + moves, 0.0))
    changes = scores[1:] - scores[0]
    rises, falls = np.where(np.abs(changes) > 10 * NOISE * abs(scores[0]), changes, 0.0).reshape(2, -1)
    return tuple(
        Funding(
            program=column.name,
            year=column.start or 0.0,
            spend=float(amount),
            current=float(today),
            gain=float(rises[unit] / up[unit]),
            loss=float(0.0 - falls[unit] / down[unit]) if down[unit] > 0 else None,
        )
        for column, amount, today, unit in zip(
            problem.adjustments, spend, problem.today, limits.basis.argmax(axis=0), strict=True
        )
    )
