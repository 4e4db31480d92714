"""Turns goals and outcome floors into weighted sums of the engine's probes."""

import math
from dataclasses import dataclass, replace

from htncomp.analysis.optimization.valued_goals import ValuedGoal, is_valued
from htncomp.engine.probes import Probe, probe_for
from htncomp.errors import InputError, did_you_mean, listing, refusal
from htncomp.model.adjustment import Output
from htncomp.model.budget_plan import BudgetPlan, Goal, OutcomeFloor
from htncomp.model.formula import FlowReference, parse_flow, parse_formula
from htncomp.model.quantities import flow_type, resolve_quantity
from htncomp.model.study import Study
from htncomp.model.timeline import time_points


@dataclass(frozen=True, eq=False)
class Outcome:
    """A number that an allocation gives: the sum of each probe times its weight. `sign` is 1 if more is better."""

    label: str
    terms: tuple[tuple[float, Probe], ...]
    sign: float = 1.0
    valued: tuple[ValuedGoal, ...] = ()


@dataclass(frozen=True, eq=False)
class Requirement:
    """An outcome that must be no worse than `level`, which if `relative` is a multiple of today's."""

    outcome: Outcome
    level: float
    relative: bool


def objective_of(study: Study, plan: BudgetPlan) -> Outcome:
    """With no goal given, it is the last stage of the framework's first cascade."""
    wanted, unwanted = plan.maximize or (), plan.minimize or ()
    if not wanted and not unwanted:
        if not (study.framework.cascades and study.framework.cascades[0].stages):
            raise refusal("O02", "There is nothing to optimise.", "Give --maximize or --minimize.", plan.place())
        wanted = (Goal(study.framework.cascades[0].stages[-1].name),)
    terms: list[tuple[float, Probe]] = []
    valued: list[ValuedGoal] = []
    label = ""
    for direction, goals in ((1.0, wanted), (-1.0 if wanted else 1.0, unwanted)):
        for goal in goals:
            if not 0 < goal.weight < math.inf:
                remedy = "Give a weight above 0. To have less of something, minimise it."
                raise refusal("O03", f'The weight of "{goal.quantity}" is {goal.weight:g}.', remedy, goal.place())
            part = _outcome(study, plan, replace(goal, populations=goal.populations or plan.populations or ()))
            terms += [(direction * goal.weight * weight, probe) for weight, probe in part.terms]
            valued += part.valued
            label += (" + " if direction > 0 else " - ") if label else ""
            label += part.label if goal.weight == 1 else f"{goal.weight:g} x {part.label}"
    return Outcome(label, tuple(terms), 1.0 if wanted else -1.0, tuple(valued))


def requirements_of(study: Study, plan: BudgetPlan) -> tuple[Requirement, ...]:
    found = []
    for floor in plan.outcome_floors or ():
        levels = [(sign, level) for sign, level in ((1.0, floor.at_least), (-1.0, floor.at_most)) if level is not None]
        if not levels or not all(math.isfinite(level) for _, level in levels):
            message = f'The floor on "{floor.quantity}" has no level.'
            raise refusal("O04", message, "Give a number for at_least or at_most.", floor.place())
        goal = Goal(
            floor.quantity, year=floor.year, period=floor.period, conversion=floor.conversion, places=floor.places
        )
        for populations in _groups(study, floor, goal):
            outcome = _outcome(study, plan, replace(goal, populations=populations))
            found += [Requirement(replace(outcome, sign=sign), level, floor.relative) for sign, level in levels]
    return tuple(found)


def _groups(study: Study, floor: OutcomeFloor, goal: Goal) -> list[tuple[str, ...]]:
    if floor.pooled:
        return [floor.populations]
    if is_valued(study, goal):
        return [(name,) for name in floor.populations or (each.name for each in study.databook.populations)]
    return [(name,) for name in floor.populations or _populations_of(study, _formula(study, goal)[0])] or [()]


def _populations_of(study: Study, text: str) -> tuple[str, ...]:
    framework = study.framework
    if text not in framework.quantities and not parse_flow(text):
        formula = parse_formula(text)
        names = [*(name for name in formula.names if name not in ("t", "dt")), *(f.text for f in formula.flows)]
        if not names:
            return ()
        text = min(names)
    found = resolve_quantity(framework, text)
    kind = flow_type(framework, found) if isinstance(found, FlowReference) else found.population_type
    return study.databook.populations_of(kind)


def _outcome(study: Study, plan: BudgetPlan, goal: Goal) -> Outcome:
    dated = plan if goal.year is None and goal.period is None else goal
    if is_valued(study, goal):
        valued = ValuedGoal(study, dated, goal)
        return Outcome(valued.label, valued.terms, valued=(valued,))
    year = study.end if dated.year is None and dated.period is None else dated.year
    text, label = _formula(study, goal)
    try:
        probe = probe_for(Output(text, year, period=dated.period, populations=goal.populations), time_points(study))
    except InputError as error:
        raise InputError(replace(error.faults[0], place=dated.place("period" if dated.period else "year"))) from None
    label += f" ({listing(goal.populations)})" if goal.populations else ""
    label += f" from {dated.period[0]:g} to {dated.period[1]:g}" if dated.period else f" in {year:g}"
    return Outcome(label, ((1.0, probe),))


def _formula(study: Study, goal: Goal) -> tuple[str, str]:
    """What the engine is to compute, and its name for people. A code name outranks a stage's name."""
    framework, text = study.framework, goal.quantity.strip()
    if text in framework.quantities and not goal.conversion:
        return text, framework.quantities[text].label
    for cascade in framework.cascades:
        for index, stage in enumerate(cascade.stages):
            if text.casefold() != stage.name.casefold() and stage.constituents != (text,):
                continue
            people = " + ".join(stage.constituents)
            if not goal.conversion:
                return people, stage.name
            if index:
                before = cascade.stages[index - 1]
                return f"({people}) / ({' + '.join(before.constituents)})", f"{stage.name} / {before.name}"
    stages = [stage.name for cascade in framework.cascades for stage in cascade.stages[goal.conversion :]]
    if goal.conversion:
        remedy = did_you_mean(text, stages) + f"The choices are: {listing(stages, 12) or 'none'}."
        raise refusal("O05", f'"{text}" is not a cascade stage with a stage before it.', remedy, goal.place())
    if all(word.isidentifier() for word in text.split()) and not parse_flow(text):
        remedy = did_you_mean(text, [*framework.quantities, *stages, "dalys", "qalys", "net_benefit"])
        remedy += "Use a code name, a flow such as tx:dx, a formula or a cascade stage; htncomp describe lists them."
        raise refusal("O05", f'The model has no quantity or cascade stage called "{text}".', remedy, goal.place())
    return text, text
