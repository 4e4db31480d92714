"""Reads the scenarios of a study file."""

from itertools import pairwise
from typing import TypeVar, get_args

from htncomp.errors import Findings, refusal
from htncomp.files.toml_reader import Section
from htncomp.model.scenario import Change, ChangeKind, Scenario, Shape
from htncomp.model.series import Series

Key = TypeVar("Key", bound=str)
_KINDS: tuple[ChangeKind, ...] = get_args(ChangeKind)
_LEVELS = ("value", "factor", "values")
_KEYS = (*_KINDS, *_LEVELS, "years", "stepped", "start", "reached", "shape", "populations", "to_populations")


def read_scenarios(top: Section, findings: Findings, key: str = "scenarios") -> tuple[Scenario, ...]:
    scenarios = []
    with findings.collecting():
        for section in top.sections(key):
            changes = read_changes(section, findings)
            with findings.collecting():
                section.allow_only("name", "description", "changes")
                name, description = section.text("name"), section.text("description", "")
                scenarios.append(
                    Scenario(name=name, description=description, changes=changes, places={"": section.place()})
                )
    return tuple(scenarios)


def read_changes(parent: Section, findings: Findings) -> tuple[Change, ...]:
    changes = []
    with findings.collecting():
        for section in parent.sections("changes"):
            with findings.collecting():
                changes.append(_change(section))
    return tuple(changes)


def _change(section: Section) -> Change:
    section.allow_only(*_KEYS)
    kind, level = _one_of(section, _KINDS), _one_of(section, _LEVELS)
    value = None
    if level == "values":
        value = _by_year(section)
    elif "years" in section or "stepped" in section:
        raise refusal("S20", "years and stepped go with values.", "Give a list of values, one a year.", section.place())
    elif level == "value":
        value = Series(constant=section.number("value"))
    start = section.number("start", value.years[0]) if value and value.years else section.number("start")
    reached = section.number("reached", None)
    usual: Shape = "step" if reached is None else "linear"
    shape: Shape = section.choice("shape", get_args(Shape), usual)
    if (shape == "step") != (reached is None) or (reached is not None and reached <= start):
        remedy = "For a linear or s-curve scale-up, give reached, a year after start. For a step, leave it out."
        raise refusal("S20", f"A {shape} change does not fit these years.", remedy, section.place("reached"))
    return Change(
        kind=kind,
        name=section.text(kind),
        start=start,
        value=value,
        factor=section.number("factor", None),
        shape=shape,
        reached=reached,
        stepped=section.flag("stepped", kind != "parameter"),
        populations=section.texts("populations", ()),
        to_populations=section.texts("to_populations", ()),
        places={"": section.place(), "name": section.place(kind), "value": section.place(level)},
    )


def _one_of(section: Section, keys: tuple[Key, ...]) -> Key:
    given = [key for key in keys if key in section]
    if len(given) != 1:
        message = f"A change needs exactly one of {', '.join(keys)}; this one has {len(given)}."
        raise refusal("S20", message, "Give each override a [[changes]] table of its own.", section.place())
    return given[0]


def _by_year(section: Section) -> Series:
    years, values = section.numbers("years"), section.numbers("values")
    if not years or len(years) != len(values) or any(a >= b for a, b in pairwise(years)):
        remedy = "Give one value for each year, with the years in rising order."
        raise refusal("S20", "years and values do not match.", remedy, section.place("years"))
    return Series(years=years, values=values)
