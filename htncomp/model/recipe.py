"""A recipe: how a framework's databook follows from published figures and stated assumptions."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

from htncomp.model.framework import Named


@dataclass(frozen=True, kw_only=True)
class RecipePopulation(Named):
    """`survey_sex` and `un_sex` are what the survey's rows and the UN's file names call it."""

    survey_sex: str
    un_sex: str


@dataclass(frozen=True, kw_only=True)
class RecipeRow:
    """A row with values in the survey years, in every year of the run, in its first year, or for all time."""

    formula: str
    span: Literal["surveyed", "projected", "start", "constant"]
    source: str
    decimals: int = 0


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """`measures` maps names to survey headings. `steps` are formulas that may read those before them."""

    first_age: int
    last_age: int
    populations: tuple[RecipePopulation, ...]
    measures: Mapping[str, str]
    assumptions: Mapping[str, float]
    steps: Mapping[str, str]
    rows: Mapping[str, RecipeRow]
