"""What a plan is measured against: today's spending, as it is and scaled to the plan's budget."""

import math

from htncomp.analysis.optimization.problem import BudgetProblem
from htncomp.analysis.simulation import Simulation
from htncomp.engine.stepping import compiled
from htncomp.model.scenario import BASELINE
from htncomp.model.study import Study


def side_by_side(today: Study, planned: Study) -> Simulation:
    return Simulation(today, {BASELINE: compiled(today).run(), "Plan": compiled(planned).run()})


def scaled_outcome(problem: BudgetProblem, budget: float) -> float | None:
    """None if the budget is today's, or there is no split today to scale."""
    if not problem.today_total or math.isclose(budget, problem.today_total):
        return None
    outcome = float(problem.outcomes(problem.today * (budget / problem.today_total))[0, 0])
    return outcome if math.isfinite(outcome) else None
