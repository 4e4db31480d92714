"""The groups that results are reported for: the populations chosen, summed over the dimensions not named."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from htncomp.errors import NOWHERE, Notice, Place, listing, refusal
from htncomp.model.databook import Population
from htncomp.model.study import Study

# About 300 MB of results.csv. Above this, strata are summed unless the study says how to report them.
MOST_VALUES = 5_000_000


@dataclass(frozen=True)
class ReportedGroup:
    """`levels` has the group's level in each dimension reported by; it is empty for another population type."""

    population: Population
    members: tuple[str, ...]
    levels: dict[str, str]


def reported_by(study: Study) -> tuple[str, ...]:
    if study.by is not None:
        return tuple(dict.fromkeys(study.by))
    return () if _values(study) > MOST_VALUES else tuple(dimension.name for dimension in study.databook.dimensions)


def reported_groups(study: Study, by_place: Place = NOWHERE, only_place: Place = NOWHERE) -> list[ReportedGroup]:
    databook, by = study.databook, reported_by(study)
    selectors, chosen = databook.selectors, databook.select(study.only, place=only_place)
    if study.by is not None and not databook.dimensions:
        message = "Results cannot be summed by a dimension: the framework has none."
        raise refusal("S91", message, "Leave out by. Results are given for each population.", by_place)
    named, strata = {population.name: population for population in databook.populations}, set(selectors.strata)
    kind, groups = study.framework.population_types[0].name, []
    for label in selectors.labels(by, by_place) if strata else ():
        within = selectors.members(label)
        if members := tuple(name for name in chosen if name in within):
            # "All" would mislead where some are left out.
            name = label if by or not study.only else " + ".join(study.only)
            population = named.get(name) or Population(name=name, label=name, type=kind)
            groups.append(ReportedGroup(population, members, dict(zip(by, label.split("/"), strict=False))))
    return groups + [ReportedGroup(named[name], (name,), {}) for name in chosen if name not in strata]


def size_warnings(study: Study) -> list[Notice]:
    if study.by is not None or not study.databook.dimensions or reported_by(study):
        return []
    names = [dimension.name for dimension in study.databook.dimensions]
    message = f"The strata are summed in these results: one by one, they would be {_values(study):,} rows."
    remedy = f"Add --by with any of {listing(names, 12)}, such as --by {names[0]}. Name them all for every stratum."
    return [Notice("WS90", message, remedy)]


def regrouped(study: Study, by: str | Sequence[str] | None, only: str | Sequence[str] | None) -> Study:
    """The study with whichever of the two is given in place of its own."""
    if only is not None and not len(only):
        raise refusal("S61", "The list of populations is empty.", "Name at least one, or leave it out.")
    return replace(
        study,
        by=study.by if by is None else names_in(by),
        only=study.only if only is None else (only,) if isinstance(only, str) else tuple(only),
    )


def names_in(names: str | Sequence[str]) -> tuple[str, ...]:
    """A list, or one text with commas."""
    return tuple(filter(None, map(str.strip, names.split(",") if isinstance(names, str) else names)))


def _values(study: Study) -> int:
    steps = math.ceil((study.end - study.start) / study.dt) + 1
    chosen = sum(study.databook.picks(study.only, population.name) for population in study.databook.populations)
    return steps * chosen * len(study.framework.quantities) * (1 + len(study.scenarios))
