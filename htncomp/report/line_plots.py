"""Panels with a line for each scenario: programs, differences from the baseline, and the framework's own plots."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from htncomp.analysis import spending
from htncomp.analysis.plot_values import plot_curves
from htncomp.analysis.sampling.bands import DIFFERENCE, Bands
from htncomp.errors import InputError
from htncomp.model.framework import Plot
from htncomp.model.series import Floats
from htncomp.report import style
from htncomp.report.labels import currency, population_labels
from htncomp.report.simulation.bands import headline_subjects
from htncomp.report.simulation.headline import Runs
from htncomp.report.simulation.plots import TREND_PANEL, add_legend, finish_trend, shade_bands, shading_note
from htncomp.report.simulation.programs import coverage_basis
from htncomp.report.simulation.scenarios import differences

# A title, and a line for each scenario.
_Panel = tuple[str, Sequence[Floats]]
_MOST_PROGRAMS, _MOST_POPULATIONS, _PANELS_PER_FIGURE = 6, 6, 12


def plot_programs(runs: Runs) -> Figure:
    """A row for each program, up to the six that cost most: spending, people eligible and coverage."""
    baseline = next(iter(runs.values()))
    study, programs = baseline.study, spending.programs_of(baseline)
    costliest = sorted(programs, key=lambda p: -max(spending.total_spend(run, p.name) for run in runs.values()))
    panels: list[_Panel] = []
    for program in (p for p in programs if p in costliest[:_MOST_PROGRAMS]):
        titles = (f"spending a year ({currency(study)})", "eligible", f"coverage {coverage_basis(study, program)}")
        for measure, title in zip((m for m in spending.MEASURES if m != "capacity"), titles, strict=True):
            lines = [spending.while_acting(run, program.name, measure) for run in runs.values()]
            panels.append((f"{style.wrapped(program.label, 55, 1)}: {title}", lines))
    note = "Shown while programs act. Each panel has its own scale."
    if len(programs) > _MOST_PROGRAMS:
        note += f" These are the {_MOST_PROGRAMS} costliest of {len(programs)} programs; programs.csv has them all."
    figure, drawn = _draw(runs, "Programs: spending and coverage", note, panels)
    for axes in drawn[::3]:
        for line in axes.lines:
            line.set_drawstyle("steps-post")
    for axes in drawn[2::3]:
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:.3g}%"))
    return figure


def plot_difference(runs: Runs, bands: Bands | None = None) -> Figure:
    """Each scenario less the baseline, over time."""
    nothing = np.zeros(len(next(iter(runs.values())).times))
    panels: list[_Panel] = [
        (same[0].label, [nothing, *(item.values for item in same)])
        for same in zip(*differences(runs).values(), strict=True)
    ]
    note = "Each scenario less the baseline, which is the line at zero. Each panel has its own scale."
    figure, drawn = _draw(runs, "Difference from the baseline", note + shading_note(bands), panels)
    shade_bands(drawn, bands, [subject for _, subject in headline_subjects(runs)], list(runs), DIFFERENCE)
    for axes in drawn:
        low, high = axes.dataLim.intervaly
        if np.isfinite(high - low):
            margin = 0.08 * (high - low) or 1.0
            axes.set_ylim(low - margin, high + margin)
    return figure


def framework_figures(runs: Runs) -> Iterator[Figure]:
    """The Plots sheet, a figure to each group. `plot_warnings` tells of those that cannot be drawn."""
    groups: dict[str, list[_Panel]] = {}
    for plot in next(iter(runs.values())).study.framework.plots:
        try:
            panels = list(_plot_panels(runs, plot))
        except InputError:
            continue
        groups.setdefault(plot.group or "Plots", []).extend(panels)
    note = "Populations together, unless one is named. Flows are people a year. Each panel has its own scale."
    for group, panels in groups.items():
        for first in range(0, len(panels), _PANELS_PER_FIGURE):
            title = f"{group}, continued" if first else group
            yield _draw(runs, title, note, panels[first : first + _PANELS_PER_FIGURE])[0]


def _plot_panels(runs: Runs, plot: Plot) -> Iterator[_Panel]:
    labels = population_labels(next(iter(runs.values())).study)
    series = list(zip(*(plot_curves(run, plot) for run in runs.values()), strict=True))
    for same in series:
        title, populations = f"{plot.name}: {same[0].label}" if len(series) > 1 else plot.name, same[0].populations
        if all((np.isfinite(c.total) | ~np.isfinite(c.values).all(axis=1)).mean() > 0.9 for c in same):
            yield title, [curve.total for curve in same]
            continue
        for column, name in enumerate(populations[:_MOST_POPULATIONS]):
            which = f" ({column + 1} of {len(populations)})" if len(populations) > _MOST_POPULATIONS else ""
            yield f"{title}, {labels[name]}{which}", [curve.values[:, column] for curve in same]


def _draw(runs: Runs, title: str, note: str, panels: Sequence[_Panel]) -> tuple[Figure, list[Axes]]:
    times = next(iter(runs.values())).times
    figure, drawn = style.panels(title, note, max(len(panels), 1), 2 if len(panels) == 4 else 3, TREND_PANEL)
    for axes, (name, lines) in zip(drawn, panels, strict=False):
        for index, values in enumerate(lines):
            axes.plot(times, values, **style.line_style(index))
        finish_trend(axes, name)
    add_legend(figure, drawn, list(runs), has_data=False)
    return figure, drawn
