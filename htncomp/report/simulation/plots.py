"""The cascade as stage bars, and over time against its data."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, MaxNLocator

from htncomp.analysis import cascade as cascades
from htncomp.analysis.cascade import Snapshot, StageData, Years
from htncomp.analysis.sampling.bands import VALUE, Bands, Subject, stage_subjects
from htncomp.model.framework import Cascade
from htncomp.report import numbers, style
from htncomp.report.labels import population_labels, study_title
from htncomp.report.simulation.headline import overview, who

if TYPE_CHECKING:
    from htncomp.analysis.simulation import Simulation

# Each stage's low and high, or nothing.
_Whiskers = list[tuple[float, float]]
_HALF_BAR = 0.24
# Populations share a scale unless the smallest would then be too small to read.
_MOST_SIZE_RATIO = 4
TREND_PANEL = (3.4, 2.5)
_BARS_NOTE = (
    "Bars: people at each stage, and their share of the first stage. "
    "Between bars: the share who reach the next stage (→) and the number who do not (−)."
)


def plot_cascade(
    simulation: "Simulation",
    years: Years = None,
    populations: Sequence[str] | None = None,
    *,
    by_population: bool = False,
    cascade: str | None = None,
) -> Figure:
    """Stage bars with conversion and loss: a panel for each scenario and year, and population if asked.

    By default it shows the final year, and beside it the latest year with data if there would be only one
    panel. A framework without a cascade gets `plot_trend`.
    """
    simulation, populations = simulation.narrowed(populations)
    study, runs = simulation.study, simulation.runs
    if cascade is None and not cascades.usable_cascades(study):
        return plot_trend(simulation, populations)
    chosen = cascades.find_cascade(study, cascade)
    names = cascades.cascade_populations(study, chosen, populations)
    if years is None and len(runs) == 1 and not by_population:
        years = cascades.headline_years(next(iter(runs.values())), chosen)
    labels = population_labels(study)
    groups = [(labels[name], [name]) for name in names] if by_population else [("", names)]
    rows = [(label, cascades.snapshots(runs, chosen, years, members)) for label, members in groups]

    count, stages = len(rows) * len(rows[0][1]), len(chosen.stages)
    width = 1.12 * max(stages, 3) + 0.3
    columns = _columns(stages, len(rows[0][1]), count)
    title = f"{chosen.name}: {'by population' if by_population else who(study, names)}"
    tops = [max(np.nan_to_num(shot.counts, posinf=0).max() for shot in shots) or 1.0 for _, shots in rows]
    whiskers = [[_whiskers(simulation, chosen, g[1], s) for s in row[1]] for g, row in zip(groups, rows, strict=True)]
    highs = [[high for ends in row for _, high in ends] for row in whiskers]
    tops = [max([top, *more]) for top, more in zip(tops, highs, strict=True)]
    own_scales = max(tops) > _MOST_SIZE_RATIO * min(tops)
    note = _BARS_NOTE + (" Each population has its own scale." if own_scales else "")
    note += " Whiskers: 95% intervals over the draws." if any(highs) else ""
    figure, panels = style.panels(title, note, count, columns, (width, 3.7 if count <= 2 else 2.9))
    free = iter(panels)
    for (label, shots), own_top, row in zip(rows, tops, whiskers, strict=True):
        top = own_top if own_scales else max(tops)
        for shot, ends in zip(shots, row, strict=True):
            axes = next(free)
            parts = (label, shot.scenario if len(runs) > 1 else "", numbers.year(shot.year))
            style.name_panel(axes, ", ".join(filter(None, parts)), width)
            _draw_bars(axes, shot, ends, top, style.COLOURS[list(runs).index(shot.scenario) % len(style.COLOURS)])
    return figure


def plot_trend(
    simulation: "Simulation", populations: Sequence[str] | None = None, *, cascade: str | None = None
) -> Figure:
    """Each stage over time, with a line for each scenario and the databook's figures as points.

    A framework without a cascade shows its first quantities instead.
    """
    simulation, populations = simulation.narrowed(populations)
    study, runs = simulation.study, simulation.runs
    if cascade is None and not cascades.usable_cascades(study):
        return _plot_overview(simulation, populations)
    chosen = cascades.find_cascade(study, cascade)
    names = cascades.cascade_populations(study, chosen, populations)
    data = [cascades.stage_data(study, stage, names) for stage in chosen.stages]
    subjects = stage_subjects(study, chosen, names)
    note = "People at each stage. Each panel has its own scale." + (
        shading_note(simulation.sampled) if subjects else ""
    )
    if any(len(points.years) and points.uncertainty > 0 for points in data):
        note += " Whiskers: 95% intervals from the databook's uncertainty, with rows taken as independent."
    title = f"{chosen.name} over time: {who(study, names)}"
    figure, panels = style.panels(title, note, len(data), 2 if len(data) == 4 else 3, TREND_PANEL)
    for index, run in enumerate(runs.values()):
        for axes, counts in zip(panels, cascades.stage_counts(run, chosen, names).T, strict=True):
            axes.plot(run.times, counts, **style.line_style(index))
    shade_bands(panels, simulation.sampled, subjects, list(runs))
    for axes, stage, points in zip(panels, chosen.stages, data, strict=True):
        _draw_data(axes, points)
        finish_trend(axes, stage.name)
    add_legend(figure, panels, list(runs), has_data=any(len(points.years) for points in data))
    return figure


def _plot_overview(simulation: "Simulation", populations: Sequence[str] | None) -> Figure:
    runs = simulation.runs
    lines = [overview(run, populations) for run in runs.values()]
    note = "The framework has no cascade, so these are its first quantities. results.csv has them all."
    bands = None if populations else simulation.sampled
    note += shading_note(bands)
    title = f"{study_title(simulation.study)} over time"
    figure, panels = style.panels(title, note, max(len(lines[0]), 1), 3, TREND_PANEL)
    for index, (run, series) in enumerate(zip(runs.values(), lines, strict=True)):
        for axes, line in zip(panels, series, strict=False):
            axes.plot(run.times, line.values, **style.line_style(index))
    shade_bands(panels, bands, [Subject("", line.quantity, line.population) for line in lines[0]], list(runs))
    for axes, line in zip(panels, lines[0], strict=False):
        finish_trend(axes, line.label)
    add_legend(figure, panels, list(runs), has_data=False)
    return figure


def shading_note(bands: Bands | None) -> str:
    return f" Shading: 95% intervals over {bands.samples - bands.failed:,} draws." if bands else ""


def shade_bands(
    panels: Sequence[Axes], bands: Bands | None, subjects: Sequence[Subject], scenarios: list[str], measure: str = VALUE
) -> None:
    for axes, subject in zip(panels, subjects, strict=False):
        for index, scenario in enumerate(scenarios):
            if bands and (band := bands.band(scenario, subject, measure)):
                colour = style.line_style(index)["color"]
                axes.fill_between(band.years, band.low, band.high, color=colour, alpha=0.18, linewidth=0)


def _whiskers(simulation: "Simulation", cascade: Cascade, populations: Sequence[str], shot: Snapshot) -> _Whiskers:
    if not (bands := simulation.sampled):
        return []
    stages = [bands.band(shot.scenario, subject) for subject in stage_subjects(simulation.study, cascade, populations)]
    found = [ends[1:] for band in stages if band and (ends := band.at(shot.year)) and np.isfinite(ends).all()]
    return found if len(found) == len(stages) else []


def _columns(stages: int, per_population: int, count: int) -> int:
    """Few enough to read on a page, and a population's panels in one row where they fit."""
    if stages > 7:
        return 1
    if per_population in (2, 3):
        return per_population
    return 3 if count > 8 else 2


def _draw_bars(axes: Axes, shot: Snapshot, whiskers: _Whiskers, top: float, colour: str) -> None:
    counts = np.nan_to_num(shot.counts, posinf=0, neginf=0)
    axes.bar(range(len(counts)), counts, width=2 * _HALF_BAR, color=colour, zorder=2)
    heights = counts.copy()
    for index, ends in enumerate(whiskers):
        axes.plot([index, index], ends, color=style.INK, linewidth=1.2, marker="_", ms=8, zorder=3)
        heights[index] = max(counts[index], ends[1])

    def write(text: str, x: float, y: float, lift: float, size: float, ink: str, bold: bool = False) -> None:
        letters = style.lettering(size, ink, bold=bold)
        label = axes.annotate(text, (x, y), (0, lift), textcoords="offset points", ha="center", **letters)
        label.set_in_layout(False)

    for index, height in enumerate(heights):
        write(numbers.rounded(numbers.whole(shot.counts[index])), index, height, 15, 10, style.INK, bold=True)
        write(numbers.percent(shot.share[index]), index, height, 4, 9, style.MUTED)
        if index:
            gap = [index - 1 + _HALF_BAR, index - _HALF_BAR]
            axes.fill_between(gap, counts[index - 1 : index + 1], color=style.PALE, linewidth=0)
            write(numbers.percent(shot.conversion[index]) + "→", index - 0.5, 0, 17, 8.5, style.INK)
            write(numbers.rounded(numbers.whole(-shot.loss[index])), index - 0.5, 0, 5, 8.5, style.LOSS)
    names = [style.wrapped(stage, 13, 4) for stage in shot.stages]
    axes.set_xticks(range(len(counts)), names, **style.lettering(9))
    axes.tick_params(axis="x", length=0)
    axes.set(xlim=(-0.35, len(counts) - 0.65), ylim=(0, top * 1.22))
    axes.grid(visible=False)
    axes.set_yticks([])


def _draw_data(axes: Axes, data: StageData) -> None:
    if len(data.years):
        margins = data.margins if data.uncertainty > 0 else None
        look = {"color": style.INK, "mfc": "white", "ms": 4, "elinewidth": 0.8, "ecolor": "#8794a1"}
        axes.errorbar(data.years, data.values, yerr=margins, fmt="o", zorder=3, **look)  # type: ignore[arg-type]


def finish_trend(axes: Axes, name: str) -> None:
    style.name_panel(axes, name, TREND_PANEL[0])
    low, high = axes.dataLim.intervaly
    if 0 <= low <= high < np.inf:
        axes.set_ylim(0, high * 1.1 or 1.0)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: numbers.year(value)))


def add_legend(figure: Figure, panels: list[Axes], scenarios: list[str], *, has_data: bool) -> None:
    """The legend takes the grid's spare place if there is one, and otherwise stands to the right."""
    handles: list[Artist] = [Line2D([], [], **style.line_style(index)) for index in range(len(scenarios))]
    labels = [style.wrapped(name, 28) for name in scenarios] if len(scenarios) > 1 else ["Model"]
    if has_data:
        handles.append(Line2D([], [], color=style.INK, mfc="white", marker="o", ms=4, linestyle=""))
        labels.append("Databook")
    if len(handles) == 1:
        return
    grid = panels[0].get_gridspec()
    if grid is not None and grid.nrows * grid.ncols > len(panels):
        spare = figure.add_subplot(grid[-1, -1])
        spare.set_axis_off()
        legend = spare.legend(handles, labels, loc="center", frameon=False, handlelength=3)
    else:
        figure.set_figwidth(figure.get_figwidth() + 0.9 + 0.08 * min(max(map(len, labels)), 28))
        legend = figure.legend(handles, labels, loc="outside right center", frameon=False, handlelength=3)
    for text in legend.get_texts():
        text.set(**style.lettering(10))
