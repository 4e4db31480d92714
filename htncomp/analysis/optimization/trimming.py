"""Takes out of an allocation the money that buys nothing."""

import numpy as np

from htncomp.analysis.optimization.landscape import NOISE, Candidate, Landscape, shortfall
from htncomp.model.series import Floats

_SECTIONS, _ROUNDS, _PASSES = 16, 9, 12
_WORTH_CUTTING = 1e-6


def trim(landscape: Landscape, best: Candidate) -> Candidate:
    """Cut each unit down to where the score or an outcome floor starts to suffer, by more than rounding.

    A cut can free money elsewhere, as when fewer people then need the next stage, so it is repeated.
    """
    least, lower, free = best.score - NOISE * abs(best.score), landscape.limits.lower, landscape.free
    for _ in range(_PASSES):
        before = best.point
        units = free[before[free] > lower[free]]
        if not len(units):
            break
        small = np.maximum(before[units] * (1 - _WORTH_CUTTING) - 1e-9 * landscape.limits.budget, lower[units])
        _, _, harmless = _try(landscape, before, np.tile(units, 2), np.append(small, lower[units]), least)
        for unit in units[harmless.reshape(2, -1).any(axis=0)]:
            best = _cut(landscape, best, int(unit), least)
        if np.allclose(best.point, before, rtol=_WORTH_CUTTING, atol=0.0):
            break
    return best


def _cut(landscape: Landscape, best: Candidate, unit: int, least: float) -> Candidate:
    start, low, high = best.point, landscape.limits.lower[unit], best.point[unit]
    for _ in range(_ROUNDS):
        amounts = np.linspace(low, high, _SECTIONS + 1)
        points, scores, harmless = _try(landscape, start, np.full(_SECTIONS, unit), amounts[:-1], least)
        first = int(harmless.argmax()) if harmless.any() else _SECTIONS
        if first < _SECTIONS:
            best = Candidate(points[first], float(scores[first]), 0.0)
        if first == 0:
            break
        low, high = amounts[first - 1 : first + 1]
    return best


def _try(
    landscape: Landscape, point: Floats, units: np.ndarray, amounts: Floats, least: float
) -> tuple[Floats, Floats, np.ndarray]:
    points = np.tile(point, (len(units), 1))
    points[np.arange(len(units)), units] = amounts
    points = landscape.limits.repaired(points)
    scores, slack = landscape.measure(points)
    return points, scores, (scores >= least) & (shortfall(slack) == 0)
