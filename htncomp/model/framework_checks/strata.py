"""Checks of dimensions, tables, moves and computed starting sizes."""

import keyword
from collections import Counter
from collections.abc import Mapping

from htncomp.errors import Findings, InputError, Place, did_you_mean, listing
from htncomp.model.framework import Compartment, Framework, Link
from htncomp.model.framework_checks.names import check_known, check_unique, types_differ
from htncomp.model.framework_checks.quantities import sound_members
from htncomp.model.limits import MOST_STRATA
from htncomp.model.strata import SEPARATOR, Dimension, Lookup, Move

_MOVE_FORMATS = ("number", "probability", "rate", "duration")


def check_strata(framework: Framework, findings: Findings) -> None:
    owners: list[Dimension | Lookup] = [*framework.dimensions, *framework.tables]
    check_unique("F10", "dimension or table name", [(owner.name, owner.place()) for owner in owners], findings)
    for owner in owners:
        _check_identifier(owner.name, owner.place(), findings)
    _check_levels(framework, findings)
    for dimension in framework.dimensions:
        _check_columns(dimension, "attributes", dimension.attributes, len(dimension.levels), findings)
    for table in framework.tables:
        lengths = Counter(len(column) for column in table.columns.values() if column)
        _check_columns(table, "columns", table.columns, max(lengths, key=lengths.__getitem__, default=1), findings)
    if framework.strata.count > MOST_STRATA:
        message = f"The dimensions make {framework.strata.count:,} strata, and the limit is {MOST_STRATA:,}."
        findings.fault("F17", message, "Use fewer levels or dimensions.", framework.dimensions[-1].place("levels"))
    for quantity in framework.quantities.values():
        for name in quantity.by:
            check_known("F84", "dimension", name, framework.strata.dimensions, quantity.place("by"), findings)
    _check_moves(framework, findings)
    for compartment in framework.compartments:
        if compartment.initial is not None:
            _check_initial(framework, compartment, compartment.initial, findings)


def _check_identifier(name: str, place: Place, findings: Findings) -> None:
    if not name.isidentifier() or keyword.iskeyword(name) or "__" in name:
        remedy = 'Use letters, digits and single underscores, starting with a letter, and no word such as "if".'
        findings.fault("F11", f'A formula could not use the name "{name}".', remedy, place)


def _check_levels(framework: Framework, findings: Findings) -> None:
    owner: dict[str, str] = {}
    for dimension in framework.dimensions:
        for level in dimension.levels:
            place = dimension.places.get(f"levels.{level}") or dimension.place("levels")
            if not level or SEPARATOR in level or ".." in level or not level.isprintable():
                message = f'"{level}" cannot be a level: it must be one line of text without "{SEPARATOR}" or "..".'
                findings.fault("F15", message, "Rename it. Those signs join levels and mark ranges.", place)
            elif level.lower() in ("all", "total"):
                findings.fault("F15", f'"{level}" stands for everyone, so it cannot be a level.', "Rename it.", place)
            elif level in owner:
                remedy = 'A level must tell its dimension by itself: write "smoker" and "diabetic", not "yes" twice.'
                findings.fault("F15", f'"{level}" is already a level of "{owner[level]}".', remedy, place)
            owner.setdefault(level, dimension.name)


def _check_columns(
    owner: Dimension | Lookup, key: str, columns: Mapping[str, tuple[float, ...]], rows: int, findings: Findings
) -> None:
    for name, values in columns.items():
        place = owner.place(f"{key}.{name}")
        _check_identifier(name, place, findings)
        if rows and len(values) != rows:
            message = f'"{owner.name}.{name}" has {len(values)} numbers, but needs {rows}.'
            each = "level" if isinstance(owner, Dimension) else "row of the table"
            findings.fault("F16", message, f"Give one number for each {each}.", place)


def _check_moves(framework: Framework, findings: Findings) -> None:
    repeated: dict[tuple[Place, str | None], list[str]] = {}
    seen: set[Link] = set()
    for link in framework.links:
        if link.move:
            _check_destination(framework, link, link.move, findings)
            _check_moved(framework, link, findings)
            _check_driver(framework, link, findings)
            if link in seen:
                repeated.setdefault((link.place(), link.parameter), []).append(link.source)
            seen.add(link)
    for (place, parameter), names in repeated.items():
        message = f'"{parameter}" already makes this move for {listing(names)}.'
        findings.fault("F87", message, "State each move once.", place)


def _check_destination(framework: Framework, link: Link, move: Move, findings: Findings) -> None:
    dimensions = framework.strata.dimensions
    if check_known("F84", "dimension", move.dimension, dimensions, link.place("dimension"), findings):
        levels = dimensions[move.dimension].levels
        if levels and move.to is not None and move.to not in levels:
            remedy = f"{did_you_mean(move.to, levels)}Its levels are {listing(levels)}."
            findings.fault("F84", f'"{move.dimension}" has no level "{move.to}".', remedy, link.place("to"))


def _check_moved(framework: Framework, link: Link, findings: Findings) -> None:
    place = link.place("source")
    if not check_known("F60", "compartment", link.source, framework.compartment, place, findings):
        return
    compartment = framework.compartment[link.source]
    if compartment.kind != "ordinary":
        message = f'"{link.source}" is a {compartment.kind}, so its people cannot move between strata.'
        findings.fault("F85", message, "List only ordinary compartments.", place)
    elif types_differ(framework, framework.population_types[0].name, compartment.population_type):
        message = f'"{link.source}" is not of the first population type, which alone has strata.'
        findings.fault("F85", message, "Take it out of the move.", place)


def _check_driver(framework: Framework, link: Link, findings: Findings) -> None:
    name, place = link.parameter or "", link.place("parameter")
    if not check_known("F60", "parameter", name, framework.parameter, place, findings):
        return
    parameter = framework.parameter[name]
    if parameter.timed or parameter.format not in _MOVE_FORMATS:
        reason = "is timed" if parameter.timed else f'has the format "{parameter.format}"'
        remedy = f"Give it one of the formats {', '.join(_MOVE_FORMATS)}, not timed."
        findings.fault("F86", f'"{name}" {reason}, so it cannot drive a move.', remedy, place)
    elif types_differ(framework, framework.population_types[0].name, parameter.population_type):
        message = f'"{name}" is not of the first population type, which alone has strata.'
        findings.fault("F86", message, "Use a parameter of that type.", place)


def _check_initial(framework: Framework, compartment: Compartment, initial: str, findings: Findings) -> None:
    name, place = compartment.name, compartment.place("initial")
    if compartment.kind in ("source", "sink"):
        findings.fault("F21", f'"{name}" is a {compartment.kind}, so it has no starting size.', "Remove this.", place)
        return
    members = sound_members(framework)
    if setters := [q.name for q in framework.start_setters if name in members.get(q.name, ())]:
        message = f'The starting size of "{name}" is set both by "{initial}" and by the data for {listing(setters)}.'
        findings.fault("F26", message, "Remove this, or give those a setup weight of 0 (sets_start = false).", place)
    if not check_known("F25", "parameter", initial, framework.parameter, place, findings):
        return
    if types_differ(framework, compartment.population_type, framework.parameter[initial].population_type):
        message = f'"{initial}" is of another population type than "{name}".'
        findings.fault("F25", message, "Use a parameter of the compartment's type.", place)
    elif unknown := _sizes_and_flows_behind(framework, initial):
        message = f'"{initial}" gives a starting size, but depends on sizes or flows: {listing(unknown)}.'
        findings.fault("F25", message, "Work it out from data, attributes and other parameters alone.", place)


def _sizes_and_flows_behind(framework: Framework, name: str) -> list[str]:
    found, reached = [], [name]
    for current in reached:
        parameter = framework.parameter.get(current)
        if parameter is None:
            found += [current] if current in framework.quantities else []
        elif not parameter.is_derivative:  # A derivative starts from its data.
            try:
                formula = parameter.formula
            except InputError:  # The check of formulas reports it.
                continue
            if formula:
                found += [flow.text for flow in formula.flows]
                reached += [used for used in formula.names if used not in reached]
    return found
