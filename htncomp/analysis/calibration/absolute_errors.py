"""Minimises a sum of absolute and squared errors within bounds, a batch of trial points at a time.

Each round takes a Jacobian, solves reweighted least squares under several dampings and smoothings, and tries
all those steps at several lengths. Where that stalls, as at a kink, it tries each coordinate alone.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from htncomp.model.series import Floats

_MOST_ROUNDS = 100
_TOLERANCE = 1e-6
_DIFFERENCE = 1e-6
_DAMPINGS, _SMOOTHINGS = (grid.ravel() for grid in np.meshgrid([1e-9, 1e-4, 1e-2, 1.0], [1e-1, 1e-5]))
_REWEIGHTINGS = 6
_LENGTHS = np.array([0.25, 1.0, 2.0, 6.0])
_LONGEST_STEP = 2.0
_NUDGES = np.array([-0.3, -0.02, -0.001, 0.001, 0.02, 0.3])
_SCATTERED = 64


@dataclass(frozen=True)
class ErrorSum:
    """`errors` maps members × coordinates to members × errors. Those marked `squared` count by their square."""

    errors: Callable[[Floats], Floats]
    squared: NDArray[np.bool_]
    lower: Floats
    upper: Floats

    def __call__(self, points: Floats) -> Floats:
        """The sum for each point, and infinity where the model cannot run."""
        errors = np.abs(self.errors(points))
        totals = np.where(self.squared, errors * errors, errors).sum(axis=1)
        return np.where(np.isfinite(totals), totals, np.inf)


def minimise(total: ErrorSum, start: Floats, other_starts: int, random: np.random.Generator) -> Floats:
    """The best point reached from `start`, and from the most promising of some scattered points."""
    with np.errstate(all="ignore"):
        best, lowest = _descend(total, start)
        if other_starts or np.isinf(lowest):
            scattered = random.uniform(total.lower, total.upper, (_SCATTERED, len(start)))
            for index in np.argsort(total(scattered))[: max(other_starts, 1)]:
                point, value = _descend(total, scattered[index])
                if value < lowest * (1 - 100 * _TOLERANCE):
                    best, lowest = point, value
        # What the data say nothing about stays where it was.
        idle = total(np.where(np.eye(len(start), dtype=bool), start, best)) <= lowest
        restored = np.where(idle, start, best)
        return restored if total(restored[np.newaxis])[0] <= lowest else best


def _descend(total: ErrorSum, point: Floats) -> tuple[Floats, float]:
    value = float(total(point[np.newaxis])[0])
    for _ in range(_MOST_ROUNDS):
        if not 0 < value < np.inf:
            break
        goal = value * (1 - _TOLERANCE)
        for moves in (_reweighted_moves, _single_moves):
            trials = np.clip(point + moves(total, point), total.lower, total.upper)
            values = total(trials)
            if values.min() < value:
                point, value = trials[values.argmin()], float(values.min())
            if value < goal:
                break
        else:
            break
    return point, value


def _single_moves(total: ErrorSum, point: Floats) -> Floats:
    return np.kron(_NUDGES[:, np.newaxis], np.eye(len(point))).astype(np.float64)


def _reweighted_moves(total: ErrorSum, point: Floats) -> Floats:
    errors, jacobian = _linearised(total, point)
    identity = np.eye(len(point))
    floors = _SMOOTHINGS[:, np.newaxis] * np.abs(errors).mean()
    steps = np.zeros((len(floors), len(point)))
    for _ in range(_REWEIGHTINGS):
        expected = errors + steps @ jacobian.T
        weights = np.where(total.squared, 2.0, 1.0 / np.maximum(np.abs(expected), floors))
        weighted = jacobian.T * weights[:, np.newaxis, :]
        curvature = weighted @ jacobian
        diagonal = np.einsum("kii->ki", curvature)
        damping = _DAMPINGS[:, np.newaxis] * (diagonal + 1e-6 * diagonal.max(axis=1, keepdims=True)) + 1e-200
        slope = np.einsum("kie,ke->ki", weighted, expected) + damping * steps
        # A coordinate that presses on its bound sits out, so that the others can allow for it.
        low, high = steps <= total.lower - point, steps >= total.upper - point
        free = ~((low & (slope > 0)) | (high & (slope < 0)))
        system = curvature + identity * damping[:, np.newaxis]
        system = np.where(free[:, :, np.newaxis] & free[:, np.newaxis], system, identity)
        change = np.nan_to_num(np.linalg.solve(system, (slope * free)[..., np.newaxis])[..., 0])
        steps = np.clip(steps - change, total.lower - point, total.upper - point)
    steps /= np.maximum(np.abs(steps).max(axis=1, keepdims=True) / _LONGEST_STEP, 1.0)
    return np.kron(_LENGTHS[:, np.newaxis], steps).astype(np.float64)


def _linearised(total: ErrorSum, point: Floats) -> tuple[Floats, Floats]:
    """The errors, and their derivatives as errors × coordinates; 0 where a neighbour cannot run."""
    shifts = np.where(point + _DIFFERENCE > total.upper, -_DIFFERENCE, _DIFFERENCE)
    errors = total.errors(np.vstack([point, point + np.diag(shifts)]))
    return errors[0], np.nan_to_num((errors[1:] - errors[0]).T / shifts, posinf=0.0, neginf=0.0)
