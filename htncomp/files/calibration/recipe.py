"""Calibration recipes in Atomica's YAML layout: a tree of sections whose settings are inherited."""

import math
import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from htncomp.errors import Findings, Place, did_you_mean, listing, refusal
from htncomp.files.yaml_reader import read_yaml
from htncomp.model.calibration_steps import (
    Adjustable,
    CalibrationRecipe,
    ClearInitialization,
    FitStep,
    Measurable,
    Metric,
    SaveCalibration,
    SetInitialization,
    Step,
)

MOST_RECIPE_STEPS = 10_000

# Each list's options, in the order in which they can be given without names.
_OPTIONS = {
    "adjustables": ("lower_bound", "upper_bound", "starting_y_factor"),
    "measurables": ("weight", "metric", "cal_start", "cal_end"),
}
_INHERITED = (*_OPTIONS, *_OPTIONS["adjustables"], *_OPTIONS["measurables"])
_ACTIONS = ("set_initialization", "clear_initialization", "save_calibration")
# These steer Atomica's random search. Ours runs until it stops improving.
_SEARCH_SETTINGS = ("max_time", "maxtime", "maxiters", "stepsize", "reltol", "abstol", "randseed", "verbose", "method")
_TIME_SETTINGS = {"sim_start": "--start", "sim_end": "--end", "sim_dt": "--dt"}
_KEYS = (*_INHERITED, *_ACTIONS, "repeats", *_SEARCH_SETTINGS)

# A value, and where it was written.
_Given = Mapping[str, tuple[object, Place]]


def read_recipe(path: Path) -> CalibrationRecipe:
    """Read a recipe and check its form. Its names are checked when it meets a model."""
    tree, place, findings = read_yaml(path), Place(str(path)), Findings()
    steps = _steps(tree, {}, place, "recipe", findings) if isinstance(tree, dict) else []
    findings.raise_faults()
    if not steps:
        remedy = 'A step needs both "adjustables" and "measurables". Check their spelling and indentation.'
        raise refusal("C62", "The recipe has no step to run.", remedy, place)
    return CalibrationRecipe(steps=tuple(steps), warnings=findings.warnings, places={"": place})


def _steps(node: dict[Any, object], inherited: _Given, place: Place, title: str, findings: Findings) -> list[Step]:
    settings = {**inherited, **{key: (node[key], _inside(place, key)) for key in _INHERITED if key in node}}
    is_step = all(key in settings for key in _OPTIONS)
    fit_at = next((key for key in node if key in _OPTIONS), None) if is_step else None
    steps: list[Step] = []
    faults_before = len(findings.faults)
    for key, value in node.items():
        with findings.collecting():
            if key == fit_at and is_step:
                steps.append(_fit_step(title, settings, place, findings))
            elif key in _ACTIONS:
                steps.append(_action(key, value, _inside(place, key)))
            elif key not in _KEYS and isinstance(value, dict) and not is_step:
                steps += _steps(value, settings, _inside(place, key), str(key), findings)
            elif key not in _KEYS:
                _warn_unused(str(key), value, _inside(place, key), findings)
        _check_length(len(steps), place)
    own = [key for key in _OPTIONS if key in node]
    if own and len(findings.faults) == faults_before and not any(isinstance(step, FitStep) for step in steps):
        remedy = 'A step needs both "adjustables" and "measurables".'
        findings.warn("WC41", f'Nothing is fitted here: there are only "{own[0]}".', remedy, place)
    repeats = _number(node.get("repeats", 1), _inside(place, "repeats"))
    if repeats < 0 or repeats != int(repeats):
        raise refusal("C63", f"It cannot run {repeats:g} times.", "Give a whole number.", _inside(place, "repeats"))
    _check_length(max(len(steps), 1) * repeats, _inside(place, "repeats"))
    return steps * int(repeats)


def _check_length(steps: float, place: Place) -> None:
    if steps > MOST_RECIPE_STEPS:
        message = f"With its repeats, the recipe has more than {MOST_RECIPE_STEPS:,} steps."
        raise refusal("C61", message, "Use fewer repeats: those of nested sections multiply.", place)


def _warn_unused(key: str, value: object, place: Place, findings: Findings) -> None:
    if key in _TIME_SETTINGS:
        remedy = f"Give {_TIME_SETTINGS[key]} to change the run."
    elif isinstance(value, dict):
        remedy = "A step cannot hold other steps. Indent this one as far as the step it is in."
    else:
        remedy = f"{did_you_mean(key, _KEYS)}Correct it, or delete it."
    findings.warn("WC40", f'"{key}" is not used.', remedy, place)


def _action(key: str, value: object, place: Place) -> Step:
    if key == "clear_initialization":
        return ClearInitialization(places={"": place})
    options = ("fname",) if key == "save_calibration" else ("init_year", "constant_parset")
    given = _named(value, options, place)
    if options[0] not in given or given.keys() - set(options):
        raise refusal("C63", f'"{key}" takes {listing(options)}.', f"Give {options[0]}, and no other keys.", place)
    first = given[options[0]]
    if key == "save_calibration":
        if not isinstance(first, str):
            raise refusal("C63", "This is not a file name.", "Give one such as stage1.xlsx.", place)
        return SaveCalibration(name=first, places={"": place})
    constant = given.get("constant_parset", False)
    held = constant if isinstance(constant, bool) else _number(constant, place)
    return SetInitialization(year=_number(first, place), constant=held, places={"": place})


def _fit_step(title: str, settings: _Given, place: Place, findings: Findings) -> FitStep:
    return FitStep(
        title=title,
        adjustables=tuple(_adjustable(*entry) for entry in _entries("adjustables", settings, findings)),
        measurables=tuple(_measurable(*entry) for entry in _entries("measurables", settings, findings)),
        places={"": place},
    )


def _adjustable(key: tuple[str, ...], given: _Given, place: Place) -> Adjustable:
    numbers = {option: _number(*entry) for option, entry in given.items()}
    found = Adjustable(name=key[0], populations=key[1:], places={"": place}, **numbers)
    if found.lower_bound > found.upper_bound:
        message = f'The bounds of "{found.name}" go from {found.lower_bound:g} down to {found.upper_bound:g}.'
        raise refusal("C64", message, "Give the lower bound first. Left out, they are 0.1 and 10.", place)
    return found


def _measurable(key: tuple[str, ...], given: _Given, place: Place) -> Measurable:
    options: dict[str, Any] = {
        option: entry[0] if option == "metric" else _number(*entry, endless=option != "weight")
        for option, entry in given.items()
    }
    found = Measurable(name=key[0], populations=key[1:], places={"": place}, **options)
    if found.metric not in get_args(Metric):
        remedy = f"{did_you_mean(str(found.metric), get_args(Metric))}The metrics are {listing(get_args(Metric))}."
        raise refusal("C63", f'There is no metric called "{found.metric}".', remedy, given["metric"][1])
    if found.weight < 0 or found.cal_start > found.cal_end:
        message = f'"{found.name}" has a negative weight, or years that end before they start.'
        raise refusal("C64", message, "The order is weight, metric, cal_start, cal_end.", place)
    return found


def _entries(kind: str, settings: _Given, findings: Findings) -> list[tuple[tuple[str, ...], _Given, Place]]:
    """Each name with its options. A name given twice takes the options of both, the later winning."""
    (listed, place), options = settings[kind], _OPTIONS[kind]
    inherited = {option: settings[option] for option in options if settings.get(option, (None,))[0] is not None}
    entries: dict[tuple[str, ...], dict[str, tuple[object, Place]]] = {}
    for names, values in _listed(listed, place):
        here = _inside(place, names)
        given = _named(values, options, here)
        for option in (option for option in given if option not in options):
            remedy = f"{did_you_mean(option, options)}The options here are {listing(options)}."
            findings.warn("WC40", f'"{option}" is not used.', remedy, _inside(here, option))
        for key in _keys(names, 3 if kind == "adjustables" else 2, here):
            entries.setdefault(key, {}).update({o: (given[o], _inside(here, o)) for o in options if o in given})
    return [(key, {**inherited, **given}, place) for key, given in entries.items()]


def _listed(listed: object, place: Place) -> Iterator[tuple[object, object]]:
    """(names, options) from text, a mapping, or a list of either or of [name, option, ...]."""
    for item in listed if isinstance(listed, list) else [listed]:
        if isinstance(item, dict):
            yield from item.items()
        elif isinstance(item, list) and item:
            yield item[0], item[1:]
        elif isinstance(item, str):
            yield item, None
        else:
            raise refusal("C63", "A code name is missing here.", "List names, such as [loss, fail_rate].", place)


def _keys(names: object, longest: int, place: Place) -> list[tuple[str, ...]]:
    """From "(a, pop), b" to [("a", "pop"), ("b",)]."""
    text = f"({', '.join(map(str, names))})" if isinstance(names, list) else str(names)
    keys = []
    for part in filter(None, map(str.strip, re.split(r",(?![^()]*\))", text))):
        inner = part[1:-1] if part[0] + part[-1] == "()" else part
        keys.append(key := tuple(word.strip().strip("'\"") for word in inner.split(",")))
        if len(key) > longest or not all(key) or "(" in inner or ")" in inner:
            remedy = "Write name, (name, population) or (transfer, from, to). Inside [ ], put these in quotes."
            raise refusal("C63", f'"{part}" cannot be read as a name.', remedy, place)
    return keys


def _named(values: object, options: tuple[str, ...], place: Place) -> dict[str, object]:
    """Options by name, from a mapping, a list in order, or the first alone. Empty ones are left out."""
    if not isinstance(values, dict):
        values = values if isinstance(values, list) else [values]
        if len(values) > len(options):
            raise refusal("C63", "There are too many values.", f"The order is {', '.join(options)}.", place)
        values = dict(zip(options, values, strict=False))
    return {str(option): value for option, value in values.items() if value is not None}


def _number(value: object, place: Place, *, endless: bool = False) -> float:
    # YAML reads 1e-3 as text.
    if isinstance(value, int | float | str) and not isinstance(value, bool):
        with suppress(ValueError, OverflowError):
            if math.isfinite(number := float(value)) or (endless and math.isinf(number)):
                return number
    raise refusal("C63", f'"{value}" is not a number.', "Give a number, such as 2 or 0.5.", place)


def _inside(place: Place, key: object) -> Place:
    return replace(place, key=f"{place.key} > {key}" if place.key else str(key))
