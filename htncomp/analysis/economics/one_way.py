"""One-way sensitivity: how the answer moves when one thing changes and all else stays central."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from htncomp.analysis.economics import rows
from htncomp.analysis.economics.incremental import best_of, quadrant, ratio, standings
from htncomp.analysis.economics.rows import Standing, Swing
from htncomp.model.series import Floats


class Variation(NamedTuple):
    """One thing at its `low` and its `high`. `cost` and `effect` are those two × strategies."""

    name: str
    kind: str
    low: float
    high: float
    cost: Floats
    effect: Floats


def scaled_costs(
    categories: Sequence[str], by_category: Floats, effect: Floats, scales: tuple[float, float]
) -> Iterator[Variation]:
    """From strategies × categories. Costs do not feed back on health, so nothing need be run again."""
    for category, part in zip(categories, by_category.T, strict=True):
        if part.any():
            cost = by_category.sum(axis=1) + [(scale - 1) * part for scale in scales]
            yield Variation(category, "cost", *scales, cost, effect[None].repeat(2, axis=0))


def swings(
    strategies: Sequence[str],
    central: Sequence[Standing],
    variations: Iterable[Variation],
    reference: int,
    threshold: float | None,
) -> tuple[Swing, ...]:
    """Each strategy against the reference, then each other step of the frontier. Widest first within a pair."""
    base = strategies[reference]
    pairs = [(name, base) for name in strategies if name != base]
    steps = [(row.strategy, row.comparator) for row in central if row.status == rows.FRONTIER and row.strategy != base]
    pairs += [(name, other) for name, other in steps if other is not None and other != base]
    ends = [
        (v, [standings(strategies, v.cost[end], v.effect[end], reference, threshold) for end in (0, 1)])
        for v in variations
    ]
    found: list[Swing] = []
    for pair in pairs:
        bars = [_swing(variation, pair, (central, *cases), threshold) for variation, cases in ends]
        found += sorted(bars, key=_width, reverse=True)
    return tuple(found)


def _swing(
    variation: Variation, pair: tuple[str, str], cases: Sequence[Sequence[Standing]], threshold: float | None
) -> Swing:
    """`cases` are the central, the low and the high."""
    gaps = [_gap(case, *pair) for case in cases]
    benefits = [None if threshold is None else threshold * effect - cost for cost, effect in gaps]
    return Swing._make(
        (
            variation.name,
            variation.kind,
            *pair,
            variation.low,
            variation.high,
            *benefits,
            *(ratio(*gap) for gap in gaps),
            *(quadrant(*gap) for gap in gaps[1:]),
            *(best_of(case) for case in cases[1:]),
        )
    )


def _gap(case: Sequence[Standing], strategy: str, comparator: str) -> tuple[float, float]:
    by_name = {row.strategy: row for row in case}
    return by_name[strategy].cost - by_name[comparator].cost, by_name[strategy].effect - by_name[comparator].effect


def _width(swing: Swing) -> tuple[bool, float]:
    """Without a threshold, a change of quadrant counts as wider than any change of the ICER."""
    by_icer = swing.net_benefit is None
    icers = swing.icer, swing.icer_low, swing.icer_high
    benefits = swing.net_benefit, swing.net_benefit_low, swing.net_benefit_high
    known = [value for value in (icers if by_icer else benefits) if value is not None]
    return by_icer and swing.quadrant_low != swing.quadrant_high, max(known, default=0) - min(known, default=0)
