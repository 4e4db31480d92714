"""What a calibration found."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING

from htncomp.analysis.calibration.estimates import Estimate
from htncomp.analysis.calibration.problem import Problem
from htncomp.analysis.calibration.spread import Spread
from htncomp.errors import Notice
from htncomp.model.calibration import Calibration
from htncomp.model.series import Floats
from htncomp.model.study import Study

if TYPE_CHECKING:
    from pandas import DataFrame

    from htncomp.analysis.calibration.posterior import Posterior


@dataclass(frozen=True)
class Residual:
    """One datum beside the model, before and after the fit.

    `sigma` is its Uncertainty if `sigma_given`, and otherwise the error estimated from the fit.
    `residual` is (after - data) / sigma, and `relative_error` is (after - data) / data, NaN for a datum of 0.
    """

    quantity: str
    population: str
    year: float
    data: float
    before: float
    after: float
    sigma: float
    sigma_given: bool
    weight: float
    residual: float
    relative_error: float
    held_out: bool


@dataclass(frozen=True)
class Errors:
    """Mean absolute errors over some data, as shares of the data. Data of 0 are left out of the means."""

    points: int
    before: float
    after: float
    worst: float

    @classmethod
    def of(cls, rows: Sequence[Residual]) -> "Errors":
        before = [abs(row.before / row.data - 1) for row in rows if row.data] or [math.nan]
        after = [abs(row.relative_error) for row in rows if row.data] or [math.nan]
        return cls(len(rows), sum(before) / len(before), sum(after) / len(after), max(after))


@dataclass(frozen=True)
class StepScore:
    """The objective of one step of a recipe, before the recipe and after all of it."""

    title: str
    before: float
    after: float


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Fit:
    """What `calibrate` returns. `study` is calibrated and ready for any other analysis; `before` is as it came.

    `objective` and `objective_before` are weighted sums of squared residuals. A recipe has its own
    objectives in `steps`, and in `saved` the calibrations that it asked to save, by its names for them.
    """

    study: Study
    before: Study
    problem: Problem
    log_factors: Floats
    spread: Spread
    estimate_rows: tuple[Estimate, ...]
    residual_rows: tuple[Residual, ...]
    objective: float
    objective_before: float
    warnings: tuple[Notice, ...] = ()
    steps: tuple[StepScore, ...] = ()
    saved: Mapping[str, Calibration] = field(default_factory=dict)
    posterior: "Posterior | None" = None

    def __repr__(self) -> str:
        return f"<Fit of {self.study.name!r}: {len(self.estimate_rows)} factors, {self.errors.points} data points>"

    @property
    def errors(self) -> Errors:
        """The errors on the data that were fitted."""
        return Errors.of([row for row in self.residual_rows if not row.held_out])

    @property
    def holdout(self) -> Errors | None:
        """The errors on the data that were held out, if any were."""
        rows = [row for row in self.residual_rows if row.held_out]
        return Errors.of(rows) if rows else None

    def estimates(self) -> "DataFrame":
        """Each fitted factor and the value it gives, with 95% intervals."""
        return _table(self.estimate_rows)

    def residuals(self) -> "DataFrame":
        """Each datum beside the model, before and after the fit."""
        return _table(self.residual_rows)


def _table(rows: Sequence[Estimate | Residual]) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame([asdict(row) for row in rows])
