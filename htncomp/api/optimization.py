"""From a study to the best allocation of its budget."""

from htncomp.analysis.optimization.explanation import explain
from htncomp.analysis.optimization.problem import BudgetProblem
from htncomp.analysis.optimization.result import Plan
from htncomp.analysis.optimization.solver import solve
from htncomp.model.budget_plan import BudgetPlan, Goal
from htncomp.model.study import Study


def optimize(
    study: Study,
    *,
    maximize: str | None = None,
    minimize: str | None = None,
    year: float | None = None,
    budget: float | None = None,
) -> Plan:
    """Share an annual budget between the study's programs so as to do best on the objective."""
    plan = BudgetPlan(
        maximize=(Goal(maximize),) if maximize else None,
        minimize=(Goal(minimize),) if minimize else None,
        year=year,
        budget=budget,
    )
    problem = BudgetProblem(study, plan)
    return explain(problem, solve(problem, problem.budget))
