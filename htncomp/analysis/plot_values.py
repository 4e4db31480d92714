"""The values behind a framework's Plots sheet. Expressions are worked out by the engine, on the run's record."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from htncomp.analysis.grouping import GroupedRun
from htncomp.analysis.pooling import Parts, Pooler, pooled, ratio
from htncomp.engine.dynamics import evaluate
from htncomp.engine.formulas import lower_formula
from htncomp.engine.graph import Graph, Node
from htncomp.engine.run import Run
from htncomp.errors import InputError, Notice, refusal
from htncomp.model.formula import FlowReference, Formula
from htncomp.model.framework import Plot
from htncomp.model.plot_spec import PlotSeries, plot_series
from htncomp.model.series import Floats

_REMEDY = "The results are not affected. Correct the plot in the framework, or remove it."


@dataclass(frozen=True)
class Curve:
    """One series of a plot. `values` is times × `populations`; `total` is NaN where none has a meaning."""

    label: str
    populations: tuple[str, ...]
    values: Floats
    total: Floats


def plot_curves(run: Run, plot: Plot) -> list[Curve]:
    """Raises an InputError if the plot cannot be drawn."""
    if plot.kind.strip().lower() != "series":
        raise _undrawable(f'Its type is "{plot.kind}", and only "series" is drawn.')
    curves = [_curve(run, series) for series in plot_series(plot)]
    if not any(np.isfinite(curve.values).any() for curve in curves):
        raise _undrawable("It has no value at any time.")
    return curves


def plot_warnings(run: Run) -> Iterator[Notice]:
    for plot in run.study.framework.plots:
        try:
            plot_curves(run, plot)
        except InputError as error:
            message = f'The plot "{plot.name}" is left out of the report. {error.faults[0].message}'
            yield Notice("WS60", message, _REMEDY, plot.place("quantities"))


def _curve(run: Run, series: PlotSeries) -> Curve:
    view, run = run, run.source if isinstance(run, GroupedRun) else run
    formula, pooler = series.formula, Pooler(run)
    names = (*formula.names, *(flow.text for flow in formula.flows)) if formula else series.quantities
    groups = {run.populations(name) for name in names} or {tuple(p.name for p in run.study.databook.populations)}
    if len(groups) > 1:
        raise _undrawable("It combines quantities of different population types.")
    (populations,) = groups
    if not populations:
        raise _undrawable("The databook has no population of its type.")
    with np.errstate(all="ignore"):
        if formula:
            values = _evaluated(run, formula, len(populations), series.label)
            parts = pooler.formula_parts(formula, values)
        else:
            values = np.sum([run.values(name) for name in names], axis=0)
            counts = all((own := pooler.parts(name)) and own.denominator is None for name in names)
            parts = pooler.parts(names[0]) if len(names) == 1 else Parts(values) if counts else None
        if isinstance(view, GroupedRun):
            values, parts = (
                view.combined(values, parts, populations, shared=False),
                parts and view.summed(parts, populations),
            )
            kind = next(p.type for p in run.study.databook.populations if p.name == populations[0])
            populations = view.study.databook.populations_of(kind)
        is_plain = not formula and len(names) == 1 and populations
        values, total = (view.values(names[0]), pooled(view, names[0])) if is_plain else (values, _total(values, parts))
    known = run.study.framework.quantities.get(series.label)
    return Curve(known.label if known and not formula else series.label, populations, values, total)


def _total(values: Floats, parts: Parts | None) -> Floats:
    if values.shape[1] == 1:
        return values[:, 0]
    if parts is None:
        return np.full(len(values), np.nan)
    total = parts.numerator.sum(axis=1)
    return total if parts.denominator is None else ratio(total, parts.denominator.sum(axis=1))


def _evaluated(run: Run, formula: Formula, rows: int, label: str) -> Floats:
    if formula.aggregation or formula.is_random:
        raise _undrawable("A sum across populations or a random number must be a parameter before it is plotted.")
    graph = Graph()

    def read(term: str | FlowReference) -> Node:
        if isinstance(term, FlowReference):
            return graph.series(run.flow(term))
        if term == "dt":
            return graph.constant(float(run.study.dt))
        return graph.series(run.times[:, np.newaxis] if term == "t" else run.values(term))

    node = lower_formula(
        graph,
        run.study.framework,
        formula,
        read,
        rows,
        owner=label,
        truths_add_as_or=run.study.conventions == "atomica",
    )
    return np.broadcast_to(evaluate([node], len(run.times))[0], (len(run.times), rows))


def _undrawable(reason: str) -> InputError:
    return refusal("WS60", reason, _REMEDY)
