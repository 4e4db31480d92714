"""A databook: the populations, and the data for a framework's quantities."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from htncomp.model.framework import DEFAULT_TYPE, Named
from htncomp.model.located import Located
from htncomp.model.series import Series


@dataclass(frozen=True, kw_only=True)
class Population(Named):
    type: str = DEFAULT_TYPE


@dataclass(frozen=True, kw_only=True)
class Table(Located):
    """One quantity's rows by their label, which may also be `All` or `Total`. `years` are its headings."""

    rows: Mapping[str, Series]
    years: tuple[float, ...] = ()

    def row_for(self, population: str) -> Series | None:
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

    @property
    def years(self) -> tuple[float, ...]:
        """Every year heading, filled in or not."""
        parts: list[Table | Connection] = [*self.tables.values(), *self.transfers, *self.interactions]
        return tuple(sorted({year for part in parts for year in part.years}))

    def populations_of(self, population_type: str) -> tuple[str, ...]:
        return self._populations_by_type.get(population_type, ())

    def series(self, quantity: str, population: str) -> Series | None:
        table = self.tables.get(quantity)
        return table.row_for(population) if table else None

    @cached_property
    def _populations_by_type(self) -> Mapping[str, tuple[str, ...]]:
        names: dict[str, list[str]] = {}
        for population in self.populations:
            names.setdefault(population.type, []).append(population.name)
        return {kind: tuple(members) for kind, members in names.items()}
