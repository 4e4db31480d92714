"""Local searches. Each takes a candidate and returns one that is no worse."""

import warnings

import numpy as np
from scipy.optimize import Bounds, minimize

from htncomp.analysis.optimization.landscape import Candidate, Landscape, better, shortfall
from htncomp.model.series import Floats

_DIFFERENCE = 1e-7


class _Slopes:
    """Values and forward differences from one batch, which costs little more than the value alone.

    Its variables are the free units' money above their floors, as multiples of `sizes`.
    """

    def __init__(self, landscape: Landscape, start: Candidate, sizes: Floats, margin: float) -> None:
        self._landscape, self._sizes, self._margin, self.best = landscape, sizes, margin, start
        self._steps = np.zeros((len(sizes) + 1, len(start.point)))
        self._steps[np.arange(len(sizes)) + 1, landscape.free] = _DIFFERENCE * sizes
        self._key, self._table = b"", np.empty((0, 0))

    def at(self, variables: Floats) -> Floats:
        """Rows: the value, then each slope. Columns: the loss, then the slack of each outcome floor."""
        if variables.tobytes() != self._key:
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


def climb(landscape: Landscape, start: Candidate, tolerance: float, iterations: int) -> Candidate:
    """Sequential quadratic programming. Its estimate of curvature learns a ridge, and then follows it."""
    limits, free = landscape.limits, landscape.free
    span, above = (limits.upper - limits.lower)[free], (start.point - limits.lower)[free]
    sizes = landscape.step_sizes(start.point)
    # SLSQP ends a hair outside its constraints, so it aims a little inside the outcome floors.
    slopes = _Slopes(landscape, start, sizes, margin=max(10 * tolerance, 1e-8))
    matrix, bounds = limits.inequalities()
    room, matrix = (bounds - matrix @ limits.lower) / limits.budget, matrix[:, free] * sizes / limits.budget
    room, matrix = room[matrix.any(axis=1)], matrix[matrix.any(axis=1)]
    constraints = [{"type": "ineq", "fun": lambda x: room - matrix @ x, "jac": lambda x: -matrix}]
    if slopes.at(above / sizes).shape[1] > 1:
        constraints.append(
            {"type": "ineq", "fun": lambda x: slopes.at(x)[0, 1:], "jac": lambda x: slopes.at(x)[1:, 1:].T.copy()}
        )
    offset = slopes.at(above / sizes)[0, 0]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Values in x were outside bounds")
        minimize(
            lambda x: slopes.at(x)[0, 0] - offset,
            above / sizes,
            jac=lambda x: slopes.at(x)[1:, 0].copy(),
            method="SLSQP",
            bounds=Bounds(0.0, span / sizes),
            constraints=constraints,
            options={"ftol": tolerance, "maxiter": iterations},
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
        ends = [*(unit for unit in landscape.free if unit // units == period), size]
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
