"""Reads the [compare] section of a study file."""

from collections.abc import Callable
from typing import Any, get_args

from htncomp.errors import Findings, refusal
from htncomp.files.toml_reader import Section
from htncomp.model.comparison_plan import (
    ComparisonPlan,
    Effect,
    Pattern,
    Rule,
    Threshold,
    checked_discount,
    parse_threshold,
)
from htncomp.model.valuation import PERSPECTIVES


def read_comparison_plan(top: Section, findings: Findings) -> ComparisonPlan:
    section = top.section("compare")
    with findings.collecting():
        section.allow_only(*_READERS)
    given: dict[str, Any] = {}
    for key, read in _READERS.items():
        if key in section:
            with findings.collecting():
                given[key] = read(section, key)
    if (both := given.pop("discount", None)) is not None:
        given = {"discount_costs": both, "discount_health": both, **given}
    keys = ("", *section.values, *(f"subgroups.{name}" for name in given.get("subgroups", ())))
    return ComparisonPlan(**given, places={key: section.place(key) for key in keys})


def _two_years(section: Section, key: str) -> tuple[float, ...]:
    years = section.numbers(key)
    if len(years) != 2 or years[0] > years[1] or (key == "period" and years[0] == years[1]):
        raise refusal("E15", f"{key} is not two years in order.", "Write it as [2025, 2030].", section.place(key))
    return years


def _rate(section: Section, key: str) -> float:
    return checked_discount(section.number(key), section.place(key))


def _within_cycle(section: Section, key: str) -> Rule | Pattern | tuple[float, ...]:
    if isinstance(section.values[key], str):
        rules: tuple[Rule, ...] = get_args(Rule)
        return section.choice(key, rules, rules[0])
    pattern = None
    if isinstance(section.values[key], dict):
        table = section.section(key)
        table.allow_only("repeat", "first", "last")
        pattern = Pattern(table.numbers("repeat"), table.number("first"), table.number("last"))
    weights: tuple[float, ...] = (*pattern.repeat, pattern.first, pattern.last) if pattern else section.numbers(key)
    if not any(weights) or min(weights) < 0 or (pattern and not pattern.repeat):
        remedy = "Give weights of 0 or more, where 1 is a whole step."
        raise refusal("E16", "These within-cycle weights cannot be used.", remedy, section.place(key))
    return pattern or weights


def _thresholds(section: Section, key: str) -> tuple[Threshold, ...]:
    given = section.values[key]
    return tuple(parse_threshold(item, section.place(key)) for item in (given if isinstance(given, list) else [given]))


def _gdp(section: Section, key: str) -> float:
    amount: float = section.number(key)
    if amount <= 0:
        raise refusal("E02", f"GDP per head cannot be {amount:g}.", "Give an amount above 0.", section.place(key))
    return amount


def _subgroups(section: Section, key: str) -> dict[str, tuple[str, ...]]:
    table = section.section(key)
    for name in table.values:
        if not table.texts(name):
            raise refusal("E09", f'The subgroup "{name}" counts nobody.', "List its populations.", table.place(name))
    return {name: table.texts(name) for name in table.values}


_READERS: dict[str, Callable[[Section, str], object]] = {
    "period": _two_years,
    "discount": _rate,
    "discount_costs": _rate,
    "discount_health": _rate,
    "discount_from": Section.number,
    "discount_dalys": Section.flag,
    "discount_life_expectancy": Section.flag,
    "within_cycle": _within_cycle,
    "perspective": lambda section, key: section.choice(key, PERSPECTIVES),
    "effect": lambda section, key: section.choice(key, get_args(Effect)),
    "threshold": _thresholds,
    "gdp_per_head": _gdp,
    "currency": Section.text,
    "subgroups": _subgroups,
    "budget_years": _two_years,
    "reference": Section.text,
    "program_spending": Section.flag,
}
