"""A calibration as arithmetic: log factors in, the model's value at each datum out, for many members at once."""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from htncomp.analysis.calibration.points import Point, data_points
from htncomp.analysis.calibration.unknowns import Unknown, unknowns_of, with_factors
from htncomp.engine.batch import Batch
from htncomp.engine.starting_sizes import starting_sizes
from htncomp.errors import Findings, InputError, listing, refusal
from htncomp.model.calibration import Calibration
from htncomp.model.fitting import Factor, Target
from htncomp.model.series import Floats
from htncomp.model.study import Study
from htncomp.model.timeline import ROUNDING, time_points

_NUDGE = 1e-5


class Problem:
    """The factors to find and the data to meet, compiled as one batch.

    Data from the year `holdout` on are in `held_out`, and those outside the run in `outside`; neither is in
    `points`. `base` is the study that the batch runs: its fitted factors are 1, and its programs are on only
    if they start before the last data. `values`, `sigmas`, `weights` and `given` are the points' as arrays.

    With `before`, the study is already calibrated and is only to be described against that earlier one. It may
    then have no factors, and every datum counts.
    """

    def __init__(
        self,
        study: Study,
        factors: Sequence[Factor],
        targets: Sequence[Target],
        *,
        holdout: float | None = None,
        before: Study | None = None,
    ) -> None:
        self.study, self.factors, self.targets, self.holdout = study, tuple(factors), tuple(targets), holdout
        self.before = before or study
        data, end = data_points(study, targets), float(time_points(study)[-1])
        inside = [p for p in data if study.start - ROUNDING <= p.year <= end + ROUNDING]
        self.outside = tuple(p for p in data if not study.start - ROUNDING <= p.year <= end + ROUNDING)
        self.held_out = tuple(p for p in inside if holdout is not None and p.year >= holdout)
        early = [p for p in inside if holdout is None or p.year < holdout]
        last = max((p.year for p in early if p.year > study.start + ROUNDING), default=study.end)
        self.unknowns = () if before and not factors else unknowns_of(study, factors, last)
        self.points = tuple(p for p in early if before or _is_evidence(study, p, self.unknowns))
        self._require_data(data)
        self.lower = np.log([unknown.lower for unknown in self.unknowns])
        self.upper = np.log([unknown.upper for unknown in self.unknowns])
        self.start = np.log([unknown.start for unknown in self.unknowns])
        self.values = np.array([point.value for point in self.points])
        self.sigmas = np.array([point.sigma for point in self.points])
        self.weights = np.array([point.weight for point in self.points])
        self.given = np.array([point.sigma_given for point in self.points])
        self.adjustments = tuple(a for unknown in self.unknowns for a in unknown.adjustments)
        self.base = replace(self.as_fitted(study), calibration=self.calibration(np.zeros(len(self.unknowns))))
        outputs = [point.output(study) for point in (*self.points, *self.held_out)]
        self._batch = Batch(self.base, self.adjustments, outputs)

    def as_fitted(self, study: Study) -> Study:
        """The study without its scenarios, and without programs unless they act before the last data."""
        last = max(point.year for point in (*self.points, *self.held_out))
        if study.programs_start is not None and study.programs_start < last:
            return replace(study, scenarios=())
        changes = tuple(change for change in study.changes if change.kind == "parameter")
        return replace(study, scenarios=(), changes=changes, progbook=None, programs_start=None, programs_end=None)

    def predict(self, log_factors: ArrayLike) -> Floats:
        """The model's values as members × points, from members × unknowns. NaN where a member cannot run."""
        return self.predict_all(log_factors)[:, : len(self.points)]

    def predict_all(self, log_factors: ArrayLike) -> Floats:
        """As `predict`, followed by a column for each point held out."""
        return self._batch.run(np.exp(np.atleast_2d(np.asarray(log_factors, dtype=np.float64))))

    def residuals(self, log_factors: ArrayLike) -> Floats:
        """(model - data) / sigma × √weight, as members × points."""
        return (self.predict(log_factors) - self.values) * (np.sqrt(self.weights) / self.sigmas)

    def jacobian(self, log_factors: Floats) -> Floats:
        """The derivatives of the residuals, as points × unknowns."""
        return derivatives(self.residuals, log_factors)

    def calibration(self, log_factors: ArrayLike) -> Calibration:
        """The study's own calibration, with these factors in place."""
        return with_factors(self.study.calibration, self.unknowns, np.exp(np.asarray(log_factors)).tolist())

    def check_start(self) -> None:
        """Refuse a first guess that the model cannot run."""
        failed = [
            p for p, value in zip(self.points, self.predict(self.start)[0], strict=True) if not np.isfinite(value)
        ]
        if not failed:
            return
        findings = Findings()
        starting_sizes(replace(self.base, calibration=self.calibration(self.start)), findings)
        first = failed[0]
        reason = f'"{first.quantity}" is not a number in {first.population} in {first.year:g}'
        reason = "the starting sizes conflict" if findings.faults else reason
        message = f"The fit cannot begin: at the starting factors, {reason}."
        remedy = "Give starting factors, or bounds, at which the model runs. `htncomp simulate` shows why it does not."
        raise InputError(*refusal("C30", message, remedy).faults, *findings.faults)

    def _require_data(self, data: Sequence[Point]) -> None:
        study, years = self.study, listing(f"{year:g}" for year in sorted({point.year for point in data}))
        if self.holdout is not None and not (self.held_out and self.points):
            side = "from then on to test the fit" if not self.held_out else "before it to fit, beyond the start"
            remedy = f"The targets have data in {years or 'no year'}. Choose a year with data on both sides."
            raise refusal("C31", f"Holding out {self.holdout:g} leaves no data {side}.", remedy)
        if self.points:
            return
        if not data:
            reason = "no target has a value under a year that is to be fitted"
        elif len(self.outside) == len(data):
            reason = f"the data are for {years}, and the run goes from {study.start:g} to {study.end:g}"
        else:
            reason = (
                f"the only data within the run are for {study.start:g}, and they just set its starting sizes. "
                f"One survey year cannot fix {listing(unknown.name for unknown in self.unknowns)}"
            )
        remedy = (
            "Enter the numbers at each stage for a later year, and better for two, within --start and --end. "
            "Or enter a rate from clinic records, in place of fitting it."
        )
        raise refusal("C29", f"There are no data to fit: {reason}.", remedy, study.databook.place())


def derivatives(function: Callable[[Floats], Floats], at: Floats) -> Floats:
    """Outputs × inputs by central differences in one batch; one-sided where the other side cannot run."""
    nudges = _NUDGE * np.eye(len(at))
    results = function(np.vstack([at, at + nudges, at - nudges]))
    with np.errstate(invalid="ignore"):
        sides = np.stack([results[1 : len(at) + 1] - results[0], results[0] - results[len(at) + 1 :]])
    usable = np.isfinite(sides)
    slopes: Floats = np.where(usable, sides, 0.0).sum(axis=0) / (_NUDGE * np.maximum(usable.sum(axis=0), 1))
    return slopes.T


def _is_evidence(study: Study, point: Point, unknowns: Sequence[Unknown]) -> bool:
    """A size at the start says nothing of any rate. It counts only against a factor that can move it."""
    framework = study.framework
    if point.year > study.start + ROUNDING or point.quantity in framework.parameter:
        return True
    members = study.databook.members(point.population)
    own = not members.isdisjoint(study.populations_of(point.quantity))
    sizes = {
        unknown.name
        for unknown in unknowns
        if unknown.name in framework.compartment or unknown.name in framework.characteristic
        if not own or any(origin in members for origin, _ in unknown.rows)
    }
    sets_start = own and any(setter.name == point.quantity for setter in framework.start_setters)
    return point.quantity in sizes if sets_start else bool(sizes)
