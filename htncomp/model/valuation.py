"""What a study says its states and events are worth. Every amount is the text of a formula."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from htncomp.model.framework import Named
from htncomp.model.located import Located

Perspective = Literal["health system", "societal"]
PERSPECTIVES: tuple[Perspective, ...] = ("health system", "societal")
CostKind = Literal["per_person_year", "per_event", "per_year", "once", "programs"]


@dataclass(frozen=True, kw_only=True)
class Constant(Named):
    """A parameter that the study adds to its model: a `formula`, or else `value` where `by_population` is silent."""

    value: float | None = None
    by_population: Mapping[str, float] = field(default_factory=dict)
    formula: str | None = None
    population_type: str | None = None
    description: str = ""


@dataclass(frozen=True, kw_only=True)
class Value(Located):
    """An `amount` for each person-year in `states`, or each event on `flows`, for a `share` of them.

    With `years`, an event brings that amount each year for so long. No `populations` means all.
    """

    amount: str = "1"
    states: tuple[str, ...] = ()
    flows: tuple[str, ...] = ()
    share: str | None = None
    years: str | None = None
    populations: tuple[str, ...] = ()
    description: str = ""

    @property
    def formulas(self) -> dict[str, str]:
        """The formulas that it gives, by field."""
        return {name: text for name in ("amount", "share", "years") if (text := getattr(self, name))}


@dataclass(frozen=True, kw_only=True)
class Cost(Value):
    """Paid from `start` until `end`, or if once in `year`, by `strategies` (all, if none are given)."""

    kind: CostKind
    category: str
    perspective: Perspective = "health system"
    programs: tuple[str, ...] = ()
    each_population: bool = False
    start: float | None = None
    end: float | None = None
    year: float | None = None
    strategies: tuple[str, ...] = ()

    @property
    def is_shared(self) -> bool:
        """Whether it is one sum for all of its populations together."""
        return not (self.states or self.flows or self.each_population)


@dataclass(frozen=True, kw_only=True)
class Utility(Value):
    """A `decrement` is taken off whatever utility people have."""

    decrement: bool = False


@dataclass(frozen=True, kw_only=True)
class LifeLost(Value):
    """Each death on `flows` loses `years`, or what `life_table` (age, years left) gives at `age`.

    `within_horizon` stops the count at the end of the period. With `states`, it is instead the years lived in
    them that a strategy has fewer than the reference.
    """

    age: str | None = None
    life_table: tuple[tuple[float, float], ...] = ()
    within_horizon: bool = False

    @property
    def formulas(self) -> dict[str, str]:
        return super().formulas | ({"age": self.age} if self.age else {})


@dataclass(frozen=True, kw_only=True)
class Valuation:
    """Lost productivity is among the `costs`."""

    constants: tuple[Constant, ...] = ()
    costs: tuple[Cost, ...] = ()
    utilities: tuple[Utility, ...] = ()
    disability: tuple[Value, ...] = ()
    life_lost: tuple[LifeLost, ...] = ()

    @property
    def values(self) -> tuple[Value, ...]:
        return (*self.costs, *self.utilities, *self.disability, *self.life_lost)

    @property
    def has_dalys(self) -> bool:
        return bool(self.disability or self.life_lost)
