"""The reverse question: the least annual budget at which the objective reaches a target."""

import math

from scipy.optimize import brentq

from htncomp.analysis.optimization.bottlenecks import bottlenecks
from htncomp.analysis.optimization.problem import BudgetProblem
from htncomp.analysis.optimization.solver import Solution
from htncomp.analysis.optimization.sweep import Frontier
from htncomp.errors import InputError, listing, refusal
from htncomp.model.progress import Progress

# Multiples of today's budget. An outcome can stall and then rise again, so a stall does not end the climb.
_LADDER = (1.0, 4.0, 16.0, 256.0, 1e4, 1e6, 1e9)
_PRECISION = 1e-6
_MOST_STEPS = 100


def least_money(
    problem: BudgetProblem, target: float, frontier: Frontier, progress: Progress | None = None
) -> Solution:
    """The solution at the least budget that reaches `target`. Raises O60, naming the limit, if none does."""
    level, tried = problem.sign * target, dict[float, Solution | None]()

    def lead(budget: float) -> float:
        """Above 0 once the target is reached. Never 0, which would stop the search anywhere on a plateau."""
        found = tried[budget] = frontier.at(budget)
        if progress:
            progress("Finding the least budget, until it is bracketed closely", len(tried), _MOST_STEPS + len(_LADDER))
        return -(abs(level) or 1.0) if found is None else (found.score - level) or math.ulp(level)

    short = problem.rules.least_budget
    if lead(short) < 0:
        for budget in _ladder(problem):
            if lead(budget) > 0:
                brentq(lead, short, budget, xtol=budget * 1e-13, rtol=_PRECISION, maxiter=_MOST_STEPS, disp=False)
                break
            short = budget
    solved = [found for found in tried.values() if found]
    if not solved:
        raise InputError(frontier.impossible[short])
    if reaching := [found for found in solved if found.score >= level]:
        return min(reaching, key=lambda found: found.budget)
    raise _out_of_reach(problem, target, solved)


def _ladder(problem: BudgetProblem) -> list[float]:
    unit_costs = (float(program.unit_cost.at(problem.periods[0], stepped=True)) for program in problem.book.programs)
    usual = max(problem.today_total, problem.rules.least_budget, sum(filter(math.isfinite, unit_costs))) or 1.0
    return [usual * multiple for multiple in _LADDER if usual * multiple > problem.rules.least_budget]


def _out_of_reach(problem: BudgetProblem, target: float, solved: list[Solution]) -> InputError:
    best = max(solved, key=lambda found: found.score)
    message = (
        f"No budget brings {problem.objective.label} to {target:,.6g}. The best that can be reached is "
        f"{best.outcome:,.6g}, against {problem.today_outcome:,.6g} at today's spending. "
        f"It is held there by {listing(bottlenecks(problem, best.spend), 12)}."
    )
    remedy = "Ease that limit, allow more years, or choose a nearer target."
    if 0 <= best.outcome <= 1 < target:
        remedy += " Write a share as 0.5, not 50."
    return refusal("O60", message, remedy, problem.plan.place("target"))
