"""Ways in which programs changed a run that their book does not suggest."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from htncomp.engine.reruns import ProgramVariants, last_stage, rerun
from htncomp.engine.run import Run
from htncomp.errors import Notice, listing
from htncomp.model.framework import Parameter
from htncomp.model.people import people_text as number
from htncomp.model.programs import Effect, Program, ProgramBook
from htncomp.model.series import Floats

_PER_STEP_FORMATS = ("number", "rate", "probability")
# Relative changes below these are not worth a warning.
_JUMP, _STEP_DEPENDENCE, _SATURATION_LOSS = 0.05, 0.01, 0.05


def program_warnings(run: Run, *, jumps: bool) -> Iterator[Notice]:
    study, progbook = run.study, run.study.active_progbook
    if progbook is None or not study.programs_act(run.times).any():
        return
    variants = ProgramVariants(run)
    if study.conventions == "atomica":
        yield from _step_dependence(variants, progbook)
        yield from _timescales(run, progbook)
        yield from _saturation(run, progbook)
    yield from _nobody_eligible(run, progbook)
    if jumps and variants.today:
        yield from _jumps(variants, variants.today, progbook)


def _parameter(run: Run, effect: Effect) -> Parameter:
    return run.study.framework.parameter[effect.parameter]


def _course(run: Run, effect: Effect) -> Floats:
    column = run.study.populations_of(effect.parameter).index(effect.population)
    return run.values(effect.parameter)[:, column]


def _step_dependence(variants: ProgramVariants, progbook: ProgramBook) -> Iterator[Notice]:
    run, study = variants.run, variants.run.study
    suspects = [e for e in progbook.effects if study.dt != 1 and _may_depend_on_step(run, progbook, e)]
    if not suspects:
        return
    other, how = rerun(replace(study, conventions="corrected")), "under the corrected conventions"
    if other is None:
        other, how = rerun(replace(study, dt=1.0)), "at a step of 1 year"
    if other is None:
        message = "As in Atomica, program effects are per step, so they change with the length of the step."
        yield Notice("WQ01", message, "Run with --conventions corrected.", suspects[0].place())
        return
    gap, effect, ours, theirs = max((_widest_gap(run, other, e) for e in suspects), key=lambda found: found[0])
    if gap <= _STEP_DEPENDENCE:
        return
    message = (
        f"As in Atomica, program effects are per step, so they change with its length. "
        f"At a step of {study.dt:.4g} years, "
        f'"{_parameter(run, effect).label}" in {effect.population} is {number(ours)}; {how} it is {number(theirs)}.'
    )
    end = float(run.times[-1])
    here, there, off = (last_stage(each, end) for each in (run, other, variants.without_programs))
    if here and there and off:
        message += (
            f' "{here[0]}" in {end:g} is {number(here[1])} here, {number(there[1])} {how}, '
            f"and {number(off[1])} without programs."
        )
    yield Notice("WQ01", message, "Run with --conventions corrected, which reads outcomes per year.", effect.place())


def _may_depend_on_step(run: Run, progbook: ProgramBook, effect: Effect) -> bool:
    """A flow is free of the step only if it is in proportion to one-off coverage; anything else, if it has none."""
    parameter, acting = _parameter(run, effect), run.study.programs_act(run.times)
    if parameter.formula and parameter.formula.aggregation:
        return False
    programs = [progbook.program[name] for name in effect.outcomes]
    if parameter.is_derivative or parameter.format not in _PER_STEP_FORMATS:
        return any(not p.is_continuous or p.capacity_limit.has_data for p in programs)
    if effect.baseline != 0 or any(p.is_continuous or p.saturation.has_data for p in programs):
        return True
    overlap = len(programs) > 1 and effect.coverage_interaction != "additive"
    reached = np.sum([run.program(p.name, "coverage")[acting] for p in programs], axis=0)
    held = any(not p.limit_is_yearly for p in programs if p.capacity_limit.has_data)
    return overlap or held or bool(np.any(reached > min(run.study.dt, 1.0) * (1 - 1e-9)))


def _widest_gap(run: Run, other: Run, effect: Effect) -> tuple[float, Effect, float, float]:
    """The relative gap between two runs' values of a parameter, where it first shows, with the two values."""
    parameter, acting = _parameter(run, effect), run.study.programs_act(run.times)
    ours, theirs = _course(run, effect)[acting], np.interp(run.times[acting], other.times, _course(other, effect))
    if other.study.conventions == "corrected" and parameter.format in _PER_STEP_FORMATS and not parameter.is_derivative:
        theirs = theirs / (parameter.timescale or 1.0)  # The timescale has a warning of its own.
    gaps = np.nan_to_num(np.abs(ours - theirs) / np.maximum(np.maximum(np.abs(ours), np.abs(theirs)), 1e-12))
    at = int(np.argmax(gaps > _STEP_DEPENDENCE))
    return float(gaps[at]), effect, float(ours[at]), float(theirs[at])


def _timescales(run: Run, progbook: ProgramBook) -> Iterator[Notice]:
    acting, cases = run.study.programs_act(run.times), {}
    for effect in progbook.effects:
        parameter = _parameter(run, effect)
        timescale = parameter.timescale or 1.0
        moves = parameter.format in _PER_STEP_FORMATS and run.study.framework.links_of(parameter.name)
        if timescale != 1 and moves and not parameter.is_derivative and _course(run, effect)[acting].any():
            cases[f'"{parameter.label}" ({number(1 / timescale)} times)'] = effect
    if cases:
        yield Notice(
            "WQ03",
            "As in Atomica, program outcomes ignore a parameter's timescale, so the flow asked for is a multiple of "
            f"what was paid for: {listing(cases, 4)}.",
            "Run with --conventions corrected, or give the parameter a timescale of one year.",
            next(iter(cases.values())).place(),
        )


def _bought(run: Run, progbook: ProgramBook) -> Iterator[tuple[Program, Floats]]:
    """The programs with effects, each with 1 at the times when it acts with a coverage that its capacity sets."""
    used = {name for effect in progbook.effects for name in effect.outcomes}
    for program in (program for program in progbook.programs if program.name in used):
        when = run.study.programs_act(run.times).astype(np.float64)
        for change in run.study.changes:
            if (change.kind, change.name) == ("coverage", program.name):
                when = when * (change.progress(run.times) == 0)
        yield program, when


def _saturation(run: Run, progbook: ProgramBook) -> Iterator[Notice]:
    cases = {}
    for program, when in _bought(run, progbook):
        if not program.saturation.has_data:
            continue
        eligible, coverage = run.program(program.name, "eligible"), run.program(program.name, "coverage")
        capacity = run.program(program.name, "capacity") * (1.0 if program.is_continuous else run.study.dt)
        paid = np.divide(capacity, eligible, out=np.zeros(len(when)), where=eligible > 1e-9) * when
        capped = np.minimum(paid, np.minimum(program.saturation.at(run.times, stepped=True), 1.0))
        if (lowered := coverage < capped * (1 - _SATURATION_LOSS)).any():
            at = int(lowered.argmax())
            sizes = f"{coverage[at]:.1%} in {run.times[at]:g}, with money for {paid[at]:.1%}"
            cases[f'"{program.label}" ({sizes})'] = program
    if cases:
        yield Notice(
            "WQ32",
            f"Saturation is a curve, which lowers coverage even below its ceiling: {listing(cases, 4)}.",
            "If you meant a plain upper limit, clear the saturation and enter a capacity constraint.",
            next(iter(cases.values())).saturation.place(),
        )


def _nobody_eligible(run: Run, progbook: ProgramBook) -> Iterator[Notice]:
    cases = {}
    for program, when in _bought(run, progbook):
        coverage = run.program(program.name, "coverage")
        empty = (when > 0) & (run.program(program.name, "eligible") == 0) & (coverage > 0)
        effects = (e for e in progbook.effects if e.outcomes.get(program.name, e.baseline) != e.baseline)
        for effect in effects if empty.any() else ():
            if (felt := empty & (_people_concerned(run, effect) > 0)).any():
                at = int(felt.argmax())
                spend = f"spending {number(run.program(program.name, 'spend')[at])}"
                cases[f'"{program.label}" ({coverage[at]:.1%} in {run.times[at]:g}, {spend})'] = program
                break
    if cases:
        yield Notice(
            "WQ31",
            f"With nobody eligible, a program counts as covering all it can, and has its effect: {listing(cases, 4)}.",
            "Target the compartments of the people whom the program affects.",
            next(iter(cases.values())).place(),
        )


def _people_concerned(run: Run, effect: Effect) -> Floats:
    """Those whom the parameter could move; of one that moves nobody itself, the whole population."""
    framework, parameter = run.study.framework, _parameter(run, effect)
    column = run.study.populations_of(parameter.name).index(effect.population)
    names = [link.source for link in framework.links_of(parameter.name)]
    if not names or any(framework.compartment[name].kind != "ordinary" for name in names):
        kin = (c for c in framework.compartments if c.population_type == parameter.population_type)
        names = [c.name for c in kin if c.kind == "ordinary"]
    return sum((run.values(name)[:, column] for name in names), np.zeros(len(run.times)))


def _jumps(variants: ProgramVariants, today: Run, progbook: ProgramBook) -> Iterator[Notice]:
    study = today.study
    first = int(study.programs_act(today.times).argmax())
    jumps: list[tuple[float, Effect, str]] = []
    for effect in (effect for effect in progbook.effects if not _parameter(today, effect).is_derivative):
        column = study.populations_of(effect.parameter).index(effect.population)
        before, after = today.without_programs(effect.parameter)[first, column], _course(today, effect)[first]
        if abs(after - before) > max(_JUMP * abs(before), 1e-9):
            size = abs(after - before) / max(abs(after), abs(before))
            jumps.append((size, effect, f"from {number(before)} to {number(after)}"))
    if not jumps:
        return
    jumps.sort(key=lambda jump: -jump[0])
    by_label: dict[str, dict[str, list[str]]] = {}
    for _, effect, words in jumps:
        by_label.setdefault(_parameter(today, effect).label, {}).setdefault(words, []).append(effect.population)
    cases = [
        f'"{label}" ' + listing((f"{words} in {listing(where, 4)}" for words, where in moves.items()), 4)
        for label, moves in by_label.items()
    ]
    if len(cases) > 6:
        cases[5:] = [f"and {len(cases) - 5} more"]
    message = (
        f"Switching programs on in {today.times[first]:g}, at today's spending, "
        f"makes parameters jump: {'; '.join(cases)}."
    )
    end = float(today.times[-1])
    if (on := last_stage(today, end)) and (off := last_stage(variants.today_without_programs, end)):
        message += f' So "{on[0]}" in {end:g} is {number(on[1])}, against {number(off[1])} without programs.'
    remedy = (
        "Programs replace these parameters' data and calibration. Run htncomp calibrate with --reconcile for a "
        "program book whose spending gives today's values. Until then, compare budgets only with each other."
    )
    yield Notice("WQ09", message, remedy, jumps[0][1].place())
