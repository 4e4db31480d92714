"""A recipe: how a framework's databook follows from published figures and stated assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from htncomp.model.framework import Named


@dataclass(frozen=True, kw_only=True)
class RecipePopulation(Named):
    """`sex` is "men" or "women"."""

    sex: str


@dataclass(frozen=True, kw_only=True)
class RecipeRow:
    """A row with values in the survey years, in every year of the run, in its first year, or for all time."""

    formula: str
    span: Literal["surveyed", "projected", "start", "constant"]
    source: str
    decimals: int = 0


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """`steps` are formulas that may read those before them."""

    first_age: int
    last_age: int
    populations: tuple[RecipePopulation, ...]
    assumptions: Mapping[str, float]
    steps: Mapping[str, str]
    rows: Mapping[str, RecipeRow]
