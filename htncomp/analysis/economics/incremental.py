"""Incremental analysis: which strategies are worth considering, and what each step up costs."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from htncomp.analysis.economics import rows
from htncomp.analysis.economics.rows import Standing
from htncomp.model.series import Floats

# Figures this close, relative to their size, differ only by rounding.
ROUNDING = 1e-12
_SAME_RATIO = 1e-9


def standings(
    strategies: Sequence[str], cost: Floats, effect: Floats, reference: int, threshold: float | None
) -> tuple[Standing, ...]:
    """A row for each strategy, cheapest first, from one cost and one effect for each."""
    cost, effect = levelled(cost), levelled(effect)
    order = sorted(range(len(cost)), key=lambda i: (cost[i], -effect[i], i != reference))
    frontier = _frontier(order, cost, effect)
    previous = {later: earlier for earlier, later in pairwise(frontier)}
    best = None if threshold is None else _last_worthwhile(frontier, cost, effect, threshold)
    found = []
    for i in order:
        status, other = (rows.FRONTIER, previous.get(i)) if i in frontier else _loss(i, frontier, order, cost, effect)
        step = None if other is None or i not in previous else (cost[i] - cost[other], effect[i] - effect[other])
        extra_cost, extra_effect = float(cost[i] - cost[reference]), float(effect[i] - effect[reference])
        net_benefit = None if threshold is None else threshold * extra_effect - extra_cost
        found.append(
            Standing(
                strategy=strategies[i],
                cost=float(cost[i]),
                effect=float(effect[i]),
                icer=None if step is None else float(step[0] / step[1]),
                status=status,
                comparator=None if other is None else strategies[other],
                incremental_cost=None if step is None else float(step[0]),
                incremental_effect=None if step is None else float(step[1]),
                quadrant=rows.REFERENCE if i == reference else quadrant(extra_cost, extra_effect),
                extra_cost=extra_cost,
                extra_effect=extra_effect,
                average_ratio=ratio(extra_cost, extra_effect),
                net_benefit=net_benefit,
                net_effect=extra_effect - extra_cost / threshold if threshold else None,
                best=None if best is None else i == best,
            )
        )
    return tuple(found)


def with_outsiders(
    strategies: Sequence[str],
    rivals: Sequence[int],
    cost: Floats,
    effect: Floats,
    reference: int,
    threshold: float | None,
) -> tuple[Standing, ...]:
    """The standings of the `rivals`, then a row for each other strategy, set only against the reference."""
    names = [strategies[i] for i in rivals]
    found = standings(names, cost[list(rivals)], effect[list(rivals)], rivals.index(reference), threshold)
    others = (row for row in standings(strategies, cost, effect, reference, threshold) if row.strategy not in names)
    return found + tuple(
        row._replace(
            icer=None,
            status=rows.NOT_COMPETING,
            comparator=None,
            incremental_cost=None,
            incremental_effect=None,
            best=None if threshold is None else False,
        )
        for row in others
    )


def best_of(found: Sequence[Standing]) -> str | None:
    return next((row.strategy for row in found if row.best), None)


def quadrant(extra_cost: float, extra_effect: float) -> str:
    if extra_cost == 0 and extra_effect == 0:
        return rows.SAME
    if extra_cost <= 0 <= extra_effect:
        return rows.DOMINANT
    if extra_effect <= 0 <= extra_cost:
        return rows.DOMINATED
    return rows.COSTS_MORE if extra_cost > 0 else rows.COSTS_LESS


def ratio(extra_cost: float, extra_effect: float) -> float | None:
    """Only a trade-off has a ratio. Elsewhere its sign and size would mislead."""
    trade_off = quadrant(extra_cost, extra_effect) in (rows.COSTS_MORE, rows.COSTS_LESS)
    return extra_cost / extra_effect if trade_off else None


def levelled(values: Floats) -> Floats:
    """The values, with those that differ only by rounding made equal."""
    values = np.array(values, dtype=float)
    for lower, higher in pairwise(np.argsort(values)):
        if values[higher] - values[lower] <= ROUNDING * abs(values[higher]):
            values[higher] = values[lower]
    return values


def averted(burden: Floats, reference: int) -> Floats:
    """The reference's burden less each strategy's, along axis 1 of draws × strategies (× groups)."""
    before = burden[:, [reference]]
    gain = before - burden
    return np.where(np.abs(gain) <= ROUNDING * np.abs(before), 0.0, gain)


def _frontier(order: Sequence[int], cost: Floats, effect: Floats) -> list[int]:
    """The lower convex hull. A strategy exactly on the line between two others stays on it."""
    kept: list[int] = []
    for i in order:
        if kept and effect[i] <= effect[kept[-1]]:
            continue
        while len(kept) > 1:
            into, onward = (_icer(cost, effect, *pair) for pair in (kept[-2:], (kept[-1], i)))
            if into <= onward * (1 + _SAME_RATIO):
                break
            kept.pop()
        kept.append(i)
    return kept


def _icer(cost: Floats, effect: Floats, earlier: int, later: int) -> float:
    return float((cost[later] - cost[earlier]) / (effect[later] - effect[earlier]))


def _last_worthwhile(frontier: Sequence[int], cost: Floats, effect: Floats, threshold: float) -> int:
    """A step whose ICER equals the threshold is taken."""
    taken = [b for a, b in pairwise(frontier) if _icer(cost, effect, a, b) <= threshold * (1 + _SAME_RATIO)]
    return taken[-1] if taken else frontier[0]


def _loss(i: int, frontier: Sequence[int], order: Sequence[int], cost: Floats, effect: Floats) -> tuple[str, int]:
    """Why a strategy is off the frontier, and to which other it loses."""
    for other in (*reversed(frontier), *order):
        against = quadrant(cost[i] - cost[other], effect[i] - effect[other])
        if against == rows.DOMINATED:
            return rows.DOMINATED, other
        if against == rows.SAME and other in frontier:
            return rows.TIED, other
    return rows.EXTENDEDLY_DOMINATED, next(other for other in frontier if effect[other] > effect[i])
