"""Reads the [compare] section and the [[outcomes]] of a study file."""

from collections.abc import Callable
from typing import Any, get_args

from htncomp.errors import Findings, refusal
from htncomp.files.toml_reader import Section
from htncomp.model.comparison_plan import (
    ComparisonPlan,
    Cuts,
    Effect,
    Pattern,
    Rule,
    Threshold,
    checked_cuts,
    checked_discount,
    checked_ends,
    checked_interval,
    parse_threshold,
)
from htncomp.model.outcomes import HeadCount, Outcome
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
    outcomes: list[Outcome] = []
    with findings.collecting():
        for entry in top.sections("outcomes"):
            with findings.collecting():
                outcomes.append(_outcome(entry, outcomes))
    keys = ("", *section.values, *(f"{key}.{name}" for key in ("subgroups", "groups") for name in given.get(key, ())))
    return ComparisonPlan(**given, outcomes=tuple(outcomes), places={key: section.place(key) for key in keys})


def _two_years(section: Section, key: str) -> tuple[float, ...]:
    years = section.numbers(key)
    if len(years) != 2 or years[0] > years[1] or (key != "budget_years" and years[0] == years[1]):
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


def _named_lists(section: Section, key: str) -> dict[str, tuple[str, ...]]:
    table = section.section(key)
    for name in table.values:
        if not table.texts(name):
            raise refusal("E09", f'The group "{name}" is empty.', "List its members.", table.place(name))
    return {name: table.texts(name) for name in table.values}


def _groups(section: Section, key: str) -> dict[str, dict[str, float]]:
    table, groups = section.section(key), {}
    for name, given in table.values.items():
        if isinstance(given, dict):
            shares: dict[str, float] = {selector: table.section(name).number(selector) for selector in given}
        else:
            shares = dict.fromkeys(table.texts(name), 1.0)
        if not shares or not all(0 < share <= 1 for share in shares.values()):
            remedy = "List its populations, or give each a share above 0 and at most 1: write 0.4 for 40%."
            raise refusal("E21", f'The group "{name}" is empty, or has an impossible share.', remedy, table.place(name))
        groups[name] = shares
    return groups


def _outcome(section: Section, earlier: list[Outcome]) -> Outcome:
    dates = ("year", "sum", "mean")
    section.allow_only("name", "description", "quantity", "groups", *dates, "ratio", "scaled")
    name: str = section.text("name")
    if name.casefold() in ("", *(outcome.name.casefold() for outcome in earlier)):
        remedy = "Give each outcome a name of its own."
        raise refusal("E22", f'An outcome cannot be called "{name}".', remedy, section.place("name"))
    if sum(key in section for key in dates) > 1:
        remedy = "Give each an outcome of its own."
        raise refusal("E22", "An outcome takes only one of year, sum and mean.", remedy, section.place())
    periods: dict[str, Any] = {key: _two_years(section, key) for key in ("sum", "mean") if key in section}
    return Outcome(
        name=name,
        quantity=section.text("quantity"),
        description=section.text("description", ""),
        groups=tuple(dict.fromkeys(section.texts("groups", ()))),
        year=section.number("year", None),
        ratio=section.flag("ratio", False),
        scaled=section.flag("scaled", False),
        places={key: section.place(key) for key in ("", *section.values)},
        **periods,
    )


def _head_count(section: Section, key: str) -> HeadCount:
    table = section.section(key)
    table.allow_only("people", "of", "year", "group")
    people: float = table.number("people")
    if people <= 0:
        raise refusal("E23", f"people cannot be {people:g}.", "Give a number above 0.", table.place("people"))
    return HeadCount(
        people=people,
        of=table.text("of"),
        year=table.number("year"),
        group=table.text("group", None),
        places={"": table.place()},
    )


def _bands(section: Section, key: str) -> dict[str, Cuts]:
    if not isinstance(section.values[key], dict):
        return dict.fromkeys(section.texts(key))
    table = section.section(key)
    return {name: checked_cuts(name, cuts, table.place(name)) for name, cuts in table.values.items()}


def _ends(section: Section, key: str) -> tuple[float, float]:
    return checked_ends(key, section.numbers(key), section.place(key))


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
    "subgroups": _named_lists,
    "budget_years": _two_years,
    "reference": Section.text,
    "program_spending": Section.flag,
    "groups": _groups,
    "scale_to": _head_count,
    "yearly_mean": Section.flag,
    "compete": Section.texts,
    "interval": lambda section, key: checked_interval(section.number(key), section.place(key)),
    "one_way": Section.flag,
    "discount_range": _ends,
    "cost_scales": _ends,
    "bands": _bands,
    "evppi": _named_lists,
}
