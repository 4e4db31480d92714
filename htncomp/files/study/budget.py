"""Reads a study's [optimize] section."""

from dataclasses import fields, replace
from typing import Any

from htncomp.errors import Findings
from htncomp.files.toml_reader import Section
from htncomp.model.budget_options import EVERY_PROGRAM, SIDES, checked_period, spending_limit
from htncomp.model.budget_plan import METHODS, BudgetPlan, Goal, Limit, OutcomeFloor, Package


def read_budget_plan(top: Section, findings: Findings) -> BudgetPlan:
    with findings.collecting():
        section = top.section("optimize")
        section.allow_only(*(key for key in _keys(BudgetPlan) if key != "limits"), *SIDES)
        return BudgetPlan(
            maximize=_goals(section, "maximize"),
            minimize=_goals(section, "minimize"),
            year=section.number("year", None),
            period=_period(section),
            populations=section.texts("populations", None),
            budget=section.number("budget", None),
            limits=tuple(limit for side in SIDES for limit in _limits(section, side)) or None,
            fixed=section.texts("fixed", None),
            packages=tuple(map(_package, section.sections("packages"))) or None,
            periods=section.numbers("periods", None),
            max_change=section.number("max_change", None),
            outcome_floors=tuple(map(_outcome_floor, section.sections("outcome_floors"))) or None,
            target=section.number("target", None),
            sweep=section.numbers("sweep", None),
            quantile=section.number("quantile", None),
            method=section.choice("method", METHODS, None),
            places={key: section.place(key) for key in section.values},
        )
    return BudgetPlan()


def _keys(kind: type[BudgetPlan | Goal | Package | OutcomeFloor]) -> list[str]:
    return [field.name for field in fields(kind) if field.name != "places"]


def _period(table: Section) -> tuple[float, float] | None:
    return checked_period(table.numbers("period", None), table.place("period"))


def _goals(section: Section, key: str) -> tuple[Goal, ...] | None:
    if key not in section:
        return None
    return tuple(
        replace(_goal(entry) if isinstance(entry, Section) else Goal(entry), places={"": place})
        for entry, place in section.entries(key)
    )


def _goal(table: Section) -> Goal:
    table.allow_only(*_keys(Goal))
    return Goal(table.text("quantity"), weight=table.number("weight", Goal.weight), **_scope(table))


def _scope(table: Section) -> dict[str, Any]:
    """When and in whom an outcome is measured."""
    return {
        "year": table.number("year", None),
        "period": _period(table),
        "populations": table.texts("populations", ()),
        "conversion": table.flag("conversion", False),
    }


def _limits(section: Section, side: str) -> list[Limit]:
    if side not in section:
        return []
    if not isinstance(section.values[side], dict):
        return [spending_limit(side, EVERY_PROGRAM, section.values[side], section.place(side))]
    table = section.section(side)
    return [spending_limit(side, program, level, table.place(program)) for program, level in table.values.items()]


def _package(table: Section) -> Package:
    table.allow_only(*_keys(Package))
    name, shares = table.text("name", ""), table.numbers("shares", ())
    return Package(table.texts("programs"), name=name, shares=shares, places={"": table.place()})


def _outcome_floor(table: Section) -> OutcomeFloor:
    table.allow_only(*_keys(OutcomeFloor))
    return OutcomeFloor(
        table.text("quantity"),
        at_least=table.number("at_least", None),
        at_most=table.number("at_most", None),
        relative=table.flag("relative", False),
        pooled=table.flag("pooled", False),
        places={"": table.place()},
        **_scope(table),
    )
