"""A calibration recipe: steps that run in order, each from the factors that the one before left."""

import math
from dataclasses import dataclass
from typing import Literal

from htncomp.errors import Notice
from htncomp.model.located import Located

Metric = Literal["fractional", "wape", "meansquare"]
# In place of a population, this picks the factor that all of them share.
SHARED = "all"


@dataclass(frozen=True, kw_only=True)
class Adjustable(Located):
    """Factors to fit. `populations` is empty for each in turn, or one, or a transfer's from and to."""

    name: str
    populations: tuple[str, ...] = ()
    lower_bound: float = 0.1
    upper_bound: float = 10.0
    starting_y_factor: float | None = None


@dataclass(frozen=True, kw_only=True)
class Measurable(Located):
    """Data to fit to. `populations` is empty for each in turn, or one."""

    name: str
    populations: tuple[str, ...] = ()
    weight: float = 1.0
    metric: Metric = "fractional"
    cal_start: float = -math.inf
    cal_end: float = math.inf


@dataclass(frozen=True, kw_only=True)
class FitStep(Located):
    title: str
    adjustables: tuple[Adjustable, ...]
    measurables: tuple[Measurable, ...]


@dataclass(frozen=True, kw_only=True)
class SetInitialization(Located):
    """Run to `year` and start from that state. `constant` holds the data at a year's values, or the first's."""

    year: float
    constant: bool | float = False


@dataclass(frozen=True, kw_only=True)
class ClearInitialization(Located):
    """Start from the databook again."""


@dataclass(frozen=True, kw_only=True)
class SaveCalibration(Located):
    """`name` is as the recipe has it, and is not to be trusted as a path."""

    name: str


Step = FitStep | SetInitialization | ClearInitialization | SaveCalibration


@dataclass(frozen=True, kw_only=True)
class CalibrationRecipe(Located):
    """`steps` has every repeat written out."""

    steps: tuple[Step, ...]
    warnings: tuple[Notice, ...] = ()
