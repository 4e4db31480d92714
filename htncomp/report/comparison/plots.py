"""A comparison in pictures: the plane, acceptability curves, the tornado and the value of information."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, PercentFormatter

from htncomp.analysis.economics.result import Comparison
from htncomp.analysis.economics.rows import FRONTIER, Swing
from htncomp.report import numbers, style
from htncomp.report.comparison.words import amount, in_currency, per_effect, span, varied

_MARKERS = "os^DvP*Xh"
_MOST_DOTS, _MOST_BARS = 1000, 12


def plot_plane(comparison: Comparison) -> Figure:
    note = "The solid line is the frontier: its slopes are the ICERs. Hollow marks are off it."
    if comparison.sampled:
        note += f" Large marks are means; small ones are {min(comparison.samples, _MOST_DOTS):,} draws."
    figure, (axes,) = style.panels(f"Cost and health, against {comparison.reference}", note, 1, 1, (9, 4.4))
    _scatter_draws(axes, comparison)
    frontier = [(row.extra_effect, row.extra_cost) for row in comparison.standings if row.status == FRONTIER]
    axes.plot(*zip(*frontier, strict=True), color=style.INK, lw=1.3)
    keys: list[tuple[Artist, str]] = []
    for row in (row for row in comparison.standings if row.strategy in comparison.strategies):
        mark = _mark(comparison.strategies.index(row.strategy))
        on_frontier = row.status == FRONTIER
        mark |= {"mec": style.INK} if on_frontier else {"mfc": "white", "mew": 2}
        keys.append((axes.plot(row.extra_effect, row.extra_cost, ms=9, ls="", **mark)[0], row.strategy))
    axes.axhline(0, color=style.MUTED, lw=0.6, zorder=1)
    axes.axvline(0, color=style.MUTED, lw=0.6, zorder=1)
    if (threshold := comparison.threshold) is not None:
        edges = np.array(axes.get_xlim())
        axes.set(xlim=edges, ylim=axes.get_ylim())
        (line,) = axes.plot(edges, edges * threshold, color=style.MUTED, ls="--", lw=1)
        keys.append((line, f"Threshold, {amount(comparison, threshold)}"))
    _name_axes(axes, f"Extra {comparison.effect_unit}", in_currency(comparison, "Extra cost"))
    _legend(axes, keys)
    return figure


def plot_acceptability(comparison: Comparison) -> Figure:
    note = "The grey band follows the strategy that is best on average, which need not be the one most often best."
    figure, (axes,) = style.panels("How often each strategy is the best buy", note, 1, 1, (9, 3.4))
    keys: list[tuple[Artist, str]] = []
    for index, name in enumerate(comparison.strategies):
        rows = [row for row in comparison.acceptance_rows if row.strategy == name]
        thresholds = [row.threshold for row in rows]
        best = [row.probability if row.frontier else np.nan for row in rows]
        axes.plot(thresholds, best, color=style.RULE, lw=8, zorder=1)
        keys.append((axes.plot(thresholds, [row.probability for row in rows], **style.line_style(index))[0], name))
    axes.set_ylim(-0.03, 1.03)
    axes.yaxis.set_major_formatter(PercentFormatter(1, 0))
    _threshold_axis(axes, comparison, "Share of draws", keys)
    return figure


def plot_information(comparison: Comparison) -> Figure:
    note = "The expected value of perfect information (EVPI) peaks where the best strategy changes."
    figure, (axes,) = style.panels("What it is worth to remove all uncertainty", note, 1, 1, (9, 2.6))
    points = sorted((row.threshold, row.value) for row in comparison.information_rows if row.measure == "EVPI")
    (line,) = axes.plot(*zip(*points, strict=True), **style.line_style(0))
    axes.set_ylim(bottom=0)
    _threshold_axis(axes, comparison, in_currency(comparison, "EVPI"), [(line, "EVPI")])
    return figure


def plot_tornado(comparison: Comparison, swings: Sequence[Swing]) -> Figure:
    """`swings` are of one pair of strategies, widest first, and have net benefits."""
    moving = [row for row in swings if _moves(row)] or swings
    shown, first = moving[:_MOST_BARS], swings[0]
    note = f"Each input in turn is set low and high, with the rest central. Right of zero, {first.strategy} wins."
    note += f" These are the widest {len(shown)} of {len(swings)}." if len(swings) > len(shown) else ""
    title = f"What moves the answer: {first.strategy} against {first.comparator}"
    figure, (axes,) = style.panels(title, note, 1, 1, (9, 0.9 + 0.36 * len(shown)))
    centre, places = first.net_benefit or 0.0, np.arange(len(shown))
    ends = np.array([(row.net_benefit_low, row.net_benefit_high) for row in shown], dtype=np.float64)
    keys: list[tuple[Artist, str]] = []
    for side, (name, hatch) in enumerate((("Input low", ""), ("Input high", "///"))):
        fill: dict[str, Any] = {"color": style.COLOURS[side], "hatch": hatch, "edgecolor": "white"}
        keys.append((axes.barh(places + 0.36 * side - 0.18, ends[:, side] - centre, 0.36, centre, **fill)[0], name))
    axes.axvline(centre, color=style.INK, lw=1)
    keys.append((axes.axvline(0, color=style.MUTED, lw=1, ls="--"), "Break-even"))
    names = [f"{varied(row)} ({span(row)})" for row in shown]
    axes.set_yticks(places, [style.wrapped(name, 48, 2) for name in names], **style.lettering(8.5))
    axes.set_ylim(len(shown) - 0.4, -0.6)
    axes.use_sticky_edges = False
    axes.grid(False)
    _name_axes(axes, f"Net benefit at {per_effect(comparison, comparison.threshold or 0)}", "")
    _legend(axes, keys)
    return figure


def _moves(swing: Swing) -> bool:
    centre = swing.net_benefit or 0.0
    return not np.allclose([swing.net_benefit_low or 0.0, swing.net_benefit_high or 0.0], centre, rtol=1e-3, atol=0)


def _scatter_draws(axes: Axes, comparison: Comparison) -> None:
    if (sampled := comparison.sampled) is None:
        return
    reference = comparison.strategies.index(comparison.reference)
    effect, cost = (table[:_MOST_DOTS] - table[:_MOST_DOTS, [reference]] for table in (sampled.effect, sampled.cost))
    for index in range(len(comparison.strategies)):
        axes.plot(effect[:, index], cost[:, index], ls="", ms=2.5, mew=0, alpha=0.35, rasterized=True, **_mark(index))


def _mark(index: int) -> dict[str, Any]:
    return {"color": style.COLOURS[index % len(style.COLOURS)], "marker": _MARKERS[index % len(_MARKERS)]}


def _threshold_axis(axes: Axes, comparison: Comparison, up: str, keys: list[tuple[Artist, str]]) -> None:
    if (threshold := comparison.threshold) is not None:
        line = axes.axvline(threshold, color=style.MUTED, lw=0.8)
        keys = [*keys, (line, f"Threshold, {amount(comparison, threshold)}")]
    _name_axes(axes, in_currency(comparison, "Threshold"), up)
    _legend(axes, keys)


def _name_axes(axes: Axes, across: str, up: str) -> None:
    axes.xaxis.set_major_locator(MaxNLocator(7, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: numbers.rounded(value)))
    axes.set_xlabel(style.wrapped(across, 80, 2), **style.lettering(9, style.MUTED))
    axes.set_ylabel(style.wrapped(up, 40, 2), **style.lettering(9, style.MUTED))


def _legend(axes: Axes, keys: Sequence[tuple[Artist, str]]) -> None:
    # Names go in afterwards, since matplotlib drops one that starts with an underscore.
    marks = [mark for mark, _ in keys]
    legend = axes.legend(marks, [" "] * len(keys), frameon=False, fontsize=9, loc="upper left", bbox_to_anchor=(1, 1))
    for text, (_, name) in zip(legend.get_texts(), keys, strict=True):
        text.set(text=style.wrapped(name, 28, 3), parse_math=False)
