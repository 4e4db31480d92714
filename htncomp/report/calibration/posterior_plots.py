"""Pictures of a posterior. Factors are drawn on a logarithmic scale."""

from itertools import combinations

import numpy as np
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from htncomp.analysis.calibration.posterior import Posterior
from htncomp.model.series import Floats
from htncomp.report import style

_PANEL = (3.4, 2.0)
_MOST_MARGINALS, _MOST_PAIRS, _MOST_TRACES = 24, 6, 6
_DOTS, _TRACED_WALKERS, _TRACED_RECORDS = 500, 4, 300


def plot_marginals(posterior: Posterior) -> Figure:
    draws, count = posterior.log_draws, min(len(posterior.labels), _MOST_MARGINALS)
    note = "Shaded: the posterior. Dashed: the prior. Where the two are alike, the data have added little."
    if count < len(posterior.labels):
        note += f" These are the first {count} of {len(posterior.labels)}."
    figure, panels = style.panels("Each factor, before and after the data", note, count, 3, _PANEL)
    for axes, label, prior, values in zip(panels, posterior.labels, posterior.priors, draws.T, strict=False):
        low, high = np.quantile(values, [0.001, 0.999])
        room = max(high - low, 1e-9) / 2
        limits = max(low - room, prior.lower), min(high + room, prior.upper)
        axes.stairs(*np.histogram(values, 50, limits, density=True), fill=True, color=style.COLOURS[0], alpha=0.6)
        axes.plot(*prior.curve(), **style.line_style(1))
        axes.set(xlim=limits, yticks=[])
        _mark_factors(axes.xaxis)
        style.name_panel(axes, label, _PANEL[0])
    return figure


def plot_pairs(posterior: Posterior, factors: int) -> Figure:
    """The most correlated pairs among the first `factors` unknowns."""
    draws = posterior.log_draws
    with np.errstate(invalid="ignore", divide="ignore"):
        correlation = np.nan_to_num(np.atleast_2d(np.corrcoef(draws.T)))
    pairs = sorted(combinations(range(factors), 2), key=lambda pair: -abs(correlation[pair]))[:_MOST_PAIRS]
    pairs = [pair for pair in pairs if abs(correlation[pair]) > 0.2] or pairs[:1]
    note = "Each dot is a draw. Along a narrow ridge, a change in one factor is made up by the other."
    figure, panels = style.panels("The most entangled factors", note, len(pairs), 3, (3.4, 3.0))
    dots = draws[np.linspace(0, len(draws) - 1, _DOTS).astype(int)]
    for axes, (across, up) in zip(panels, pairs, strict=True):
        axes.plot(dots[:, across], dots[:, up], ".", ms=3, alpha=0.5, color=style.COLOURS[0])
        axes.set_xlabel(style.wrapped(posterior.labels[across], 36), **style.lettering(9))
        axes.set_ylabel(style.wrapped(posterior.labels[up], 30), **style.lettering(9))
        _mark_factors(axes.xaxis)
        _mark_factors(axes.yaxis)
        style.name_panel(axes, f"Correlation {correlation[across, up]:.2f}".replace("-", "−"), 3.4)
    return figure


def plot_traces(posterior: Posterior) -> Figure:
    chains = posterior.chains
    slowest = np.sort(np.argsort(-chains.diagnostics.autocorrelation)[:_MOST_TRACES])
    note = f"{_TRACED_WALKERS} walkers, step by step; the warm-up is shaded. They should overlap, and show no trend."
    figure, panels = style.panels("The slowest chains", note, len(slowest), 3, _PANEL)
    shown = np.arange(0, len(chains.records), max(len(chains.records) // _TRACED_RECORDS, 1))
    for axes, column in zip(panels, slowest, strict=True):
        for walker in range(_TRACED_WALKERS):
            values = chains.records[shown, walker, column]
            axes.plot((shown + 1) * chains.spacing, values, lw=0.7, alpha=0.8, color=style.COLOURS[walker])
        axes.axvspan(0, chains.steps - chains.diagnostics.steps, color=style.PALE, zorder=0)
        axes.xaxis.set_major_locator(MaxNLocator(4))
        _mark_factors(axes.yaxis)
        style.name_panel(axes, posterior.labels[column], _PANEL[0])
    return figure


def _mark_factors(axis: Axis) -> None:
    """Label an axis of logarithms with round factors."""
    low, high = axis.get_view_interval()
    axis.set_ticks(np.log(_round_factors(np.exp(low), np.exp(high))))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{np.exp(value):.8g}"))


def _round_factors(low: float, high: float) -> Floats:
    if high / low < 6:
        ticks = np.asarray(MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(low, high))
    else:
        decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high) + 1)
        ticks = np.outer(decades, [1, 2, 5] if high / low < 40 else [1, 3] if high / low < 500 else [1]).ravel()
    return ticks[(ticks >= low * (1 - 1e-12)) & (ticks <= high * (1 + 1e-12))]
