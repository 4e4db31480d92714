"""Answers all that a plan asks: the best split or the least budget, over draws or not, and a sweep."""

import math
from dataclasses import replace

from htncomp.analysis.optimization.comparison import scaled_outcome
from htncomp.analysis.optimization.explanation import explain
from htncomp.analysis.optimization.least_money import least_money
from htncomp.analysis.optimization.over_draws import OverDraws
from htncomp.analysis.optimization.problem import BudgetProblem
from htncomp.analysis.optimization.result import Plan
from htncomp.analysis.optimization.solver import solve
from htncomp.analysis.optimization.sweep import Frontier, sweep
from htncomp.errors import Findings
from htncomp.model.progress import Progress


def answer(problem: BudgetProblem, progress: Progress | None = None) -> Plan:
    """The Plan for a problem. Its warnings are the optimisation's own, not the study's."""
    _check_questions(problem)
    request, findings = problem.plan, Findings()
    draws = OverDraws(problem) if problem.study.samples else None
    problem = draws.problem if draws else problem
    if request.target is None:
        solution = solve(problem, problem.budget, progress=progress)
        frontier = Frontier(problem, [solution])
    else:
        frontier = Frontier(problem)
        solution = least_money(problem, request.target, frontier, progress)
        if request.budget is not None and solution.budget > request.budget:
            message = f"The target needs {solution.budget:,.0f} a year, more than the budget of {request.budget:,.0f}."
            remedy = "This plan spends what the target needs. Leave out the target to stay within the budget."
            findings.warn("WO24", message, remedy, request.place("budget"))
    points = sweep(problem, request.sweep, frontier, progress) if request.sweep else None
    # The sweep may have found a better use of no more money.
    solution = frontier.at(solution.budget) or solution
    plan = replace(explain(problem, solution), scaled_outcome=scaled_outcome(problem, solution.budget))
    check, doubts = draws.check(solution.spend) if draws else (None, ())
    return replace(
        plan, sweep=points, draws=check, search_warnings=(*plan.search_warnings, *findings.warnings, *doubts)
    )


def _check_questions(problem: BudgetProblem) -> None:
    plan, findings = problem.plan, Findings()
    if plan.target is not None and not math.isfinite(plan.target):
        findings.fault("O61", f"The target cannot be {plan.target:g}.", "Give a number.", plan.place("target"))
    for multiple in plan.sweep or ():
        if not (multiple >= 0 and math.isfinite(multiple * problem.today_total)):
            message = f"The sweep cannot include {multiple:g} times today's budget."
            findings.fault("O62", message, "Give multiples of 0 or more, such as 0.5, 1 and 2.", plan.place("sweep"))
    if plan.sweep and not problem.today_total:
        message = "Nothing is spent today, so every multiple of today's budget is 0."
        findings.fault("O62", message, "Enter spending in the program book, or give --spend.", plan.place("sweep"))
    if plan.quantile is not None and not 0 < plan.quantile <= 0.5:
        remedy = "Give a share above 0 and up to 0.5. Whether you maximise or minimise, 0.1 means the worst tenth."
        findings.fault("O63", f"The quantile cannot be {plan.quantile:g}.", remedy, plan.place("quantile"))
    if plan.quantile is not None and not problem.study.samples:
        findings.fault("O64", "A quantile needs draws.", "Give --samples, such as 200.", plan.place("quantile"))
    findings.raise_faults()
