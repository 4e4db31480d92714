"""A program book: whom each program reaches, what it costs, and what it changes."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from htncomp.model.framework import Named
from htncomp.model.located import Located
from htncomp.model.series import Series

CoverageInteraction = Literal["additive", "random", "nested"]


@dataclass(frozen=True, kw_only=True)
class Program(Named):
    """Targets are code names. Series are stepped, and an optional one left blank has no data."""

    populations: tuple[str, ...]
    compartments: tuple[str, ...]
    spend: Series
    unit_cost: Series
    capacity_limit: Series = field(default_factory=Series)
    saturation: Series = field(default_factory=Series)
    recorded_coverage: Series = field(default_factory=Series)

    @property
    def is_continuous(self) -> bool:
        """Whether the unit cost buys a person-year, as against reaching a person once."""
        return "/year" in self.unit_cost.units

    @property
    def limit_is_yearly(self) -> bool:
        return not self.capacity_limit.units or "/year" in self.capacity_limit.units


@dataclass(frozen=True, kw_only=True)
class Effect(Located):
    """What programs do to one parameter in one population.

    `outcomes` is by program, in column order; `joint_outcomes` is for people reached by exactly that set.
    """

    parameter: str
    population: str
    baseline: float
    outcomes: Mapping[str, float] = field(default_factory=dict)
    coverage_interaction: CoverageInteraction = "additive"
    joint_outcomes: Mapping[frozenset[str], float] = field(default_factory=dict)
    uncertainty: float | None = None
    source: str = ""


@dataclass(frozen=True, kw_only=True)
class ProgramBook(Located):
    programs: tuple[Program, ...]
    effects: tuple[Effect, ...] = ()
    currency: str = "$"
    years: tuple[float, ...] = ()

    @cached_property
    def program(self) -> Mapping[str, Program]:
        return {program.name: program for program in self.programs}
