"""Strata: named dimensions whose product gives the populations, and tables that formulas sum over."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from math import prod

from htncomp.model.located import Located

SEPARATOR = "/"


@dataclass(frozen=True, kw_only=True)
class Dimension(Located):
    """Each of `attributes` has a number for each level. A formula reads it as `dimension.attribute`."""

    name: str
    label: str
    levels: tuple[str, ...]
    attributes: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    description: str = ""


@dataclass(frozen=True, kw_only=True)
class Lookup(Located):
    """A small table of numbers. Inside `table_sum`, a formula reads each row as `table.column`."""

    name: str
    columns: Mapping[str, tuple[float, ...]]
    description: str = ""


@dataclass(frozen=True)
class Move:
    """A step along a dimension: to the level named, or else to the next one."""

    dimension: str
    to: str | None = None


class Strata:
    """The product of some dimensions. The first varies slowest, and a stratum is named by its levels."""

    def __init__(self, dimensions: Sequence[Dimension]) -> None:
        self.dimensions = {dimension.name: dimension for dimension in dimensions}
        self.count = prod(len(dimension.levels) for dimension in dimensions) if dimensions else 0

    @property
    def levels(self) -> list[tuple[str, ...]]:
        return list(product(*(dimension.levels for dimension in self.dimensions.values()))) if self.count else []

    def stride(self, name: str) -> int:
        """How far apart two strata lie that differ by one level of this dimension."""
        later = list(self.dimensions.values())[list(self.dimensions).index(name) + 1 :]
        return prod(len(dimension.levels) for dimension in later)

    def positions(self, name: str) -> list[int]:
        """Which level of the dimension each stratum has."""
        stride, size = self.stride(name), len(self.dimensions[name].levels)
        return [stratum // stride % size for stratum in range(self.count)]

    def attribute(self, dimension: str, name: str) -> list[float]:
        values = self.dimensions[dimension].attributes[name]
        return [values[position] for position in self.positions(dimension)]

    def destinations(self, move: Move) -> list[int | None]:
        """Where the move leads from each stratum, or None if it leads nowhere new."""
        levels, stride = self.dimensions[move.dimension].levels, self.stride(move.dimension)
        found: list[int | None] = []
        for stratum, here in enumerate(self.positions(move.dimension)):
            there = here + 1 if move.to is None else levels.index(move.to)
            found.append(stratum + (there - here) * stride if there != here and there < len(levels) else None)
        return found
