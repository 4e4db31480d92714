"""Checks of names and population types, and look-ups that the other checks share."""

from collections.abc import Collection, Iterable, Mapping
from graphlib import CycleError, TopologicalSorter

from htncomp.errors import Findings, Place, did_you_mean
from htncomp.model.formula import AGGREGATIONS, BUILT_IN_NAMES, FUNCTIONS
from htncomp.model.framework import Framework, Named

RESERVED_WORDS = frozenset(
    (*BUILT_IN_NAMES, "flow", "all", "total", *FUNCTIONS, *AGGREGATIONS, "STITCH_AVG", "STITCH_SUM")
)
_FORBIDDEN = ":,;/+-*'\"@"


def check_names(framework: Framework, findings: Findings) -> None:
    quantities = (*framework.compartments, *framework.characteristics, *framework.parameters)
    labelled = (*quantities, *framework.interactions)
    named = (*framework.population_types, *labelled)
    for item in named:
        _check_spelling(item, findings)
    check_unique("F10", "code name", [(item.name, item.place("name")) for item in named], findings)
    check_unique("F10", "display name", [(item.label, item.place("label")) for item in labelled], findings)
    for quantity in quantities:
        check_type(framework, quantity.population_type, quantity.place("population_type"), findings)
    for interaction in framework.interactions:
        check_type(framework, interaction.from_type, interaction.place("from_type"), findings)
        check_type(framework, interaction.to_type, interaction.place("to_type"), findings)


def check_unique(code: str, what: str, names: Iterable[tuple[str, Place]], findings: Findings) -> None:
    first: dict[str, Place] = {}
    for name, place in names:
        if name in first:
            other = Place(sheet=first[name].sheet, cell=first[name].cell, key=first[name].key)
            findings.fault(code, f'The {what} "{name}" is already used ({other}).', "Rename one of the two.", place)
        first.setdefault(name, place)


def check_type(framework: Framework, name: str, place: Place, findings: Findings) -> bool:
    declared = [population_type.name for population_type in framework.population_types]
    return check_known("F13", "population type", name, declared, place, findings)


def check_known(code: str, what: str, name: str, known: Collection[str], place: Place, findings: Findings) -> bool:
    """Whether `name` is known; if not, report it with the nearest name."""
    if name not in known:
        remedy = f"{did_you_mean(name, known)}Use its code name, with the same capitals, or define it."
        findings.fault(code, f'There is no {what} called "{name}".', remedy, place)
    return name in known


def types_differ(framework: Framework, *types: str) -> bool:
    """Whether the declared ones among these types differ. An undeclared one is a fault of its own."""
    return len({declared.name for declared in framework.population_types}.intersection(types)) > 1


def find_loops(needs: Mapping[str, Iterable[str]]) -> list[list[str]]:
    """Loops with no name in common, each ending with the name it starts with."""
    remaining, loops = dict(needs), []
    while True:
        try:
            TopologicalSorter(remaining).prepare()
        except CycleError as error:
            loops.append(error.args[1][::-1])
            remaining = {name: needed for name, needed in remaining.items() if name not in loops[-1]}
        else:
            return loops


def _check_spelling(item: Named, findings: Findings) -> None:
    if item.name in RESERVED_WORDS:
        message = f'"{item.name}" is a reserved word, so it cannot be a code name.'
        findings.fault("F12", message, "Choose another name.", item.place("name"))
    elif item.name in ("", ">") or any(letter.isspace() or letter in _FORBIDDEN for letter in item.name):
        message = f'"{item.name}" cannot be a code name, which holds no space and none of {" ".join(_FORBIDDEN)}'
        findings.fault("F11", message, "Use letters, digits and underscores.", item.place("name"))
