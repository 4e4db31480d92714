"""A budget plan in sentences: what it gains, and why it is the best."""

import math

from htncomp.analysis.optimization.result import DrawCheck, Plan
from htncomp.errors import listing
from htncomp.report import numbers
from htncomp.report.labels import currency

# Less than this share of a figure is the search's rounding.
ROUNDING = 1e-6


def amount(plan: Plan, value: float) -> str:
    return numbers.money(numbers.number(round(value, 2)), currency(plan.study))


def level(value: float) -> str:
    """An outcome, which may be a share: fine enough to tell two plans apart."""
    return numbers.number(value) if abs(value) >= 1000 else f"{value + 0.0:.4g}".replace("-", "−", bool(value < 0))


def margin_unit(plan: Plan) -> float:
    """A round sum that is small beside the budget, for quoting marginal returns."""
    return 10.0 ** math.floor(math.log10(max(plan.budget, plan.today_budget, 30.0) / 30))


def findings(plan: Plan) -> list[str]:
    """The answer, and how it compares."""
    budget, today = amount(plan, plan.budget), amount(plan, plan.today_budget)
    lines = [f"{'Maximised' if plan.maximized else 'Minimised'}: {plan.objective}."]
    if plan.request.target is not None:
        lines.append(f"The least budget that reaches {numbers.entered(plan.request.target)} is {budget} a year.")
    lines += [
        f"The best split found for {budget} a year from {numbers.year(plan.periods[0])} gives {level(plan.outcome)}.",
        f"Today's split of {today} gives {level(plan.today_outcome)}: {_comparison(plan, plan.today_outcome)}.",
    ]
    if plan.scaled_outcome is not None:
        scaled = f"Today's split scaled to {budget} gives {level(plan.scaled_outcome)}"
        lines.append(f"{scaled}: {_comparison(plan, plan.scaled_outcome)}.")
    return [*lines, *([_chance(plan.draws)] if plan.draws else [])]


def explanations(plan: Plan) -> list[str]:
    """The limits that bind, the money left over, and how sure the search is."""
    lines = [f"The plan is held back by {listing(plan.binding, 12)}."] if plan.binding else []
    for year, until, left in zip(plan.periods, (*plan.periods[1:], None), plan.unspent, strict=True):
        if left > ROUNDING * plan.budget:
            when = f" from {numbers.year(year)}" if len(plan.periods) > 1 else ""
            when += "" if until is None else f" to {numbers.year(until)}"
            why = "it would add nothing to this objective, or the limits forbid spending it"
            lines.append(f"{amount(plan, left)} a year is left unspent{when}: {why}.")
    if cut := [label_of(plan, row.program) for row in plan.funding if row.current > 0 and row.spend == 0]:
        lines.append(
            f"Funding stops for {listing(cut)}. Only the objective counts here, not later or other benefits; "
            "a floor keeps a program going."
        )
    if plan.starts < 2:
        return [*lines, "There was only one search, so no other confirms this outcome."]
    return [*lines, f"{plan.starts_agreeing} of {plan.starts} searches from different starts reached this outcome."]


def label_of(plan: Plan, program: str) -> str:
    book = plan.study.progbook
    return (book.program[program].label if book else "") or program


def _comparison(plan: Plan, other: float) -> str:
    gap = plan.outcome - other
    if abs(gap) <= ROUNDING * abs(other):
        return "the plan does the same"
    # Net benefit has no natural zero, so a share of it means nothing.
    goals = (*(plan.request.maximize or ()), *(plan.request.minimize or ()))
    is_net = any(goal.quantity.strip().casefold() == "net_benefit" for goal in goals)
    share = f" ({numbers.percent(abs(gap / other), 1)})" if other and not is_net else ""
    return f"the plan is {'better' if (gap > 0) == plan.maximized else 'worse'} by {level(abs(gap))}{share}"


def _chance(check: DrawCheck) -> str:
    low, high = map(level, check.interval)
    return (
        f"It beats today's spending in {numbers.percent(check.chance)} of {check.fresh:,} further draws, "
        f"by {level(check.improvement)} on average (95% interval {low} to {high})."
    )
