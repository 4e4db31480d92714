"""Reads a study's [calibrate] section."""

from collections.abc import Callable
from dataclasses import fields, replace
from pathlib import Path
from typing import TypeVar

from htncomp.errors import Findings, refusal
from htncomp.files.toml_reader import Section
from htncomp.model.fitting import CalibrationPlan, Factor, Target

Entry = TypeVar("Entry", Factor, Target)


def read_calibration_plan(top: Section, findings: Findings) -> CalibrationPlan:
    with findings.collecting():
        section = top.section("calibrate")
        section.allow_only(*_keys(CalibrationPlan))
        bounds, weights, starts = section.section("bounds"), section.section("weights"), section.number("starts", None)
        if starts is not None and starts != int(starts):
            raise refusal(
                "C32", f"The fit cannot use {starts:g} starts.", "Give a whole number.", section.place("starts")
            )
        recipe = section.text("recipe", None)
        return CalibrationPlan(
            fit=_entries(section, "fit", Factor.parse, _factor),
            shared=section.texts("shared", None),
            drift=section.texts("drift", None),
            bounds={name: _range(bounds, name) for name in bounds.values} or None,
            targets=_entries(section, "targets", Target.parse, _target),
            weights={name: weights.number(name) for name in weights.values} or None,
            first_year=section.number("first_year", None),
            last_year=section.number("last_year", None),
            holdout=section.number("holdout", None),
            starts=None if starts is None else int(starts),
            bayesian=section.flag("bayesian", None),
            max_steps=section.number("max_steps", None),
            recipe=None if recipe is None else Path(top.file).parent / recipe.replace("\\", "/"),
            places={key: section.place(key) for key in section.values},
        )
    return CalibrationPlan()


def _keys(kind: type[CalibrationPlan | Factor | Target]) -> list[str]:
    return [field.name for field in fields(kind) if field.name != "places"]


def _entries(
    section: Section, key: str, from_text: Callable[[str], Entry], from_table: Callable[[Section], Entry]
) -> tuple[Entry, ...] | None:
    """A list in which each entry is a name, or a table of options."""
    if key not in section:
        return None
    return tuple(
        replace(from_table(entry) if isinstance(entry, Section) else from_text(entry), places={"": place})
        for entry, place in section.entries(key)
    )


def _factor(table: Section) -> Factor:
    table.allow_only(*_keys(Factor))
    return Factor(
        table.text("name"),
        table.text("population", None),
        to_population=table.text("to_population", None),
        shared=table.flag("shared", False),
        lower=table.number("lower", Factor.lower),
        upper=table.number("upper", Factor.upper),
        start=table.number("start", None),
        prior=table.numbers("prior") if isinstance(table.values.get("prior"), list) else table.text("prior", None),
        drift=table.numbers("drift") if isinstance(table.values.get("drift"), list) else table.flag("drift", False),
    )


def _target(table: Section) -> Target:
    table.allow_only(*_keys(Target))
    return Target(
        table.text("quantity"),
        table.text("population", None),
        weight=table.number("weight", Target.weight),
        first_year=table.number("first_year", None),
        last_year=table.number("last_year", None),
    )


def _range(bounds: Section, name: str) -> tuple[float, float]:
    numbers = bounds.numbers(name)
    if len(numbers) != 2:
        raise refusal(
            "C23", f'The bounds of "{name}" are not two numbers.', "Write them as [0.5, 2].", bounds.place(name)
        )
    return numbers[0], numbers[1]
