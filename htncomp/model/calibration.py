"""A calibration: factors on the databook's values, and perhaps a saved state to start from."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from htncomp.model.draws import Draws
from htncomp.model.located import Located
from htncomp.model.series import Floats


@dataclass(frozen=True, kw_only=True)
class Factors(Located):
    """One row of factors: `shared` multiplies the factor of every population."""

    shared: float = 1.0
    by_population: Mapping[str, float] = field(default_factory=dict)


@dataclass(frozen=True)
class Drift(Located):
    """A further factor that goes from 1 in `start` to `factor` in `end` at a steady percentage, then stays.

    No `population` means all of them; for a transfer or interaction it is the from-population.
    """

    name: str
    population: str | None
    to_population: str | None
    start: float
    end: float
    factor: float

    def reaches(self, population: str | None, to_population: str | None) -> bool:
        return self.population in (None, population) and self.to_population in (None, to_population)

    def progress(self, times: Floats) -> Floats:
        """The power to which `factor` is raised at each time."""
        return np.clip((times - self.start) / (self.end - self.start), 0.0, 1.0)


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
    drifts: tuple[Drift, ...] = ()
    draws: Draws | None = None

    def factor(self, name: str, population: str, from_population: str | None = None) -> float:
        row = self.factors.get((name, from_population))
        return row.shared * row.by_population.get(population, 1.0) if row else 1.0

    def factor_at(self, times: Floats, name: str, population: str, from_population: str | None = None) -> Floats:
        """`factor`, with its drifts."""
        ends = (population, None) if from_population is None else (from_population, population)
        factors = np.full(len(times), self.factor(name, population, from_population))
        for drift in self.drifts:
            if drift.name == name and drift.reaches(*ends):
                factors *= drift.factor ** drift.progress(times)
        return factors
