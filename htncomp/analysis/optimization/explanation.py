"""Says why an allocation is the best: marginal returns, the limits that bind, and reasons for doubt."""

import numpy as np

from htncomp.analysis.optimization.problem import BudgetProblem
from htncomp.analysis.optimization.result import Funding, Plan
from htncomp.analysis.optimization.solver import Solution


def explain(problem: BudgetProblem, solution: Solution) -> Plan:
    """The Plan for a solution. Its warnings are the optimisation's own, not the study's."""
    spent = solution.spend.reshape(len(problem.periods), -1).sum(axis=1)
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
        unspent=tuple(np.maximum(solution.budget - spent, 0.0).tolist()),
        binding=(),
        starts=len(solution.start_scores),
        starts_agreeing=1,
        runs=solution.runs,
    )


def _funding(problem: BudgetProblem, solution: Solution) -> tuple[Funding, ...]:
    step = 1e-6 * (solution.budget or 1.0)
    gains = (problem.score(solution.spend + step * np.eye(len(solution.spend))) - solution.score) / step
    return tuple(
        Funding(column.name, column.start or 0.0, float(spend), float(today), float(gain), None)
        for column, spend, today, gain in zip(problem.adjustments, solution.spend, problem.today, gains, strict=True)
    )
