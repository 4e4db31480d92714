"""Conventions that changed this run's numbers. Each is said once, with its size, and only if it did.

A code's number is that of the quirk in docs/atomica.md; those from 30 up are further kinds.
"""

import math
from collections.abc import Iterator

import numpy as np

from htncomp.engine.program_quirks import program_warnings
from htncomp.engine.run import Run
from htncomp.engine.scenario_quirks import scenario_warnings
from htncomp.engine.stepping import compiled
from htncomp.engine.values import NEGLIGIBLE, steering
from htncomp.errors import Notice, Place, listing
from htncomp.model.dependencies import with_inputs
from htncomp.model.framework import Parameter
from htncomp.model.people import people_text as number
from htncomp.model.series import Floats
from htncomp.model.timeline import ROUNDING

# Below these, a warning would be noise: a share of people, a relative change in a stay, and a hidden ratio.
_PROBABILITY_GAP, _STAY_ROUNDING, _VISIBLE_RATIO = 0.1, 0.01, 1e-3


def quirk_warnings(run: Run, *, jumps: bool = True) -> Iterator[Notice]:
    """`jumps` asks about today's spending too, which is the same in every scenario of a study."""
    yield from program_warnings(run, jumps=jumps)
    yield from scenario_warnings(run)
    if not run.study.framework.fixed_step:
        yield from _large_probabilities(run)
    yield from _stays(run)
    yield from _overshoot(run)
    if run.study.conventions == "atomica":
        yield from _hidden_ratios(run)
        yield from _random_draws(run)


def _place(run: Run, parameter: Parameter, population: str, when: float) -> Place:
    series = None if parameter.function else run.study.databook.series(parameter.name, population)
    return series.place_at(when) if series else parameter.place("function")


def _large_probabilities(run: Run) -> Iterator[Notice]:
    study, framework, cases = run.study, run.study.framework, {}
    effects = study.active_progbook.effects if study.active_progbook else ()
    for parameter in framework.parameters:
        period, links = parameter.timescale or 1.0, framework.links_of(parameter.name)
        if parameter.format != "probability" or not links or (run.method == "step" and study.dt >= period):
            continue
        populations, given = study.populations_of(parameter.name), run.values(parameter.name)
        by_programs = np.isin(populations, [e.population for e in effects if e.parameter == parameter.name])
        counts = (given > 0) & (given <= 1) & ~np.outer(study.programs_act(run.times), by_programs)
        given = np.where(counts & (sum(run.values(link.source) for link in links) > 1e-9), given, 0.0)
        steps = period / study.dt
        moved = 1 - ((1 - given / steps) ** steps if run.method == "step" else np.exp(-given))
        if (given - moved > _PROBABILITY_GAP).any():
            at = np.unravel_index(np.argmax(given - moved), given.shape)
            span = "a year" if period == 1 else f"{period:.3g} years"
            words = f"{number(given[at])} in {populations[at[1]]} moves {moved[at]:.1%} in {span}"
            cases[f'"{parameter.label}" ({words})'] = _place(run, parameter, populations[at[1]], run.times[at[0]])
    if cases:
        yield Notice(
            "WQ02",
            f"A probability acts as a rate, so a large one moves fewer people than it says: {listing(cases, 4)}.",
            "If it is a rate, nothing is wrong. To move a share p in that time, use the rate -ln(1-p) "
            "and a short step.",
            next(iter(cases.values())),
        )


def _stays(run: Run) -> Iterator[Notice]:
    study = run.study
    if run.method != "step" or not any(parameter.timed for parameter in study.framework.parameters):
        return
    doubled: dict[str, Place] = {}
    rounded: dict[str, Place] = {}
    for name, counts in compiled(study).stays.items():
        parameter = study.framework.parameter[name]
        for column, population in enumerate(study.populations_of(name)):
            if not any(run.values(link.source)[:, column].any() for link in study.framework.links_of(name)):
                continue
            reported, lasts = run.values(name)[0, column] * (parameter.timescale or 1.0), counts[column] * study.dt
            factor = study.calibration.factor(name, population) if study.conventions == "atomica" else 1.0
            words = f'"{parameter.label}" in {population} ({number(reported)} years, but lasts {number(lasts)})'
            if factor != 1 and counts[column] != max(math.ceil(reported / study.dt), 1):
                doubled[words] = _place(run, parameter, population, study.start)
            elif lasts > reported * (1 + _STAY_ROUNDING):
                rounded[words] = _place(run, parameter, population, study.start)
    if doubled:
        message = f"As in Atomica, a timed duration's calibration factor is applied twice: {listing(doubled, 4)}."
        remedy = "Run with --conventions corrected, or put the factor into the databook's value."
        yield Notice("WQ06", message, remedy, next(iter(doubled.values())))
    if rounded:
        message = f"Timed durations are rounded up to whole steps of {study.dt:.4g} years: {listing(rounded, 4)}."
        remedy = "Choose a step (--dt) that divides the duration. If it does, run with --conventions corrected."
        yield Notice("WQ07", message, remedy, next(iter(rounded.values())))


def _overshoot(run: Run) -> Iterator[Notice]:
    study = run.study
    if run.times[-1] > study.end + 1e3 * ROUNDING:
        steps = (study.end - study.start) / study.dt
        message = f"The run ends in {run.times[-1]:g}, not {study.end:g}"
        if abs(steps - round(steps)) < ROUNDING:
            message += ": as in Atomica, a rounding error adds a step."
            yield Notice("WQ30", message, "Read the results at the year you meant, or use --conventions corrected.")
        else:
            message += f", as it takes whole steps of {study.dt:.4g} years."
            yield Notice("WQ30", message, "Choose a step (--dt) that divides the length of the run.")


def _hidden_ratios(run: Run) -> Iterator[Notice]:
    cases = {}
    for ratio in run.study.framework.characteristics:
        if not ratio.denominator:
            continue
        part: Floats = np.sum([run.values(name) for name in ratio.components], axis=0)
        whole = run.values(ratio.denominator)
        if (hidden := (part < NEGLIGIBLE) & (whole > 0) & (part > _VISIBLE_RATIO * whole)).any():
            at, column = np.argwhere(hidden)[0]
            where = f"in {run.populations(ratio.name)[column]} in {run.times[at]:g}"
            cases[f'"{ratio.label}" (really {number(part[at, column] / whole[at, column])} {where})'] = ratio
    if cases:
        yield Notice(
            "WQ16",
            "As in Atomica, a ratio is reported as 0 while its numerator is below a millionth, though the model "
            f"uses its true value: {listing(cases, 4)}.",
            "Run with --conventions corrected to see the true ratio.",
            next(iter(cases.values())).place(),
        )


def _random_draws(run: Run) -> Iterator[Notice]:
    framework = run.study.framework
    random = [p for p in framework.parameters if p.formula and p.formula.is_random and not p.is_derivative]
    if not random:
        return
    needed = steering(run.study)
    moving = {*framework.compartment, *(p.name for p in framework.parameters if p.is_derivative)}
    if once := [p for p in random if p.name not in needed or not moving & with_inputs(framework, [p.name])]:
        labels = listing((f'"{parameter.label}"' for parameter in once), 4)
        yield Notice(
            "WQ19",
            f"Random numbers are drawn afresh at each of the {len(run.times)} time points for {labels}. "
            "Atomica draws them once for the whole run, so its runs differ more from each other.",
            "For one draw in each run, enter the value in the databook with an uncertainty.",
            once[0].place("function"),
        )
