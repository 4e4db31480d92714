"""A budget plan's tables, for the page and the terminal alike."""

from htncomp.analysis.optimization.result import Funding, Plan
from htncomp.report import numbers
from htncomp.report.labels import currency
from htncomp.report.optimization.words import ROUNDING, amount, label_of, level, margin_unit
from htncomp.report.page import Table


def by_period(plan: Plan) -> dict[float, list[Funding]]:
    return {year: [row for row in plan.funding if row.year == year] for year in plan.periods}


def allocation_table(plan: Plan) -> Table:
    periods, several = by_period(plan), len(plan.periods) > 1
    first = periods[plan.periods[0]]
    columns = [[row.current for row in first], *([row.spend for row in rows] for rows in periods.values())]
    names = [label_of(plan, row.program) for row in first]
    rows = []
    for name, (today, *planned) in (*zip(names, zip(*columns, strict=True), strict=True), ("Total", map(sum, columns))):
        change = [] if several else [numbers.signed(round(planned[0] - today, 2))]
        rows.append([name, *map(_money, (today, *planned)), *change])
    headings = [f"From {numbers.year(year)}" for year in periods] if several else ["Plan", "Change"]
    return Table(["Program", "Today", *headings], rows, f"Spending a year ({currency(plan.study)})")


def margins_table(plan: Plan) -> Table:
    unit, several = margin_unit(plan), len(plan.periods) > 1
    rows = [
        [
            label_of(plan, row.program) + (f", from {numbers.year(row.year)}" if several else ""),
            *(_return(plan, rate, unit) for rate in (row.gain, row.loss)),
        ]
        for row in plan.funding
    ]
    caption = f"Marginal returns at the plan, per {amount(plan, unit)} a year: {plan.objective}"
    return Table(["Program", "Gained with more", "Lost with less"], rows, caption)


def sweep_table(plan: Plan) -> Table:
    rows = [
        [
            f"{point.multiple:g} × today's",
            _money(point.budget),
            _money(sum(point.spend) / len(plan.periods)) if point.spend else numbers.BLANK,
            "Limits not met" if point.outcome is None else level(point.outcome),
        ]
        for point in plan.sweep or ()
    ]
    spent = "Spent" if len(plan.periods) == 1 else "Spent (mean of periods)"
    headings = ["Budget", f"{currency(plan.study)} a year", spent, "Best outcome"]
    return Table(headings, rows, f"Other budgets: {plan.objective}")


def terminal_tables(plan: Plan) -> list[Table]:
    return [allocation_table(plan), margins_table(plan), *([sweep_table(plan)] if plan.sweep else [])]


def _return(plan: Plan, rate: float | None, unit: float) -> str:
    if rate is None:
        return numbers.BLANK
    negligible = 0 < abs(rate * unit) < ROUNDING * abs(plan.outcome)
    return "About 0" if negligible else numbers.number(rate * unit)


def _money(value: float) -> str:
    return numbers.number(round(value, 2))
