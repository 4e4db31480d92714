"""Warnings about an optimum that is right as arithmetic but may mislead as advice."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from htncomp.analysis.optimization.landscape import NOISE
from htncomp.analysis.optimization.problem import BudgetProblem
from htncomp.analysis.optimization.solver import Solution
from htncomp.engine.batch import Batch
from htncomp.errors import Notice, listing
from htncomp.model.timeline import time_points

_YEARS_LATER = 10
_SHARE_THAT_LASTS = 0.5


def doubts(problem: BudgetProblem, solution: Solution) -> tuple[Notice, ...]:
    checks = (_unaffected, _horizon, _disagreement, _held_level, _stuck)
    of_values = dict.fromkeys(notice for goal in problem.valued for notice in goal.warnings)
    return (*of_values, *(notice for check in checks for notice in check(problem, solution)))


def _unaffected(problem: BudgetProblem, solution: Solution) -> Iterator[Notice]:
    size = len(problem.today)
    money = max(problem.today_total, solution.budget) or 1.0
    trials = np.vstack([solution.spend, np.zeros(size), money * np.eye(size), np.full(size, money)])
    if (np.abs(problem.sign * problem.score(trials) - problem.today_outcome) <= _noise(problem)).all():
        yield Notice(
            "WO01",
            f"No program changes {problem.objective.label}, so the plan spends as little as the limits allow.",
            "Choose an objective that the programs act on, in a year after they start.",
        )


def _noise(problem: BudgetProblem) -> float:
    return 100 * NOISE * abs(problem.today_outcome)


def _horizon(problem: BudgetProblem, solution: Solution) -> Iterator[Notice]:
    """Measures the gain again some years on, with the last period's spending kept up."""
    # Values belong to their own period: its horizon and its discounting do not move with the probes.
    if problem.objective.valued or solution.score - problem.sign * problem.today_outcome <= _noise(problem):
        return
    study, steps = problem.study, max(round(_YEARS_LATER / problem.study.dt), 1)
    longer = replace(study, end=study.end + (steps + 1) * study.dt)
    added = len(time_points(longer)) - len(time_points(study))
    probes = [
        replace(probe, weights=np.pad(probe.weights, (shift, added - shift)))
        for shift in (0, steps)
        for probe in problem.probes
    ]
    probed = Batch(longer, problem.adjustments, probes).run([problem.today, solution.spend], workers=1)
    today, planned = problem.sign * problem.combine(probed.reshape(2, 2, -1))[..., 0]
    gain, later = planned - today
    # Once programs stop, any gain fades; only a reversal then says something about the plan.
    lasting = _SHARE_THAT_LASTS * gain if study.programs_end is None else 0.0
    if gain > 0 and later < lasting - _noise(problem):
        becomes = f"a loss of {-later:,.6g}" if later < 0 else f"{later:,.6g}"
        yield Notice(
            "WO02",
            f"The gain depends on when it is measured. Over today's spending it is {gain:,.6g}, but "
            f"{steps * study.dt:g} years later, with the same spending and inputs held level, it is {becomes}.",
            "Optimise for a later year or over a period, or give a floor to programs that pay off slowly.",
        )


def _disagreement(problem: BudgetProblem, solution: Solution) -> Iterator[Notice]:
    if solution.agreeing == 1 and len(solution.start_scores) > 2:
        yield Notice(
            "WO03",
            f"No two of the {len(solution.start_scores)} starts reached this outcome, so a better plan may exist.",
            "Run again with another --seed and compare. Fewer periods, or packages, make the search easier.",
        )


def _held_level(problem: BudgetProblem, solution: Solution) -> Iterator[Notice]:
    study, first = problem.study, problem.periods[0]
    times = time_points(study)
    times = np.append(first, times[study.programs_act(times)])
    budgets = [change for change in study.changes if change.kind == "budget"]
    replaced = {c.name for c in budgets if c.value is not None}
    varying = [p.name for p in problem.book.programs if np.ptp(p.spend.at(times, stepped=True)) > 0]
    varying = [name for name in varying if name not in replaced]
    varying += [c.name for c in budgets if c.progress(times).min() < 1 or (c.value and np.ptp(c.value.at(times)) > 0)]
    if varying:
        yield Notice(
            "WO04",
            f"Spending on {listing(varying)} is set to change after {first:g}. "
            f"The plan replaces that, and is compared with spending held at its {first:g} level.",
            "To compare with a later year's spending, start the programs in that year.",
        )


def _stuck(problem: BudgetProblem, solution: Solution) -> Iterator[Notice]:
    if problem.rules.overridden:
        yield Notice(
            "WO05",
            f"The study sets the coverage or capacity of {listing(problem.rules.overridden)}, so money does not "
            f"steer it. It is counted as fixed, at its cost in {problem.periods[0]:g}.",
            "Remove that change from the study to optimise the program too.",
        )
    today = dict(zip(problem.programs, problem.today, strict=False))
    relative = [limit for limit in problem.plan.limits or () if limit.relative and limit.ceiling is not None]
    held = [
        name
        for name, amount in today.items()
        if amount == 0
        and name not in problem.rules.fixed
        and (problem.plan.max_change is not None or any(limit.program in (None, name) for limit in relative))
    ]
    if held:
        yield Notice(
            "WO06",
            f"Nothing is spent on {listing(held)} today, so a limit relative to today's spending keeps it at 0.",
            "Give it a starting amount with --spend, or use a ceiling in money.",
        )
