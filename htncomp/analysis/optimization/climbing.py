"""Ways to improve on a candidate."""

import warnings
from contextlib import suppress
from functools import reduce

import numpy as np
from scipy.optimize import Bounds, minimize

from htncomp.analysis.optimization.landscape import Candidate, Landscape, better, shortfall
from htncomp.model.series import Floats

_DIFFERENCE = 1e-7
_POPULATION, _GENERATIONS = 64, 60


class _OutOfBatchesError(Exception):
    """Ends a climb. On a kink, SLSQP spends many evaluations on each iteration, and it cannot limit those."""


class _Slopes:
    """Values and forward differences from one batch, which costs little more than the value alone.

    Its variables are the free units' money above their floors, as multiples of `sizes`.
    """

    def __init__(self, landscape: Landscape, start: Candidate, sizes: Floats, margin: float, batches: int) -> None:
        self._batches_left = batches
        self._landscape, self._sizes, self._margin, self.best = landscape, sizes, margin, start
        self._steps = np.zeros((len(sizes) + 1, len(start.point)))
        self._steps[np.arange(len(sizes)) + 1, landscape.free] = _DIFFERENCE * sizes
        self._key, self._table = b"", np.empty((0, 0))

    def at(self, variables: Floats) -> Floats:
        """Rows: the value, then each slope. Columns: the loss, then the slack of each outcome floor."""
        if variables.tobytes() != self._key:
            if not self._batches_left:
                raise _OutOfBatchesError
            self._batches_left -= 1
            landscape = self._landscape
            point = landscape.limits.lower.copy()
            point[landscape.free] += np.nan_to_num(variables) * self._sizes
            point = landscape.limits.repaired(point[np.newaxis])[0]
            scores, slack = landscape.measure(point + self._steps)
            self.best = better(self.best, Candidate(point, float(scores[0]), float(shortfall(slack[0]))))
            table = np.column_stack([-scores / landscape.scale, slack - self._margin])
            if np.isfinite(scores).all():
                table[1:] = (table[1:] - table[0]) / _DIFFERENCE
            else:
                table[0, 0], table[1:] = 1e30, 0.0
            self._key, self._table = variables.tobytes(), table
        return self._table


def climb(landscape: Landscape, start: Candidate, tolerance: float, batches: int) -> Candidate:
    """Sequential quadratic programming. Its estimate of curvature learns a ridge, and then follows it."""
    limits, free = landscape.limits, landscape.free
    span, above = (limits.upper - limits.lower)[free], (start.point - limits.lower)[free]
    sizes = landscape.step_sizes(start.point)
    # SLSQP ends a hair outside its constraints, so it aims a little inside the outcome floors.
    slopes = _Slopes(landscape, start, sizes, margin=max(10 * tolerance, 1e-8), batches=batches)
    matrix, bounds = limits.inequalities()
    room, matrix = (bounds - matrix @ limits.lower) / limits.budget, matrix[:, free] * sizes / limits.budget
    room, matrix = room[matrix.any(axis=1)], matrix[matrix.any(axis=1)]
    constraints = [{"type": "ineq", "fun": lambda x: room - matrix @ x, "jac": lambda x: -matrix}]
    if slopes.at(above / sizes).shape[1] > 1:
        constraints.append(
            {"type": "ineq", "fun": lambda x: slopes.at(x)[0, 1:], "jac": lambda x: slopes.at(x)[1:, 1:].T.copy()}
        )
    offset = slopes.at(above / sizes)[0, 0]
    with warnings.catch_warnings(), suppress(_OutOfBatchesError):
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        minimize(
            lambda x: slopes.at(x)[0, 0] - offset,
            above / sizes,
            jac=lambda x: slopes.at(x)[1:, 0].copy(),
            method="SLSQP",
            bounds=Bounds(0.0, span / sizes),
            constraints=constraints,
            options={"ftol": tolerance, "maxiter": batches},
        )
    return slopes.best


def exchange(landscape: Landscape, start: Candidate, random: np.random.Generator, most: int = 400) -> Candidate:
    """The best move of money from one unit to another, or to or from the unspent, at sizes from all to a sliver.

    This crosses plateaus, and steps off kinks where slopes mislead.
    """
    limits, size = landscape.limits, len(start.point)
    units = size // limits.periods
    # The last column stands for money not spent.
    spare = limits.budget - start.point.reshape(limits.periods, units).sum(axis=1)
    moves = []
    for period in range(limits.periods):
        ends = [*(unit for unit in landscape.free.tolist() if unit // units == period), size]
        for giver in ends:
            held = spare[period] if giver == size else start.point[giver] - limits.lower[giver]
            if held > 1e-12 * limits.budget:
                shares = (1.0, 0.3, 0.03, 1e-3, 1e-5)
                moves += [(giver, taker, held * share) for taker in ends if taker != giver for share in shares]
    if not moves:
        return start
    givers, takers, amounts = random.permutation(np.array(moves))[:most].T
    points, rows = np.tile(np.append(start.point, 0.0), (len(amounts), 1)), np.arange(len(amounts))
    points[rows, givers.astype(int)] -= amounts
    points[rows, takers.astype(int)] += amounts
    return better(start, landscape.best(points[:, :-1])[0])


def evolve(landscape: Landscape, ends: list[Candidate], random: np.random.Generator) -> Candidate:
    """Differential evolution around where the climbs ended.

    Each time step at which coverage reaches its cap leaves a ripple on the ridge. A climb stops at the first
    crest, but a population spreads along the ridge and finds the highest.
    """
    limits, top = landscape.limits, reduce(better, ends)
    near = np.array([end.point for end in ends if end.score >= top.score - 0.01 * landscape.scale])
    above = near[random.integers(len(near), size=_POPULATION)] - limits.lower
    # The ends themselves stay out, or the population would gather on them before it had looked around.
    points = limits.repaired(limits.lower + above * random.lognormal(0.0, 0.4, above.shape))
    scores, slack = landscape.measure(points)
    missed: Floats = shortfall(slack)
    for _ in range(_GENERATIONS):
        leaders: np.ndarray = np.lexsort((-scores, missed))[: _POPULATION // 4]
        if not missed.any() and scores.max() - scores[leaders].min() < 1e-6 * landscape.scale:
            break
        first, second = random.choice(points, (2, _POPULATION))
        pull = random.choice(points[leaders], _POPULATION) - points + first - second
        trials = limits.repaired(points + random.uniform(0.3, 1.0, (_POPULATION, 1)) * pull)
        new_scores, slack = landscape.measure(trials)
        new_missed = shortfall(slack)
        wins = (new_missed < missed) | ((new_missed == missed) & (new_scores > scores))
        points[wins], scores[wins], missed[wins] = trials[wins], new_scores[wins], new_missed[wins]
    winner = np.lexsort((-scores, missed))[0]
    return Candidate(points[winner], float(scores[winner]), float(missed[winner]))


def descend(landscape: Landscape, start: Candidate, random: np.random.Generator) -> Candidate:
    """Adaptive stochastic descent (Kerr and others, PLOS ONE 2018), as sciris provides it: one run at a time."""
    import sciris

    limits, best = landscape.limits, start

    def loss(shares: Floats) -> float:
        nonlocal best
        found = landscape.best(shares[np.newaxis] * limits.budget)[0]
        best = better(best, found)
        return 1e6 * (1 + found.shortfall) if found.shortfall else (start.score - found.score) / landscape.scale - 1.0

    if np.isfinite(start.score):
        sciris.asd(
            loss,
            start.point / limits.budget,
            xmin=limits.lower / limits.budget,
            xmax=limits.upper / limits.budget,
            sinitial=np.full(2 * len(start.point), 0.05),
            reltol=1e-7,
            abstol=1e-9,
            minval=-np.inf,
            randseed=int(random.integers(1, 2**31)),
            verbose=0,
        )
    return best
