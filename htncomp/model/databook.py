"""A databook: the populations, and the data for a framework's quantities."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from htncomp.errors import NOWHERE, Place, did_you_mean, listing, refusal
from htncomp.model.framework import DEFAULT_TYPE, Named
from htncomp.model.located import Located
from htncomp.model.selectors import Selectors
from htncomp.model.series import Series
from htncomp.model.strata import Dimension
from htncomp.model.stratum_rows import narrowest_rows


@dataclass(frozen=True, kw_only=True)
class Population(Named):
    type: str = DEFAULT_TYPE


@dataclass(frozen=True, kw_only=True)
class Table(Located):
    """One quantity's rows by their label, which may also be `All` or `Total`. `years` are its headings.

    With dimensions, labels are selectors. If the table `counts` people, a row for several strata is their sum.
    """

    rows: Mapping[str, Series]
    years: tuple[float, ...] = ()
    counts: bool = False

    def row_for(self, population: str) -> Series | None:
        """By name alone. `Databook.series` reads selectors too."""
        return self.rows.get(population) or self.rows.get("all") or self.rows.get("All")


@dataclass(frozen=True, kw_only=True)
class Connection(Named):
    """A transfer or an interaction, with a series for each (from, to) pair of populations.

    A transfer's format is the first word of the series' units, in lower case.
    """

    pairs: Mapping[tuple[str, str], Series]
    from_type: str = DEFAULT_TYPE
    to_type: str = DEFAULT_TYPE
    years: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Databook(Located):
    """`tables` is by code name. Once read, it has every quantity that has a page, defaults filled in."""

    populations: tuple[Population, ...]
    tables: Mapping[str, Table] = field(default_factory=dict)
    transfers: tuple[Connection, ...] = ()
    interactions: tuple[Connection, ...] = ()
    dimensions: tuple[Dimension, ...] = ()

    @property
    def years(self) -> tuple[float, ...]:
        """Every year heading, filled in or not."""
        parts: list[Table | Connection] = [*self.tables.values(), *self.transfers, *self.interactions]
        return tuple(sorted({year for part in parts for year in part.years}))

    def populations_of(self, population_type: str) -> tuple[str, ...]:
        return self._populations_by_type.get(population_type, ())

    def series(self, quantity: str, population: str) -> Series | None:
        label = self.row_label(quantity, population)
        return None if label is None else self.tables[quantity].rows[label]

    def series_of(self, quantity: str, populations: tuple[str, ...]) -> list[Series | None]:
        """Each population's series. They are remembered, as every compilation asks again."""
        if (quantity, populations) not in self._series:
            self._series[quantity, populations] = [self.series(quantity, name) for name in populations]
        return self._series[quantity, populations]

    @cached_property
    def _series(self) -> dict[tuple[str, tuple[str, ...]], list[Series | None]]:
        return {}

    def row_label(self, quantity: str, population: str) -> str | None:
        """The label of the row that gives a population its figures."""
        table = self.tables.get(quantity)
        if table is None:
            return None
        if population not in self._strata:
            return next((label for label in (population, "all", "All") if label in table.rows), None)
        if quantity not in self._narrowest:
            self._narrowest[quantity] = narrowest_rows(table.rows, self.selectors, table.counts)
        return next(iter(self._narrowest[quantity].get(population, ())), None)

    def select(
        self, selectors: str | Iterable[str], population_type: str | None = None, place: Place = NOWHERE
    ) -> tuple[str, ...]:
        """The populations that any of the selectors names, in the databook's order. With no selector, all."""
        known = tuple(self._names) if population_type is None else self.populations_of(population_type)
        chosen, names = set[str](), frozenset(known)
        for selector in [selectors] if isinstance(selectors, str) else selectors:
            members = self.members(selector)
            if not members and known and known[0] in self._strata:
                self.selectors.group(selector, place)
            if members.isdisjoint(names):
                remedy = f"{did_you_mean(selector, known)}The populations here are {listing(known) or 'none'}."
                raise refusal("S04", f'There is no population called "{selector}".', remedy, place)
            chosen |= members
        return tuple(name for name in known if name in chosen) if chosen else known

    def weights(
        self, pool: Iterable[str] | Mapping[str, float], population_type: str | None = None, place: Place = NOWHERE
    ) -> dict[str, float]:
        """The share of each population that a pool takes. Where its selectors overlap, the most specific wins."""
        chosen = self.select(pool, population_type, place)
        if not isinstance(pool, Mapping) or not pool:
            return dict.fromkeys(chosen, 1.0)
        for selector, weight in pool.items():
            if not 0 <= weight < math.inf:
                raise refusal("S93", f'The weight of "{selector}" is {weight:g}.', "Give 0 or more.", place)
        narrowest = self.selectors.narrowest(pool) if self.dimensions else {}
        found = {}
        for name in chosen:
            first, *others = narrowest.get(name, [name])
            if clash := [other for other in others if pool[other] != pool[first]]:
                message = f'"{first}" and "{clash[0]}" give {name} different weights, and neither is more specific.'
                raise refusal("S93", message, "Narrow one, or add a weight for the strata that they share.", place)
            found[name] = float(pool[first])
        return found

    def members(self, selector: str) -> frozenset[str]:
        """The populations that one selector names; none, if it is mistyped."""
        if selector in self._names:
            return frozenset((selector,))
        return self.selectors.members(selector) if self.dimensions else frozenset()

    def picks(self, selectors: str | Iterable[str | None] | None, population: str | None) -> bool:
        """Whether a population is among those named. To name none is to name all."""
        named = [selectors] if isinstance(selectors, str) else [text for text in selectors or () if text is not None]
        return not named or any(text == population or population in self.members(text) for text in named)

    def choices(self, selector: str, known: Iterable[str], place: Place = NOWHERE) -> list[str]:
        """`known`, with the selector if it picks any of them: for checks that word their own fault."""
        names = list(known)
        if selector not in self._names and not self._strata.isdisjoint(names):
            self.selectors.group(selector, place)
        return names if self.members(selector).isdisjoint(names) else [*names, selector]

    @cached_property
    def selectors(self) -> Selectors:
        return Selectors(self.dimensions)

    @cached_property
    def _strata(self) -> frozenset[str]:
        return frozenset(self.selectors.strata)

    @cached_property
    def _names(self) -> Mapping[str, None]:
        return dict.fromkeys(population.name for population in self.populations)

    @cached_property
    def _narrowest(self) -> dict[str, dict[str, list[str]]]:
        return {}

    @cached_property
    def _populations_by_type(self) -> Mapping[str, tuple[str, ...]]:
        names: dict[str, list[str]] = {}
        for population in self.populations:
            names.setdefault(population.type, []).append(population.name)
        return {kind: tuple(members) for kind, members in names.items()}
