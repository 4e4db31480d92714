"""A calibration: factors on the databook's values, and perhaps a saved state to start from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from htncomp.model.draws import Draws
from htncomp.model.located import Located


@dataclass(frozen=True, kw_only=True)
class Factors(Located):
    """One row of factors: `shared` multiplies the factor of every population."""

    shared: float = 1.0
    by_population: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class SavedState(Located):
    """Sizes by (compartment, population). A timed one has a value per slot, the next to leave first."""

    sizes: Mapping[tuple[str, str], tuple[float, ...]]
    year: float | None = None
    dt: float | None = None


@dataclass(frozen=True, kw_only=True)
class Calibration(Located):
    """`factors` is by (code name, None), or for a transfer or interaction by (code name, from-population)."""

    factors: Mapping[tuple[str, str | None], Factors] = field(default_factory=dict)
    state: SavedState | None = None
    draws: Draws | None = None

    def factor(self, name: str, population: str, from_population: str | None = None) -> float:
        row = self.factors.get((name, from_population))
        return row.shared * row.by_population.get(population, 1.0) if row else 1.0
