"""What happened during a run that its numbers do not show. Each thing is said once."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from htncomp.engine.run import Run
from htncomp.errors import Notice, Place, listing
from htncomp.model.formula import FlowReference
from htncomp.model.framework import Parameter
from htncomp.model.people import people_text
from htncomp.model.series import Floats

# Shortfalls below this share of a flow are rounding.
_NOTICEABLE = 1e-6


@dataclass(frozen=True)
class _Event:
    """Something that happened to a quantity, where and when it first did, and how much it matters."""

    name: str
    population: str
    year: float
    size: float


def run_warnings(run: Run) -> Iterator[Notice]:
    if undefined := _first_undefined(run):
        yield _undefined_notice(run, undefined, stopping=False)
    yield from _cut_flows(run)
    yield from _ignored_values(run)


def undefined_flow(run: Run) -> Notice:
    """The fault for a run whose sizes stopped being numbers."""
    if undefined := _first_undefined(run):
        return _undefined_notice(run, undefined, stopping=True)
    return Notice("R01", "A compartment grew past the largest number.", "Check the formulas of its inflows.")


def _event(run: Run, name: str, happened: NDArray[np.bool_], size: float = 0.0) -> _Event | None:
    if not happened.any():
        return None
    step, column = np.argwhere(happened)[0]
    return _Event(name, run.populations(name)[column], float(run.times[step]), size)


def _label(run: Run, name: str) -> str:
    return f'"{run.study.framework.quantities[name].label}"'


def _when(event: _Event) -> str:
    return f"first in {event.population} in {round(event.year, 2):g}"


def _place(run: Run, event: _Event) -> Place:
    """Where the quantity's value comes from: its databook cell, or its formula."""
    quantity = run.study.framework.quantities[event.name]
    series = run.study.databook.series(event.name, event.population)
    if series and not (isinstance(quantity, Parameter) and quantity.function):
        return series.place_at(event.year)
    return quantity.place("function")


def _drivers(run: Run) -> list[Parameter]:
    framework = run.study.framework
    return [p for p in framework.parameters if framework.links_of(p.name) and not p.timed]


def _can_move(run: Run, parameter: Parameter) -> NDArray[np.bool_]:
    """By population, whether the parameter has anywhere to send people. A move has not, at its last level."""
    framework = run.study.framework
    moves = {link.move for link in framework.links_of(parameter.name)}
    if None in moves:
        return np.array([True])
    leads = [[to is not None for to in framework.strata.destinations(move)] for move in moves if move]
    return np.asarray(np.any(leads, axis=0))


def _first_undefined(run: Run) -> _Event | None:
    """The earliest parameter or junction that made a flow undefined. A parameter wins a tie, being the cause."""
    framework = run.study.framework
    events = [_event(run, p.name, ~np.isfinite(run.values(p.name)) & _spoils(run, p)) for p in _drivers(run)]
    for kind in ("junction", "ordinary"):
        for name in (c.name for c in framework.compartments if c.kind == kind):
            events.append(_event(run, name, ~np.isfinite(run.flow(FlowReference(source=name))[:-1])))
    return min(filter(None, events), key=lambda event: event.year, default=None)


def _spoils(run: Run, parameter: Parameter) -> NDArray[np.bool_]:
    spoiled = ~np.isfinite(run.flow(FlowReference(parameter=parameter.name, whole_parameter=True)))
    spoiled[-1] = False  # The last flow leads to no reported size.
    return spoiled


def _undefined_notice(run: Run, event: _Event, *, stopping: bool) -> Notice:
    if event.name in run.study.framework.parameter:
        cause = f"{_label(run, event.name)} is infinite or not a number, {_when(event)}"
        remedy = "Look in its formula for a division by zero, or the root or logarithm of a negative number."
    else:
        cause = f"The flows out of {_label(run, event.name)} cannot be worked out, {_when(event)}"
        remedy = "A junction's proportions must not be negative, and at least one must be above zero."
    if stopping:
        return Notice("R01", f"{cause}, so people would be created or lost.", remedy, _place(run, event))
    message = f"{cause}. As in Atomica, the compartments it touches were emptied: those people are lost."
    return Notice("WR03", message, remedy, _place(run, event))


def _cut_flows(run: Run) -> Iterator[Notice]:
    framework, years = run.study.framework, np.diff(run.times)[:, np.newaxis]
    short = []
    for parameter in _drivers(run):
        if parameter.format == "number":
            asked = np.nan_to_num(run.asked(parameter.name)[:-1], posinf=0.0)
            missing = asked - run.values(f"{parameter.name}:flow")[:-1]
            cut = _can_move(run, parameter) & (asked > 0) & (missing > _NOTICEABLE * np.maximum(asked, 1e-3))
            short.append(_event(run, parameter.name, cut, float((missing * years).sum(where=cut))))
    events = sorted(filter(None, short), key=lambda event: -event.size)
    if events:
        cases = (f"{_label(run, e.name)} ({people_text(e.size)} people short in all, {_when(e)})" for e in events)
        yield Notice(
            "WR01",
            f"Flows were cut because the compartment they draw on ran dry: {listing(cases, 4)}.",
            "The results show the number asked for, but fewer people moved. Check that the number is not "
            "too high, or the supply of people too low.",
            _place(run, events[0]),
        )
    explained = {link.source for event in events for link in framework.links_of(event.name)}
    overdrawn = [
        _event(run, c.name, (run.demand(c.name)[:-1] > 1 + _NOTICEABLE) & (run.values(c.name)[:-1] > 1e-9))
        for c in framework.compartments
        if c.kind == "ordinary" and c.name not in explained
    ]
    if events := list(filter(None, overdrawn)):
        cases = (f"{_label(run, event.name)} ({_when(event)})" for event in events)
        yield Notice(
            "WR02",
            f"More people were due to leave in one step than there were in {listing(cases, 4)}. "
            "The compartment ran dry, and all its flows were cut in proportion.",
            "Use a shorter step (--dt), or check the rates, durations and transfers that lead out of it.",
        )


def _ignored_values(run: Run) -> Iterator[Notice]:
    drivers = _drivers(run)
    negative = list(
        filter(None, (_event(run, p.name, _can_move(run, p) & (run.values(p.name)[:-1] < -1e-9)) for p in drivers))
    )
    if negative:
        cases = (f"{_label(run, event.name)} ({_when(event)})" for event in negative)
        yield Notice(
            "WR04",
            f"These went below zero: {listing(cases, 4)}. The results show the negative value, but it moved "
            "nobody, or in a junction moved people backwards.",
            "Correct the value, or give the parameter a minimum of 0.",
            _place(run, negative[0]),
        )
    durations = [p for p in drivers if p.format == "duration"]
    instant = list(filter(None, (_event(run, p.name, _zero_while_occupied(run, p)) for p in durations)))
    if instant:
        cases = (f"{_label(run, event.name)} ({_when(event)})" for event in instant)
        yield Notice(
            "WR05",
            f"A duration of 0 moves nobody: {listing(cases, 4)}.",
            "To move everyone at once, enter a very short duration such as 0.001.",
            _place(run, instant[0]),
        )


def _zero_while_occupied(run: Run, parameter: Parameter) -> NDArray[np.bool_]:
    waiting: Floats = np.sum([run.values(k.source) for k in run.study.framework.links_of(parameter.name)], axis=0)
    return _can_move(run, parameter) & (run.values(parameter.name) == 0) & (waiting > 1e-9)
