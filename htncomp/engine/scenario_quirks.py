"""Scenario values that the run did not use as they were given."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from htncomp.engine.reruns import rerun
from htncomp.engine.run import Run
from htncomp.errors import Notice, listing
from htncomp.model.framework import Parameter
from htncomp.model.people import people_text as number
from htncomp.model.scenario import Change
from htncomp.model.series import Floats


def scenario_warnings(run: Run) -> Iterator[Notice]:
    """One warning of each kind, placed at the first change that it concerns."""
    changes = [c for c in run.study.changes if c.kind == "parameter" and c.progress(run.times).any()]
    for code, find, opening, remedy in _KINDS:
        if cases := {words: change for change in changes for words in find(run, change)}:
            yield Notice(code, f"{opening}: {listing(cases, 4)}.", remedy, next(iter(cases.values())).place())


def _multiplied(run: Run, change: Change) -> Iterator[str]:
    study, name, factor_at = run.study, change.name, run.study.calibration.factor_at
    if study.conventions != "atomica" or change.value is None:
        return
    factors, times = {}, run.times[change.progress(run.times) > 0]
    if parameter := study.framework.parameter.get(name):
        for _, population in _reached(run, change):
            factors[f'"{parameter.label}" in {population}'] = factor_at(times, name, population)
    for connection in (c for c in (*study.databook.transfers, *study.databook.interactions) if c.name == name):
        for origin, to in connection.pairs:
            if study.databook.picks(change.populations, origin) and study.databook.picks(change.to_populations, to):
                factors[f'"{connection.label}" from {origin} to {to}'] = factor_at(times, name, to, origin)
    given = float(change.value.at(run.times[-1], stepped=change.stepped))
    for words, course in factors.items():
        factor = float(course[np.abs(course - 1).argmax()])
        if factor != 1 and (given or any(change.value.values)):
            yield f"{words} (by {number(factor)}, so {number(given)} becomes {number(given * factor)})"


def _masked(run: Run, change: Change) -> Iterator[str]:
    study, progbook = run.study, run.study.active_progbook
    parameter = study.framework.parameter.get(change.name)
    if study.conventions != "atomica" or progbook is None or parameter is None or parameter.is_derivative:
        return
    hidden = run.times[study.programs_act(run.times) & (change.progress(run.times) > 0)]
    targeted = {effect.population for effect in progbook.effects if effect.parameter == change.name}
    populations = [population for _, population in _reached(run, change) if population in targeted]
    if populations and len(hidden) and not (parameter.formula and parameter.formula.aggregation):
        yield f'"{parameter.label}" in {listing(populations, 3)} ({hidden[0]:g} to {hidden[-1]:g})'


def _limited(run: Run, change: Change) -> Iterator[str]:
    parameter = run.study.framework.parameter.get(change.name)
    if parameter is None:
        return
    used, progress = run.values(change.name), change.progress(run.times)[:, np.newaxis]
    limits = [limit for limit in (parameter.minimum, parameter.maximum) if limit is not None]
    at_limit = np.isin(used, limits) & (progress > 0)
    if not at_limit.any() or (asked := _asked(run, change, parameter, progress)) is None:
        return
    low = -np.inf if parameter.minimum is None else parameter.minimum
    high = np.inf if parameter.maximum is None else parameter.maximum
    excess = np.where(at_limit & (np.clip(asked, low, high) == used), np.abs(asked - used), 0.0)
    for column, population in _reached(run, change):
        at = int(excess[:, column].argmax())
        if excess[at, column] > 1e-9:
            sizes = f"{number(asked[at, column])} asked in {run.times[at]:g}, {number(used[at, column])} used"
            yield f'"{parameter.label}" in {population} ({sizes})'


def _asked(run: Run, change: Change, parameter: Parameter, progress: Floats) -> Floats | None:
    """The parameter's values under the change, before its limits."""
    study, new = run.study, None
    if change.value is not None:
        populations = study.populations_of(parameter.name)
        factors = np.column_stack([study.calibration.factor_at(run.times, parameter.name, p) for p in populations])
        scale = factors if study.conventions == "atomica" else np.ones_like(factors)
        new = change.value.at(run.times, stepped=change.stepped)[:, np.newaxis] * scale
        if np.isin(progress, (0, 1)).all():
            return new
    unchanged = rerun(replace(study, changes=tuple(other for other in study.changes if other is not change)))
    if unchanged is None:
        return None
    old = unchanged.values(parameter.name)
    if new is None:
        new = old * (1.0 if change.factor is None else change.factor)
    return old + progress * (new - old)


def _reached(run: Run, change: Change) -> list[tuple[int, str]]:
    populations = enumerate(run.study.populations_of(change.name))
    return [(column, name) for column, name in populations if run.study.databook.picks(change.populations, name)]


_KINDS = (
    (
        "WQ40",
        _multiplied,
        "As in Atomica, a scenario's value is multiplied by the calibration factor",
        "Divide the value by the factor, or run with --conventions corrected, which uses it as given.",
    ),
    (
        "WQ41",
        _masked,
        "As in Atomica, programs override a scenario's value, so this change does nothing",
        "Change the programs' budget or coverage instead, or run with --conventions corrected.",
    ),
    (
        "WQ42",
        _limited,
        "A scenario's value was cut to the parameter's limit",
        "Check the value and its units, or widen the limit in the framework.",
    ),
)
