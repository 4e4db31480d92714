"""Budget optimisation, from keywords and the study's own plan to an allocation."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from htncomp.analysis.optimization.defaults import completed
from htncomp.analysis.optimization.problem import BudgetProblem
from htncomp.analysis.optimization.questions import answer
from htncomp.analysis.optimization.result import Plan
from htncomp.analysis.sampling.unused import noting_unused
from htncomp.api.keywords import items
from htncomp.api.loading import Source, as_study
from htncomp.errors import refusal
from htncomp.model.budget_options import EVERY_PROGRAM, checked_period, spending_limit
from htncomp.model.budget_plan import BudgetPlan, Goal, Limit, OutcomeFloor, Package
from htncomp.model.formula import parse_flow
from htncomp.model.progress import Progress
from htncomp.model.study import Study

Goals = str | Goal | Sequence[str | Goal]
Levels = float | str | Mapping[str, float | str]


def optimize(
    source: Source,
    *,
    maximize: Goals | None = None,
    minimize: Goals | None = None,
    year: float | None = None,
    period: tuple[float, float] | None = None,
    populations: str | Sequence[str] | None = None,
    budget: float | None = None,
    floor: Levels | None = None,
    ceiling: Levels | None = None,
    fixed: str | Sequence[str] | None = None,
    packages: Sequence[Package] | None = None,
    outcome_floors: Sequence[OutcomeFloor] | None = None,
    periods: Sequence[float] | None = None,
    max_change: float | None = None,
    target: float | None = None,
    sweep: Sequence[float] | None = None,
    quantile: float | None = None,
    method: str | None = None,
    progress: Progress | None = None,
) -> Plan:
    """Share an annual `budget` (by default today's total) between programs so as to do best on the objective.

    `maximize` and `minimize` take code names, flows, formulas, cascade stages or Goals, measured in a `year` or
    added up over a `period`. A `floor` or `ceiling` is an amount a year or a share of today's such as "50%", for
    every program or in a dict by program. The split may change in the years `periods`, by up to `max_change` a year.
    `target` asks for the least budget that reaches that level, and `sweep` for multiples of today's budget too.
    A study with `samples` is optimised for the mean over its draws, or for a `quantile` of them.
    The arguments override the study's [optimize] section.
    """
    study = as_study(source)
    given = BudgetPlan(
        maximize=_goals(study, maximize),
        minimize=_goals(study, minimize),
        year=year,
        period=checked_period(period),
        populations=None if populations is None else tuple(items(populations)),
        budget=budget,
        limits=_merged(study.optimize.limits or (), [*_limits("floor", floor), *_limits("ceiling", ceiling)]),
        fixed=None if fixed is None else tuple(items(fixed)),
        packages=None if packages is None else tuple(packages),
        periods=None if periods is None else tuple(periods),
        max_change=max_change,
        outcome_floors=None if outcome_floors is None else tuple(outcome_floors),
        target=target,
        sweep=None if sweep is None else tuple(sweep),
        quantile=quantile,
        method=method,
    )
    plan = study.optimize.overridden_by(given)
    _refuse_unused(given, plan)
    study, assumed = completed(noting_unused(study, "optimize", uses_samples=True), plan)
    found = answer(BudgetProblem(study, plan), progress)
    return replace(found, search_warnings=(*assumed, *found.search_warnings))


def _goals(study: Study, given: Goals | None) -> tuple[Goal, ...] | None:
    if given is None:
        return None
    listed = [given] if isinstance(given, str | Goal) else given
    return tuple(goal for each in listed for goal in (_named(study, each) if isinstance(each, str) else [each]))


def _named(study: Study, text: str) -> list[Goal]:
    """Commas part code names and flows only, since a formula or a stage's name may hold them too."""
    parts = [part.strip() for part in text.split(",")]
    is_list = all(part in study.framework.quantities or parse_flow(part) for part in parts)
    return [Goal(part) for part in (parts if is_list else [text])]


def _limits(side: str, given: Levels | None) -> list[Limit]:
    if given is None:
        return []
    levels = given if isinstance(given, Mapping) else {EVERY_PROGRAM: given}
    return [spending_limit(side, program, level) for program, level in levels.items()]


def _merged(own: Sequence[Limit], given: Sequence[Limit]) -> tuple[Limit, ...] | None:
    """A new limit replaces only the study's limit of the same kind on the same program."""
    return tuple({(limit.program, limit.floor is None): limit for limit in (*own, *given)}.values()) or None


def _refuse_unused(given: BudgetPlan, plan: BudgetPlan) -> None:
    """An option that every outcome overrides with its own would change nothing."""
    if plan.year is not None and plan.period:
        message = "The objective has both a year and a period."
        raise refusal("O43", message, "Give a year to measure it then, or a period to add it up.", plan.place("period"))
    goals = (*(plan.maximize or ()), *(plan.minimize or ()))
    outcomes: tuple[Goal | OutcomeFloor, ...] = (*goals, *(plan.outcome_floors or ()))
    dated = all(each.year is not None or each.period for each in outcomes)
    overridden = {"year": dated, "period": dated, "populations": all(goal.populations for goal in goals)}
    for key, unused in overridden.items():
        if goals and unused and getattr(given, key):
            message = f'The option "{key}" would change nothing, as each goal has its own.'
            raise refusal("O42", message, "Change the goals themselves, or leave the option out.")
