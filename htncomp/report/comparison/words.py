"""A comparison in a planner's words."""

from htncomp.analysis.economics.result import Comparison
from htncomp.analysis.economics.rows import DOMINATED, EXTENDEDLY_DOMINATED, FRONTIER, NOT_COMPETING, Standing, Swing
from htncomp.errors import listing
from htncomp.report import numbers

_SINGULAR = {"QALYs": "QALY", "DALYs averted": "DALY averted", "life years": "life year"}


def figure(value: float | None) -> str:
    """Effects per person differ in the third decimal, so small figures keep more digits than elsewhere."""
    if value is None:
        return numbers.BLANK
    return f"{value:.3f}".replace("-", "−") if 0.1 <= abs(value) < 1000 else numbers.number(value)


def cash(value: float | None) -> str:
    if value is None:
        return numbers.BLANK
    return f"{value:.2f}".replace("-", "−") if 0.1 <= abs(value) < 100 else numbers.number(value)


def amount(comparison: Comparison, value: float) -> str:
    size = numbers.rounded(abs(value), words=True) if abs(value) >= 1e6 else cash(abs(value))
    return "−" * (value < 0) + numbers.money(size, comparison.currency)


def in_currency(comparison: Comparison, heading: str) -> str:
    return f"{heading} ({comparison.currency})" if comparison.currency else heading


def one_effect(comparison: Comparison) -> str:
    return _SINGULAR.get(comparison.effect_unit, "unit of effect")


def per_effect(comparison: Comparison, value: float) -> str:
    return f"{amount(comparison, value)} per {one_effect(comparison)}"


def findings(comparison: Comparison) -> list[str]:
    """Whether it is worth it, and how sure that is."""
    best = next((row for row in comparison.standings if row.strategy == comparison.best), None)
    if best is None or comparison.threshold is None:
        worth = f"what one {one_effect(comparison)} is worth"
        return [f"The best buy depends on {worth}. Give that figure with --threshold to get one answer."]
    lines = [f'At {per_effect(comparison, comparison.threshold)}, the best buy is "{best.strategy}".']
    if best.strategy != comparison.reference:
        lines[0] += f' Against "{comparison.reference}" it {_trade(comparison, best.extra_cost, best.extra_effect)}.'
    for row in comparison.standings:
        if row.status == FRONTIER and row.comparator == best.strategy and row.icer is not None:
            lines.append(f'More health would cost {per_effect(comparison, row.icer)}, by moving to "{row.strategy}".')
    for share in comparison.acceptance_rows:
        if share.threshold == comparison.threshold and share.strategy == best.strategy:
            how_often = f"{numbers.percent(share.probability)} of {comparison.samples:,} draws"
            lines.append(f'"{best.strategy}" is the best buy in {how_often}.')
    if others := [f'"{row.strategy}"' for row in comparison.standings if row.status == NOT_COMPETING]:
        lines.append(f"The choice leaves out {listing(others)}.")
    return lines + _other_thresholds(comparison) + _reversals(comparison)


def status(row: Standing) -> str:
    if row.status == FRONTIER:
        return "Best buy" if row.best else "On the frontier"
    if row.comparator is None or row.status == EXTENDEDLY_DOMINATED:
        return row.status.capitalize()
    return f"{'Dominated by' if row.status == DOMINATED else 'Tied with'} {row.comparator}"


def varied(swing: Swing) -> str:
    return f"All costs of {swing.input}" if swing.kind == "cost" else swing.input


def span(swing: Swing) -> str:
    if swing.kind == "discount":
        return f"{swing.low * 100:g}% to {swing.high * 100:g}%"
    return f"{numbers.rounded(swing.low)} to {numbers.rounded(swing.high)}" + " times" * (swing.kind == "cost")


def best_ranges(comparison: Comparison) -> list[list[str]]:
    """Each strategy on the frontier, and the thresholds at which it is the best buy."""
    frontier = [row for row in comparison.standings if row.status == FRONTIER]
    edges = [None if row.icer is None else amount(comparison, row.icer) for row in frontier]
    ranges = []
    for row, low, high in zip(frontier, edges, [*edges[1:], None], strict=True):
        bounded = f"{low} to {high}" if low else f"Below {high}"
        ranges.append([bounded if high else f"Above {low}" if low else "Any amount", row.strategy])
    return ranges


def _trade(comparison: Comparison, cost: float, effect: float) -> str:
    size = numbers.rounded(abs(effect), words=True)
    spending = f"costs {amount(comparison, cost)} more" if cost >= 0 else f"saves {amount(comparison, -cost)}"
    unit = comparison.effect_unit if comparison.effect_unit in _SINGULAR else "units of effect"
    return f"{spending}, for {size} {'more' if effect >= 0 else 'fewer'} {unit}"


def _other_thresholds(comparison: Comparison) -> list[str]:
    frontier = [row for row in comparison.standings if row.status == FRONTIER]
    lines = []
    for threshold in comparison.study.compare.thresholds[1:] if comparison.study else ():
        *_, best = (row.strategy for row in frontier if row.icer is None or row.icer <= threshold)
        lines.append(f'At {per_effect(comparison, threshold)}, the best buy would be "{best}".')
    return lines


def _reversals(comparison: Comparison) -> list[str]:
    """One-way results are at the central inputs, so they are held against the best strategy there."""
    best = next((row.strategy for row in comparison.central_standings if row.best), comparison.best)
    lines = []
    if best != comparison.best:
        lines.append(f'With every input at its central value, in place of draws, the best buy is "{best}".')
    if names := [f'"{varied(row)}"' for row in comparison.swings if {row.best_low, row.best_high} - {best, None}]:
        lines.append(f"The best buy changes within the range tried for {listing(names, most=4)}.")
    return lines
