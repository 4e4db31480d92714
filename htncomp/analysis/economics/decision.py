"""What the draws say about the choice. Costs and effects are draws × strategies."""

from collections.abc import Iterator, Sequence

import numpy as np

from htncomp.analysis.economics.incremental import ROUNDING, best_of, standings
from htncomp.analysis.economics.rows import Acceptance, BandShare, Interval, ScaleShare, Standing
from htncomp.model.series import Floats

_CURVE_POINTS = 41
_BANDS = 4
_FEW_VALUES = 6


def net_benefit(cost: Floats, effect: Floats, threshold: float) -> Floats:
    return threshold * effect - cost


def wins(cost: Floats, effect: Floats, threshold: float) -> Floats:
    """Each strategy's part of each draw: 1 for the best, shared equally between any that tie."""
    benefit = net_benefit(cost, effect, threshold)
    slack = ROUNDING * (threshold * np.abs(effect) + np.abs(cost)).max(axis=1, keepdims=True)
    top = benefit >= benefit.max(axis=1, keepdims=True) - slack
    return np.asarray(top / top.sum(axis=1, keepdims=True))


def evpi(benefit: Floats) -> float:
    """The mean loss from choosing what is best on average. Never negative, even by rounding."""
    chosen = benefit[:, benefit.mean(axis=0).argmax()]
    return float((benefit.max(axis=1) - chosen).mean())


def curve_thresholds(found: Sequence[Standing], threshold: float | None, marked: Sequence[float] = ()) -> list[float]:
    """From 0 to well past the threshold, with the points at which the best strategy changes."""
    icers = [row.icer for row in found if row.icer is not None]
    ratios = [row.average_ratio for row in found if row.average_ratio is not None]
    top = 2 * max(icers or ratios or [abs(row.cost / row.effect) for row in found if row.effect], default=0.0)
    if threshold:
        top = min(max(top, 2 * threshold), 5 * threshold)
    top = float(f"{max(top, *marked, 0.0) or 1.0:.2g}")
    special = [*marked, *(icer for icer in icers if icer < top), *([] if threshold is None else [threshold])]
    return sorted({*np.linspace(0.0, top, _CURVE_POINTS).tolist(), *special})


def acceptability(
    strategies: Sequence[str], cost: Floats, effect: Floats, reference: int, thresholds: Sequence[float]
) -> Iterator[Acceptance]:
    means = cost.mean(axis=0), effect.mean(axis=0)
    for threshold in thresholds:
        best = best_of(standings(strategies, *means, reference, threshold))
        for name, share in zip(strategies, wins(cost, effect, threshold).mean(axis=0).tolist(), strict=True):
            yield Acceptance(threshold, name, share, name == best)


def scale_shares(
    category: str,
    part: Floats,
    scale: float,
    strategies: Sequence[str],
    cost: Floats,
    effect: Floats,
    reference: int,
    threshold: float,
) -> Iterator[ScaleShare]:
    """With one `part` of the cost multiplied by `scale`."""
    for row in acceptability(strategies, cost + (scale - 1) * part, effect, reference, [threshold]):
        yield ScaleShare(category, scale, row.strategy, row.probability, row.frontier)


def central_range(values: Floats, share: float) -> tuple[float, float]:
    low, high = np.quantile(values, [(1 - share) / 2, (1 + share) / 2])
    return float(low), float(high)


def intervals(
    strategies: Sequence[str],
    cost: Floats,
    effect: Floats,
    reference: int,
    threshold: float | None,
    share: float = 0.95,
) -> Iterator[Interval]:
    """An ICER gets none: where draws fall in several quadrants, its percentiles mean nothing."""
    extra_cost, extra_effect = cost - cost[:, [reference]], effect - effect[:, [reference]]
    measures = {"cost": cost, "effect": effect, "extra_cost": extra_cost, "extra_effect": extra_effect}
    if threshold is not None:
        measures["net_benefit"] = net_benefit(extra_cost, extra_effect, threshold)
    if threshold:
        measures["net_effect"] = measures["net_benefit"] / threshold
    for i, name in enumerate(strategies):
        for measure, values in measures.items():
            yield Interval(name, measure, float(values[:, i].mean()), *central_range(values[:, i], share))


def band_shares(
    by: str,
    values: Floats,
    cuts: int | Sequence[float] | None,
    strategies: Sequence[str],
    cost: Floats,
    effect: Floats,
    reference: int,
    threshold: float,
) -> Iterator[BandShare]:
    """`cuts` is a number of equally full bands, or cut points. A value on a cut point goes in the band above."""
    parts = wins(cost, effect, threshold)
    for low, high, inside in _bands(values, cuts):
        means = cost[inside].mean(axis=0), effect[inside].mean(axis=0)
        found = {row.strategy: row for row in standings(strategies, *means, reference, threshold)}
        for name, share in zip(strategies, parts[inside].mean(axis=0).tolist(), strict=True):
            row = found[name]
            gains = row.extra_cost, row.extra_effect, row.net_benefit or 0.0
            yield BandShare(by, low, high, len(inside), name, share, *gains, bool(row.best))


def _bands(values: Floats, cuts: int | Sequence[float] | None) -> Iterator[tuple[float, float, np.ndarray]]:
    """The ends and the draws of each band that has any."""
    distinct = np.unique(values[np.isfinite(values)])
    if not len(distinct) or (cuts is None and len(distinct) <= _FEW_VALUES):
        yield from ((value, value, np.flatnonzero(values == value)) for value in distinct.tolist())
        return
    if cuts is None or isinstance(cuts, int):
        levels = np.linspace(0, 1, min(cuts or _BANDS, len(values)) + 1)[1:-1]
        cuts = np.quantile(values[np.isfinite(values)], levels).tolist()
    points = np.unique(cuts)
    band = np.where(np.isfinite(values), np.searchsorted(points, values, side="right"), -1)
    edges = [float(distinct[0]), *points.tolist(), float(distinct[-1])]
    for index in np.unique(band[band >= 0]):
        yield edges[index], edges[index + 1], np.flatnonzero(band == index)
