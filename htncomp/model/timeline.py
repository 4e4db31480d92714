"""The time points of a run, and weights that read a value at a date or over a period."""

import math

import numpy as np

from htncomp.model.series import Floats
from htncomp.model.study import Study

# Far above the rounding error of a date, and far below any step: about a thirtieth of a second.
ROUNDING = 1e-9


def time_points(study: Study) -> Floats:
    """From the start to the first point at or after the end. Only `corrected` forgives rounding."""
    steps = (study.end - study.start) / study.dt
    if study.conventions == "atomica":
        return study.start + np.arange(math.ceil(steps) + 1) * study.dt
    times = study.start + np.arange(math.ceil(steps - ROUNDING) + 1) * study.dt
    tidy = np.round(times, 4)
    return np.where(np.abs(times - tidy) < ROUNDING, tidy, times)


def weights_at(times: Floats, year: float) -> Floats:
    """Weights that interpolate linearly between the two points around `year`."""
    position = float(np.interp(year, times, np.arange(len(times))))
    weights = np.maximum(1.0 - np.abs(np.arange(len(times)) - position), 0.0)
    return np.where(weights < ROUNDING, 0.0, np.where(weights > 1.0 - ROUNDING, 1.0, weights))


def weights_over(times: Floats, start: float, end: float) -> Floats:
    """The years that the step beginning at each point spends between `start` and `end`."""
    inside = np.diff(np.clip(times, start, end), append=min(max(times[-1], start), end))
    return np.where(inside < ROUNDING, 0.0, inside)
