"""Pictures of a calibration: the model beside the data, and what is left over."""

from collections.abc import Callable, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from htncomp.analysis.calibration.result import Fit, Residual
from htncomp.report import numbers
from htncomp.report.calibration.tables import series_of
from htncomp.report.style import COLOURS, INK, MUTED, PALE, name_panel, panels

_MOST_PANELS, _SIZE, _DEVIATIONS = 24, (3.3, 2.3), 1.96


def plot_fit(fit: Fit) -> Figure:
    note = "Bars reach 1.96 times the databook's Uncertainty. Lines join the model's values in the years with data."
    return _grid(fit, "The model against the data", note, _draw_fit)


def plot_residuals(fit: Fit) -> Figure:
    note = (
        "Fitted model minus data, in standard deviations: the Uncertainty, or else the error estimated from the fit. "
        "Independent errors would scatter, 19 in 20 of them inside the band."
    )
    return _grid(fit, "Residuals", note, _draw_residuals)


def _grid(fit: Fit, title: str, note: str, draw: Callable[[Axes, Sequence[Residual]], None]) -> Figure:
    series = series_of(fit)
    if len(series) > _MOST_PANELS:
        note += f" These are the {_MOST_PANELS} series with the largest residuals, of {len(series)}."
        worst = sorted(series, key=lambda name: -max(abs(row.residual) for row in series[name]))[:_MOST_PANELS]
        series = {name: rows for name, rows in series.items() if name in worst}
    figure, every = panels(title, note, len(series), 2 if len(series) <= 4 else 4, _SIZE)
    years = [row.year for row in fit.residual_rows]
    for axes, (name, rows) in zip(every, series.items(), strict=True):
        name_panel(axes, name, _SIZE[0])
        draw(axes, rows)
        axes.set_xlim(min(years) - 0.6, max(years) + 0.6)
        axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
        axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: numbers.year(value)))
    entries = {label: mark for axes in every for mark, label in zip(*axes.get_legend_handles_labels(), strict=True)}
    figure.legend(entries.values(), entries, loc="outside right upper", frameon=False, fontsize=9)
    return figure


def _draw_fit(axes: Axes, rows: Sequence[Residual]) -> None:
    years, alone = [row.year for row in rows], len(rows) == 1
    axes.plot(years, [row.before for row in rows], "x" if alone else "--", color=COLOURS[1], lw=1.5, label="Before")
    axes.plot(years, [row.after for row in rows], "s" if alone else "-", color=COLOURS[0], lw=1.9, label="After")
    given = [row for row in rows if row.sigma_given]
    lows, highs = ([row.data + side * _DEVIATIONS * row.sigma for row in given] for side in (-1, 1))
    axes.vlines([row.year for row in given], lows, highs, color=MUTED, lw=0.6, alpha=0.6)
    _dots(axes, rows, [row.data for row in rows])
    if all(min(row.data, row.before, row.after) >= 0 for row in rows):
        axes.set_ylim(0, axes.get_ylim()[1] * 1.05)


def _draw_residuals(axes: Axes, rows: Sequence[Residual]) -> None:
    axes.axhspan(-_DEVIATIONS, _DEVIATIONS, color=PALE, zorder=0)
    axes.axhline(0, color=MUTED, lw=0.8)
    _dots(axes, rows, [row.residual for row in rows])


def _dots(axes: Axes, rows: Sequence[Residual], values: Sequence[float]) -> None:
    for held_out, marker, fill, label in ((False, "o", INK, "Data fitted"), (True, "D", "white", "Held out")):
        if chosen := [(row.year, value) for row, value in zip(rows, values, strict=True) if row.held_out == held_out]:
            axes.plot(*zip(*chosen, strict=True), marker, ms=3.5, color=INK, mfc=fill, label=label)
