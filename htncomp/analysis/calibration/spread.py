"""How far the fitted factors could be wrong, from the errors of the data and the model's slopes at the fit."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import chdtrc, ndtri, stdtrit

from htncomp.analysis.calibration.points import RELATIVE_ERROR
from htncomp.analysis.calibration.problem import Problem, derivatives
from htncomp.engine.batch import Batch
from htncomp.model.adjustment import Adjustment
from htncomp.model.series import Floats

# Slopes come from differences, so anything this far below the steepest is rounding.
_FLAT = 1e-7
_UNLIKELY = 0.01
_START_SHARES = (1.0, 0.7, 0.5, 0.3, 0.1, 0.0)
# The 95% point of chi-squared.
_REJECTED = 3.84
Flags = NDArray[np.bool_]


@dataclass(frozen=True, eq=False)
class Spread:
    """The errors of the log factors. `blind` has a row for each change in them that the data cannot see.

    `error_scale` multiplies the sigmas that were not given, and is None if too few data are spare to say.
    `excess` multiplies those that were, and is above 1 only where the misses are too large to be chance.
    `reach` is how many standard errors make a 95% interval. `leverage` is how far each datum pulls the fit to itself.
    """

    covariance: Floats
    blind: Floats
    flat: Flags
    error_scale: float | None
    excess: float
    reach: float
    leverage: Floats

    def margin(self, combination: Floats) -> float:
        """Half the width of the 95% interval of a weighted sum of log factors."""
        if np.abs(self.blind @ combination).max(initial=0.0) > 1e-3:
            return np.inf
        return self.reach * float(np.sqrt(max(float(combination @ self.covariance @ combination), 0.0)))


def spread_of(problem: Problem, log_factors: Floats, emphasis: Floats | float = 1.0) -> Spread:
    """A sandwich estimate, so weights steer the fit without passing for more data.

    Each residual has an error of its own, and shares those of the data that set the starting sizes.
    """
    emphasis = np.broadcast_to(emphasis, len(problem.points))
    slopes = problem.jacobian(log_factors) * emphasis[:, np.newaxis]
    residuals = problem.residuals(log_factors)[0] * emphasis
    left, strengths, right = np.linalg.svd(slopes, full_matrices=slopes.shape[0] < slopes.shape[1])
    least = _FLAT * max(
        float(strengths.max(initial=0.0)), float(np.linalg.norm(problem.values / problem.sigmas * emphasis)) * 1e-2
    )
    rank = int((strengths > least).sum())
    fitted, response = left[:, :rank], (right[:rank].T / strengths[:rank]) @ left[:, :rank].T
    inherited, inherited_given = _start_errors(problem, log_factors)
    inherited, own = inherited * emphasis[:, np.newaxis], problem.weights * emphasis**2

    inherited[:, ~inherited_given] *= _start_share(
        residuals, fitted, own, inherited[:, ~inherited_given], ~problem.given
    )
    scale, freedom = _error_scale(residuals, fitted, own, inherited[:, ~inherited_given], ~problem.given)
    excess, given_freedom = _error_scale(residuals, fitted, own, inherited[:, inherited_given], problem.given)
    if excess is None or chdtrc(given_freedom, given_freedom * excess**2) > _UNLIKELY:
        excess = 1.0
    elif scale is None:
        freedom = given_freedom
    used = 1.0 if scale is None else scale
    direct = response * (np.sqrt(own) * np.where(problem.given, excess, used))
    carried = response @ (inherited * np.where(inherited_given, excess, used))
    reach = ndtri(0.975) if scale is None and excess == 1 else stdtrit(freedom, 0.975)
    flat = np.linalg.norm(slopes, axis=0) <= least
    covariance, leverage = direct @ direct.T + carried @ carried.T, np.square(fitted).sum(axis=1)
    return Spread(covariance, right[rank:], flat, scale, excess, float(reach), leverage)


def _error_scale(
    residuals: Floats, fitted: Floats, own: Floats, inherited: Floats, group: Flags
) -> tuple[float | None, float]:
    """How large a group's errors are against their sigmas, and with how many degrees of freedom that is known."""
    squares, freedom, _ = _unexplained(residuals, fitted, own, inherited, group)
    return (float(np.sqrt(squares / freedom)), freedom) if freedom else (None, 0)


def _start_share(residuals: Floats, fitted: Floats, own: Floats, inherited: Floats, group: Flags) -> float:
    """The starting data count as being as doubtful as the later ones, unless those show them to be better.

    If the restricted likelihood rejects the whole of that doubt, this is the share of it that is likeliest.
    """
    deviances = []
    for share in _START_SHARES if inherited.size else ():
        squares, freedom, volume = _unexplained(residuals, fitted, own, share * inherited, group)
        if not (freedom and squares):
            return 1.0
        deviances.append(freedom * np.log(squares) + volume)
    is_rejected = bool(deviances) and deviances[0] > min(deviances) + _REJECTED
    return _START_SHARES[int(np.argmin(deviances))] if is_rejected else 1.0


def _unexplained(
    residuals: Floats, fitted: Floats, own: Floats, inherited: Floats, group: Flags
) -> tuple[float, int, float]:
    """A group's sum of squares, its degrees of freedom, and the log determinant of the information.

    A miss that an error at the start would explain is discounted, so that it is not counted in every year.
    """
    if not group.any():
        return 0.0, 0, 0.0
    deviation = np.sqrt(own[group])[:, np.newaxis]
    # The start's errors join the factors as unknowns, each with one more datum saying that it is near zero.
    count = inherited.shape[1]
    design = np.block(
        [[fitted[group] / deviation, inherited[group] / deviation], [np.zeros((count, fitted.shape[1])), np.eye(count)]]
    )
    misses = np.r_[residuals[group] / deviation[:, 0], np.zeros(count)]
    solution, _, rank, strengths = np.linalg.lstsq(design, misses, rcond=1e-8)
    squares = float(np.square(misses - design @ solution).sum())
    return squares, len(misses) - int(rank), 2 * float(np.log(strengths[:rank]).sum())


def _start_errors(problem: Problem, log_factors: Floats) -> tuple[Floats, Flags]:
    """The change in each residual from one sigma of each starting size, and whether that sigma was given.

    A size counts if it has an Uncertainty, or is a target's and so as doubtful as that target's later values.
    """
    study, adjustments, errors, given = problem.base, [], [], []
    fitted = {(unknown.name, population) for unknown in problem.unknowns for population, _ in unknown.rows}
    measured = {(point.quantity, point.population) for point in problem.points}
    for setter in () if study.calibration.state else study.framework.start_setters:
        for population in study.populations_of(setter.name):
            row, key = study.databook.series(setter.name, population), (setter.name, population)
            size = float(row.at(study.start)) if row and row.has_data else 0.0
            if row and size and key not in fitted and (row.uncertainty or key in measured):
                adjustments.append(Adjustment(*key))
                errors.append(row.uncertainty / size if row.uncertainty else RELATIVE_ERROR)
                given.append(bool(row.uncertainty))
    if not adjustments:
        return np.zeros((len(problem.points), 0)), np.zeros(0, dtype=bool)
    batch = Batch(study, [*problem.adjustments, *adjustments], [point.output(study) for point in problem.points])

    def predict(sizes: Floats) -> Floats:
        return batch.run(np.exp(np.hstack([np.tile(log_factors, (len(sizes), 1)), sizes])))

    slopes = derivatives(predict, np.zeros(len(adjustments)))
    return slopes * np.outer(np.sqrt(problem.weights) / problem.sigmas, errors), np.array(given)
