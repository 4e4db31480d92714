"""Reads a plot's Quantities as labelled series, without evaluating anything."""

import ast
import warnings
from dataclasses import dataclass

from htncomp.errors import InputError, refusal
from htncomp.model.formula import Formula, parse_formula
from htncomp.model.framework import Plot


@dataclass(frozen=True)
class PlotSeries:
    """One line: the sum of `quantities` (code names or flow references), or else a `formula`."""

    label: str
    quantities: tuple[str, ...] = ()
    formula: Formula | None = None


def plot_series(plot: Plot) -> tuple[PlotSeries, ...]:
    """The series of a name, a flow reference, or a list or dict such as [{'Ill': ['a', 'b']}, 'c']."""
    text = plot.quantities.strip()
    if not text.startswith(("[", "{")):
        return (PlotSeries(text, (text,)),)
    try:
        with warnings.catch_warnings(action="ignore"):
            spec = ast.literal_eval(text)
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        raise _unreadable(plot) from None
    series: list[PlotSeries] = []
    for item in spec if isinstance(spec, list) else [spec]:
        if isinstance(item, str):
            series.append(PlotSeries(item, (item.strip(),)))
        elif isinstance(item, dict):
            series += [_labelled(label, content, plot) for label, content in item.items()]
        else:
            raise _unreadable(plot)
    if not series:
        raise _unreadable(plot)
    return tuple(series)


def _labelled(label: object, content: object, plot: Plot) -> PlotSeries:
    if isinstance(label, str) and isinstance(content, str):
        return PlotSeries(label, formula=parse_formula(content, plot.place("quantities")))
    if isinstance(label, str) and isinstance(content, list) and {type(name) for name in content} == {str}:
        return PlotSeries(label, tuple(name.strip() for name in content))
    raise _unreadable(plot)


def _unreadable(plot: Plot) -> InputError:
    remedy = "Write a code name, or a list such as ['a', {'Both': ['a', 'b']}, {'Share': 'a/b'}]."
    return refusal("F81", f'The quantities of the plot "{plot.name}" cannot be read.', remedy, plot.place("quantities"))
