"""What a batch varies from member to member, and what it reports."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Literal

import numpy as np

from htncomp.model.series import Floats

Field = Literal["value", "spend", "unit_cost", "capacity_limit", "saturation", "baseline", "outcome"]
PROGRAM_FIELDS = ("spend", "unit_cost", "capacity_limit", "saturation")


@dataclass(frozen=True)
class Adjustment:
    """What one column of a batch's matrix does.

    With `field` "value", `name` is a parameter, a starting size, a transfer or an interaction. It is a
    program for "spend", "unit_cost", "capacity_limit" and "saturation", and a parameter for the "baseline"
    of its program effects or the "outcome" of `program`.

    "scale" multiplies, as a calibration factor does. "add" and "set" act on the value before any factor.
    No `population` means all of them; for a transfer or interaction it is the from-population.
    It acts from `start` until just before `end`, and with `reached` it grows to full strength by that year.
    """

    name: str
    population: str | None = None
    _: KW_ONLY
    how: Literal["scale", "add", "set"] = "scale"
    field: Field = "value"
    to_population: str | None = None
    program: str | None = None
    start: float | None = None
    reached: float | None = None
    end: float | None = None

    def strength(self, times: Floats) -> Floats:
        """How much of it acts at each time, from 0 to 1."""
        strength = np.ones(len(times))
        if self.start is not None and self.reached is not None and self.reached > self.start:
            strength = np.clip((times - self.start) / (self.reached - self.start), 0.0, 1.0)
        elif self.start is not None:
            strength = strength * (times >= self.start)
        return strength if self.end is None else strength * (times < self.end)


@dataclass(frozen=True)
class Output:
    """One number for each member: a quantity in a `year`, or added up over a `period` (from, to).

    `quantity` is a code name, a flow such as "tx:dx", or a formula of them such as "all_con / all_tx".
    Each name is first pooled over `populations` (all, if none are given). Over a period, a flow gives people
    and a stock gives person-years. With neither year nor period, it is the value at the end of the run.
    `populations` are selectors; as a mapping, each has the share of its people that the pool takes.
    """

    quantity: str
    year: float | None = None
    _: KW_ONLY
    period: tuple[float, float] | None = None
    populations: tuple[str, ...] | Mapping[str, float] = ()
