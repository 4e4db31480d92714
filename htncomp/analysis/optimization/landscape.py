"""What a search sees: points that meet the linear limits, ranked by outcome floors first and score second."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from htncomp.analysis.optimization.limits import Limits
from htncomp.model.series import Floats

# The rounding error of a run, as a share of an outcome.
NOISE = 1e-13
# Steps within a smaller range than this would underflow.
_NO_MONEY = 1e-100


@dataclass(frozen=True, eq=False)
class Candidate:
    """`shortfall` adds up how far the outcome floors are missed, each as a share of its level."""

    point: Floats
    score: float
    shortfall: float

    @property
    def rank(self) -> tuple[float, float]:
        """Higher is better."""
        return -self.shortfall, self.score


class Landscape:
    """`judge` gives the scores and slack of allocations. `scale` is how much the score varies between them."""

    def __init__(self, limits: Limits, judge: Callable[[Floats], tuple[Floats, Floats]]) -> None:
        self.limits, self._judge = limits, judge
        self.free = np.flatnonzero(limits.upper - limits.lower > _NO_MONEY)
        self.runs, self.scale = 0, 1.0
        self._steady: np.ndarray = np.array(False)

    def measure(self, points: Floats) -> tuple[Floats, Floats]:
        self.runs += len(points)
        scores, slack = self._judge(points @ self.limits.basis)
        return scores, self._forgiven(slack)

    def step_sizes(self, point: Floats) -> Floats:
        """A natural amount of money for each free unit, so that small programs get finer steps than large ones."""
        span, above = (self.limits.upper - self.limits.lower)[self.free], (point - self.limits.lower)[self.free]
        return np.sqrt(span) * np.sqrt(np.maximum(above, 0.01 * span))

    def survey(self, points: Floats) -> list[Candidate]:
        """Rank a wide sample, best first, and learn from it the scale of the score."""
        scores, slack = self.measure(points)
        usable = scores[np.isfinite(scores)]
        if len(usable):
            self.scale = float(max(np.ptp(usable), 1e-9 * np.abs(usable).max())) or 1.0
        self._steady = np.ptp(slack, axis=0) <= 10 * NOISE
        return self._ranked(points, scores, self._forgiven(slack), len(points))

    def best(self, points: Floats, count: int = 1) -> list[Candidate]:
        """The best of these points after they are brought within the limits. The first wins a tie."""
        points = self.limits.repaired(points)
        return self._ranked(points, *self.measure(points), count)

    def _forgiven(self, slack: Floats) -> Floats:
        """An outcome that spending does not move must not miss its floor by a rounding error."""
        return np.where(self._steady & (slack >= -10 * NOISE), 1.0, slack) if slack.size else slack

    def _ranked(self, points: Floats, scores: Floats, slack: Floats, count: int) -> list[Candidate]:
        missed = shortfall(slack)
        order = np.lexsort((-scores, missed))[:count]
        return [Candidate(points[i], float(scores[i]), float(missed[i])) for i in order]


def shortfall(slack: Floats) -> Floats:
    return np.maximum(-slack, 0.0).sum(axis=-1)


def better(first: Candidate, second: Candidate) -> Candidate:
    return second if second.rank > first.rank else first
