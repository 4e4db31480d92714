"""A budget plan in pictures: its spending beside today's, and the sweep."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from htncomp.analysis.optimization.result import Plan, SweepPoint
from htncomp.report import numbers, style
from htncomp.report.labels import currency
from htncomp.report.optimization.tables import by_period
from htncomp.report.optimization.words import label_of

_HATCHES = ("", "///", "...", "xx", "\\\\\\")


def plot_allocation(plan: Plan) -> Figure:
    periods = by_period(plan)
    first = periods[plan.periods[0]]
    series = {"Today": [row.current for row in first]}
    series |= {f"Plan from {numbers.year(year)}": [row.spend for row in rows] for year, rows in periods.items()}
    title, height = f"Spending a year ({currency(plan.study)})", 0.6 + len(first) * (0.12 + 0.17 * len(series))
    figure, (axes,) = style.panels(title, "Today is the spending when the programs start.", 1, 1, (9, height))
    places, thickness = np.arange(len(first)), 0.8 / len(series)
    for index, (name, amounts) in enumerate(series.items()):
        bars = axes.barh(places + index * thickness, amounts, thickness, label=name, **_fill(index))
        axes.bar_label(bars, [numbers.rounded(round(each, 2)) for each in amounts], padding=3, **style.lettering(8))
    names = [style.wrapped(label_of(plan, row.program), 40, 2) for row in first]
    axes.set_yticks(places + 0.4 - thickness / 2, names, **style.lettering(9))
    axes.set_ylim(len(first) - 0.1, -0.4)
    axes.grid(False)
    axes.margins(x=0.1)
    _money_axis(axes, "")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=min(len(series), 4), frameon=False, fontsize=9)
    return figure


def plot_sweep(plan: Plan, points: list[SweepPoint]) -> Figure:
    """`points` are those of the sweep that meet the limits."""
    note = "Each dot and bar is a budget solved for; lines only join them."
    note += " Bars are the mean of the periods." if len(plan.periods) > 1 else ""
    figure, (outcomes, spending) = style.panels(f"Other budgets: {plan.objective}", note, 2, 1, (9, 3.2))
    style.name_panel(outcomes, "Best outcome", 9)
    budgets, levels = [p.budget for p in points], np.array([p.outcome for p in points])
    outcomes.plot(budgets, levels, marker="o", label="Best split", **style.line_style(1))
    outcomes.plot(plan.today_budget, plan.today_outcome, "s", color=style.COLOURS[0], label="Today's split")
    outcomes.legend(frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
    outcomes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: numbers.entered(round(float(value), 10))))
    _money_axis(outcomes, f"Budget a year ({currency(plan.study)})")
    _stack_spending(spending, plan, points)
    return figure


def _stack_spending(axes: Axes, plan: Plan, points: list[SweepPoint]) -> None:
    style.name_panel(axes, f"Best split ({currency(plan.study)} a year)", 9)
    amounts = np.array([point.spend for point in points]).reshape(len(points), len(plan.periods), -1).mean(axis=1)
    ticks, bars, names = [f"{point.multiple:g} × today's" for point in points], [], []
    for order, index in enumerate(np.flatnonzero(amounts.any(axis=0))):
        below = amounts[:, :index].sum(axis=1)
        bars.append(axes.bar(range(len(points)), amounts[:, index], 0.6, bottom=below, **_fill(order)))
        names.append(style.wrapped(label_of(plan, plan.funding[index].program), 34, 1))
    axes.set_xticks(range(len(points)), ticks, rotation=45 if len(points) > 7 else 0)
    if bars:
        legend = axes.legend(
            bars[::-1], names[::-1], frameon=False, fontsize=8, loc="upper left", bbox_to_anchor=(1, 1)
        )
        for text in legend.get_texts():
            text.set_parse_math(False)


def _fill(index: int) -> dict[str, Any]:
    colour, hatch = style.COLOURS[index % len(style.COLOURS)], _HATCHES[index % len(_HATCHES)]
    return {"color": colour, "hatch": hatch, "edgecolor": "white", "linewidth": 0.5}


def _money_axis(axes: Axes, name: str) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: numbers.rounded(value)))
    axes.set_xlabel(name, **style.lettering(9, style.MUTED))
