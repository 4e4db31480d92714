"""A run by calendar year: stocks on 1 January, flows summed over the year, rates averaged over it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from htncomp.analysis.pooling import Parts, Pooler, common_value, ratio
from htncomp.engine.run import Run
from htncomp.model.framework import Framework, Link
from htncomp.model.series import Floats

TOTAL = "Total"
# Years; time points are sums of rounded steps.
TIME_TOLERANCE = 1e-6
Kind = Literal["stock", "flow", "parameter"]
Measure = Literal["on 1 January", "sum over the year", "average over the year"]
_DIRECTIONS: dict[Literal["in", "out"], str] = {"in": "from other populations", "out": "to other populations"}


@dataclass(frozen=True)
class Yearly:
    """One quantity. `values` is `calendar_years` × `populations`, the last of which is the total."""

    quantity: str
    label: str
    kind: Kind
    measure: Measure
    populations: tuple[str, ...]
    values: Floats


def calendar_years(run: Run) -> list[int]:
    """The years whose 1 January falls within the run."""
    first, last = run.times[0] - TIME_TOLERANCE, run.times[-1] + TIME_TOLERANCE
    return list(range(math.ceil(first), math.floor(last) + 1))


def at_dates(times: Floats, values: Floats, dates: Floats) -> Floats:
    """Rows of `values` at the dates, on a straight line between time points."""
    position = np.interp(dates, times, np.arange(len(times)))
    position = np.where(np.abs(position - position.round()) < TIME_TOLERANCE, position.round(), position)
    before, after = np.floor(position).astype(int), np.ceil(position).astype(int)
    part = (position - before)[:, None]
    with np.errstate(invalid="ignore"):
        return np.where(part == 0, values[before], values[before] + part * (values[after] - values[before]))


def over_years(times: Floats, values: Floats, years: Floats) -> Floats:
    """Each year's integral of values that hold for a step. NaN for a year the run covers only in part."""
    sums = np.full((len(years), values.shape[1]), np.nan)
    for row, year in enumerate(years):
        if times[0] - TIME_TOLERANCE <= year and year + 1 <= times[-1] + TIME_TOLERANCE:
            overlap = np.diff(np.clip(times, year, year + 1))
            steps = np.flatnonzero(overlap > 1e-10)
            with np.errstate(invalid="ignore"):
                sums[row] = overlap[steps] @ values[steps]
    return sums


def yearly_values(run: Run) -> Iterator[Yearly]:
    """Every stock, flow and parameter of a run."""
    pooler, years = Pooler(run), np.array(calendar_years(run), dtype=np.float64)
    framework = run.study.framework
    for name, label, kind in _contents(framework):
        populations = run.populations(name)
        if not populations:
            continue
        parts = pooler.parts(name)
        measure = _measure(framework, name, kind, parts)
        values = _by_year(run, name, measure, parts, years)
        if kind == "parameter" and measure == "sum over the year" and framework.links_of(name):
            values = values / (framework.parameter[name].timescale or 1.0)
        yield Yearly(name, label, kind, measure, (*populations, TOTAL), values)
    yield from _transfers(run, years)
    yield from _moves(run, years)


def _moves(run: Run, years: Floats) -> Iterator[Yearly]:
    """Moves along each dimension, counted where they start and where they end."""
    framework = run.study.framework
    links: dict[tuple[str, str], list[Link]] = {}
    for link in framework.links:
        if link.move and run.populations(link.source):
            links.setdefault((link.source, link.move.dimension), []).append(link)
    for (name, dimension), together in links.items():
        for direction, flow in (("out", run.link_flow), ("in", run.link_arrivals)):
            sums = over_years(run.times, np.sum([flow(link) for link in together], axis=0), years)
            along = framework.strata.dimensions[dimension].label
            yield _between_populations(
                f"{name} (moves {direction}: {dimension})",
                f"{framework.compartment[name].label}: moves {direction} ({along})",
                run.populations(name),
                sums,
            )


def _between_populations(name: str, label: str, populations: tuple[str, ...], sums: Floats) -> Yearly:
    with_total = np.column_stack([sums, sums.sum(axis=1)])
    return Yearly(name, label, "flow", "sum over the year", (*populations, TOTAL), with_total)


def _transfers(run: Run, years: Floats) -> Iterator[Yearly]:
    """Moves between populations, so that each compartment's flows account for the change in its size."""
    for compartment in run.study.framework.compartments:
        name = compartment.name
        for direction, words in _DIRECTIONS.items():
            if (moved := run.transfers(name, direction)).any():
                sums = over_years(run.times, moved, years)
                yield _between_populations(
                    f"{name} (transfers {direction})", f"{compartment.label}: {words}", run.populations(name), sums
                )


def _contents(framework: Framework) -> Iterator[tuple[str, str, Kind]]:
    for characteristic in framework.characteristics:
        yield characteristic.name, characteristic.label, "stock"
    for compartment in framework.compartments:
        if compartment.kind in ("ordinary", "sink"):
            suffix = ", cumulative" if compartment.kind == "sink" else ""
            yield compartment.name, compartment.label + suffix, "stock"
    for source, target in dict.fromkeys((link.source, link.target) for link in framework.links if not link.move):
        label = f"{framework.compartment[source].label} → {framework.compartment[target].label}"
        yield f"{source}:{target}", label, "flow"
    for parameter in framework.parameters:
        yield parameter.name, parameter.label, "parameter"


def _measure(framework: Framework, name: str, kind: Kind, parts: Parts | None) -> Measure:
    if kind != "parameter":
        return "on 1 January" if kind == "stock" else "sum over the year"
    sources = _sources(framework, name)
    if sources == {"stock"}:
        return "on 1 January"
    is_count = parts is not None and parts.denominator is None
    is_annual = sources == {"flow"} or bool(framework.links_of(name))
    return "sum over the year" if is_count and is_annual else "average over the year"


def _sources(framework: Framework, name: str) -> set[Kind]:
    """The kinds of thing that a parameter is computed from, at bottom."""
    found: set[Kind] = set()
    pending, seen = [name], {name}
    while pending:
        parameter = framework.parameter.get(pending.pop())
        if parameter is None or parameter.is_derivative:
            found.add("stock")
        elif (formula := parameter.formula) is None or framework.links_of(parameter.name):
            found.add("parameter")
        else:
            if formula.flows:
                found.add("flow")
            if "dt" in formula.terms or parameter.timescale not in (None, 1):
                found.add("parameter")  # No longer a figure per year.
            pending.extend(set(formula.names) - seen)
            seen.update(formula.names)
    return found


def _by_year(run: Run, name: str, measure: Measure, parts: Parts | None, years: Floats) -> Floats:
    reduce = at_dates if measure == "on 1 January" else over_years
    plain = reduce(run.times, run.values(name), years)
    if parts is None:
        total = common_value(run, name, plain)
    elif parts.denominator is None:
        total = plain.sum(axis=1)
    else:
        above, below = (reduce(run.times, part, years) for part in (parts.numerator, parts.denominator))
        plain = np.where(below != 0, ratio(above, below), plain)
        total = ratio(above.sum(axis=1), below.sum(axis=1))
    return np.column_stack([plain, plain[:, 0] if plain.shape[1] == 1 else total])
