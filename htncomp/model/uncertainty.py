"""A study's uncertain inputs: what each acts on, and how likely its values are."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from htncomp.model.adjustment import Adjustment
from htncomp.model.located import Located

Z_95 = 1.959964  # Standard deviations from the middle of a normal 95% interval to either end.
Family = Literal["normal", "lognormal", "beta", "gamma", "uniform", "discrete", "dirichlet"]


@dataclass(frozen=True)
class Distribution:
    """`figures` holds the natural parameters, however the study gave them.

    normal: mean, sd, min, max. lognormal: median, sdlog. beta: alpha, beta. gamma: shape, scale. uniform: min, max.
    A discrete one picks among `rows` by `weights`. A Dirichlet's `weights` are its concentrations.
    """

    family: Family
    figures: Mapping[str, float] = field(default_factory=dict)
    rows: tuple[tuple[float, ...], ...] = ()
    weights: tuple[float, ...] = ()

    @property
    def width(self) -> int:
        """How many numbers one draw gives."""
        return len(self.weights) if self.family == "dirichlet" else len(self.rows[0]) if self.rows else 1


@dataclass(frozen=True, kw_only=True)
class UncertainInput(Located):
    """Each of `targets` is one adjustment for each population it names.

    A draw of one number drives every target; a draw of several gives one to each. With no `distribution` the
    input is not sampled, and has only its `range`, for one-way analysis.
    """

    name: str
    targets: tuple[tuple[Adjustment, ...], ...]
    distribution: Distribution | None = None
    range: tuple[float, float] | None = None
    source: str = ""

    @property
    def adjustments(self) -> tuple[Adjustment, ...]:
        return tuple(adjustment for target in self.targets for adjustment in target)


@dataclass(frozen=True, kw_only=True)
class Uncertainty:
    """`workbooks` says whether the workbooks' Uncertainty columns are sampled too."""

    inputs: tuple[UncertainInput, ...] = ()
    workbooks: bool = True
