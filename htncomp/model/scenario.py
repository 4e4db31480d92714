"""Scenarios: named departures from the baseline."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from htncomp.model.located import Located
from htncomp.model.series import Floats, Series

BASELINE = "Baseline"
ChangeKind = Literal["parameter", "budget", "capacity", "coverage"]
Shape = Literal["step", "linear", "s-curve"]


@dataclass(frozen=True, kw_only=True)
class Change(Located):
    """One override, from `start` on, of a parameter (or transfer or interaction) or of a program.

    The new level is `value`, or `factor` times what it would have been. A linear or S-shaped change gets
    there by `reached`. A value given by year is joined by straight lines unless `stepped`.
    Empty `populations` means all; for a transfer or interaction they are the from-populations.
    """

    kind: ChangeKind
    name: str
    start: float
    value: Series | None = None
    factor: float | None = None
    shape: Shape = "step"
    reached: float | None = None
    stepped: bool = False
    populations: tuple[str, ...] = ()
    to_populations: tuple[str, ...] = ()

    def progress(self, times: Floats) -> Floats:
        """How far the change has come at each time, from 0 to 1."""
        if self.shape == "step" or self.reached is None or self.reached <= self.start:
            return (times >= self.start).astype(np.float64)
        elapsed = np.clip((times - self.start) / (self.reached - self.start), 0.0, 1.0)
        return elapsed if self.shape == "linear" else elapsed * elapsed * (3.0 - 2.0 * elapsed)


@dataclass(frozen=True, kw_only=True)
class Scenario(Located):
    """Its changes apply in order, on top of the study's own."""

    name: str
    description: str = ""
    changes: tuple[Change, ...] = ()
