"""Selectors name groups of strata: `men`, `40-49/men`, `45-49..60-64` or `All`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product

from htncomp.errors import NOWHERE, InputError, Place, did_you_mean, listing, refusal
from htncomp.model.strata import SEPARATOR, Dimension, Strata

RANGE = ".."
EVERYONE = ("All", "all")


@dataclass(frozen=True)
class Group:
    """The strata that a selector picks. `depth` counts the dimensions it narrows."""

    members: frozenset[str]
    depth: int

    def is_narrower_than(self, other: "Group") -> bool:
        return self.depth > other.depth or self.members < other.members


class Selectors:
    """Reads selectors against some dimensions."""

    def __init__(self, dimensions: Sequence[Dimension]) -> None:
        self._dimensions = tuple(dimensions)
        self._home = {level: dimension for dimension in dimensions for level in dimension.levels}
        self._groups: dict[str, Group] = {}
        self._narrowest: dict[tuple[str, ...], dict[str, list[str]]] = {}

    @cached_property
    def strata(self) -> tuple[str, ...]:
        return tuple(SEPARATOR.join(levels) for levels in Strata(self._dimensions).levels)

    def group(self, selector: str, place: Place = NOWHERE) -> Group:
        if selector not in self._groups:
            chosen = self._levels(selector, place)
            levels = [chosen.get(dimension.name, dimension.levels) for dimension in self._dimensions]
            depth = sum(kept != dimension.levels for kept, dimension in zip(levels, self._dimensions, strict=True))
            self._groups[selector] = Group(frozenset(map(SEPARATOR.join, product(*levels))), depth)
        return self._groups[selector]

    def members(self, selector: str) -> frozenset[str]:
        """The strata picked, or none if the text is no selector."""
        try:
            return self.group(selector).members if self._dimensions else frozenset()
        except InputError:
            return frozenset()

    def narrowest(self, selectors: Iterable[str]) -> dict[str, list[str]]:
        """For each stratum covered, its most specific selectors. More than one is a clash."""
        key = tuple(selectors)
        if key not in self._narrowest:
            self._narrowest[key] = self._find_narrowest(key)
        return self._narrowest[key]

    def _find_narrowest(self, selectors: Sequence[str]) -> dict[str, list[str]]:
        covering: dict[str, list[str]] = {}
        for selector in selectors:
            for stratum in self.members(selector):
                covering.setdefault(stratum, []).append(selector)
        groups = self._groups
        return {
            stratum: [a for a in found if not any(groups[b].is_narrower_than(groups[a]) for b in found)]
            for stratum, found in covering.items()
        }

    def labels(self, by: Iterable[str], place: Place = NOWHERE) -> list[str]:
        """A selector for each combination of the levels of these dimensions, in the order given."""
        known = {dimension.name: dimension for dimension in self._dimensions}
        names = list(dict.fromkeys(by))
        for name in names:
            if name not in known:
                has = f"The dimensions are {listing(known, 12)}." if known else "The framework has no dimensions."
                raise refusal("S91", f'There is no dimension "{name}".', did_you_mean(name, known) + has, place)
        return [SEPARATOR.join(levels) or EVERYONE[0] for levels in product(*(known[name].levels for name in names))]

    def _levels(self, selector: str, place: Place) -> dict[str, tuple[str, ...]]:
        chosen: dict[str, tuple[str, ...]] = {}
        for part in () if selector in EVERYONE else selector.split(SEPARATOR):
            first, is_range, last = (text.strip() for text in part.partition(RANGE))
            last = last if is_range else first
            dimension, other = (self._dimension_of(level, selector, place) for level in (first, last))
            if other is not dimension or dimension.levels.index(first) > dimension.levels.index(last):
                remedy = f'Go from an earlier level to a later one. "{dimension.name}" has {listing(dimension.levels)}.'
                raise refusal("S90", f'"{part}" is not a range of one dimension\'s levels.', remedy, place)
            if dimension.name in chosen:
                message = f'"{selector}" names "{dimension.name}" twice, and nobody is in two of its levels.'
                raise refusal("S90", message, f"List them apart, or write a range: first{RANGE}last.", place)
            chosen[dimension.name] = dimension.levels[dimension.levels.index(first) : dimension.levels.index(last) + 1]
        return chosen

    def _dimension_of(self, level: str, selector: str, place: Place) -> Dimension:
        if level not in self._home:
            within = "" if level == selector else f' (in "{selector}")'
            known = "; ".join(f"{each.name} has {listing(each.levels, 5)}" for each in self._dimensions)
            remedy = f"{did_you_mean(level, self._home)}Name levels of the dimensions: {known}."
            raise refusal("S90", f'No dimension has a level "{level}"{within}.', remedy, place)
        return self._home[level]
