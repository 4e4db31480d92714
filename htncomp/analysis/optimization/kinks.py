"""A local search for where ridges meet, which no single slope describes.

Slopes are sampled all round the point (Burke, Lewis and Overton, SIAM J. Optim. 2005), each giving a plane.
A linear program finds the highest spot that lies under all the planes, within a region that shrinks.
"""

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from htncomp.analysis.optimization.landscape import Candidate, Landscape, better
from htncomp.model.series import Floats

_WIDEST, _NARROWEST, _MOST_ROUNDS = 3e-2, 1e-8, 60
_MOST_PLANES = 24
_STRIDES = np.array([1.0, 16.0, 8.0, 4.0, 2.0, 0.7, 0.5, 0.25, 0.1, 0.03])


def settle(landscape: Landscape, best: Candidate, random: np.random.Generator) -> Candidate:
    radius, free = _WIDEST / 10, landscape.free
    for _ in range(_MOST_ROUNDS):
        reach = radius * landscape.step_sizes(best.point)
        step = np.zeros(len(best.point))
        step[free] = reach * _best_step(landscape, best, reach, radius, random)
        found = landscape.best(best.point + np.outer(_STRIDES, step))[0] if step.any() else best
        stride = np.abs((found.point - best.point)[free] / reach).max()
        gained = found.rank > (-best.shortfall, best.score + 1e-11 * landscape.scale)
        radius = min(radius * (np.clip(stride, 0.25, 4.0) if gained else 0.1), _WIDEST)
        best = better(best, found)
        if radius < _NARROWEST:
            break
    return best


def _best_step(
    landscape: Landscape, best: Candidate, reach: Floats, radius: float, random: np.random.Generator
) -> Floats:
    """As multiples of `reach`, from -1 to 1."""
    limits, free, size = landscape.limits, landscape.free, len(reach)
    low = np.clip((limits.lower - best.point)[free] / reach, -1.0, 0.0)
    high = np.clip((limits.upper - best.point)[free] / reach, 0.0, 1.0)
    offsets = random.uniform(low, high, (min(2 * size + 2, _MOST_PLANES), size))
    nudge = max(1e-4, 1e-10 / radius)
    moves = (offsets[:, np.newaxis] + nudge * np.eye(size + 1, size, -1)).reshape(-1, size)
    points = np.tile(best.point, (len(moves) + 1, 1))
    points[1:, free] += moves * reach
    scores, slack = landscape.measure(np.maximum(points, 0.0))
    if not np.isfinite(scores).all():
        return np.zeros(size)
    # In units that keep the linear program's numbers near 1 as the region shrinks.
    values = np.column_stack([scores / landscape.scale, slack]) / radius
    around = (values[1:] - values[0]).reshape(len(offsets), size + 1, -1)
    slopes = (around[:, 1:] - around[:, :1]) / nudge
    errors = np.abs(around[:, 0] - np.einsum("pu,puo->po", offsets, slopes))
    matrix, bounds = limits.inequalities()
    unit = radius * limits.budget
    rows = [-slopes[:, :, 0], matrix[:, free] * reach / unit]
    most = [errors[:, 0], np.maximum(bounds - matrix @ best.point, 0.0) / unit]
    for floor in range(1, values.shape[1]):
        rows.append(-slopes[:, :, floor])
        most.append(values[0, floor] + errors[:, floor] - errors[:, floor].max())
    stacked = np.vstack(rows)
    height = np.arange(len(stacked)) < len(offsets)
    answer = milp(
        np.append(np.zeros(size), -1.0),
        constraints=LinearConstraint(np.column_stack([stacked, height]), ub=np.concatenate(most)),
        bounds=Bounds(np.append(low, -np.inf), np.append(high, np.inf)),
        options={"presolve": False},
    )
    return answer.x[:size] if answer.success else np.zeros(size)
