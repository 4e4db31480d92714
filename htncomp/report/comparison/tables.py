"""A comparison's tables, for the page and the terminal."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from htncomp.analysis.economics.result import Comparison
from htncomp.analysis.economics.rows import COSTS_LESS, FRONTIER, Standing, Swing
from htncomp.report import numbers
from htncomp.report.comparison.words import (
    best_ranges,
    cash,
    figure,
    in_currency,
    one_effect,
    per_effect,
    span,
    status,
    varied,
)
from htncomp.report.page import Table

MOST_YEARS = 10


def short_table(comparison: Comparison) -> Table:
    rows = [[r.strategy, cash(r.cost), figure(r.effect), cash(r.icer), r.status] for r in comparison.standings]
    headings = ["Strategy", in_currency(comparison, "Cost"), _effect(comparison), "ICER", "Status"]
    return Table(headings, rows, _basis(comparison))


def incremental_table(comparison: Comparison, standings: Sequence[Standing], caption: str = "") -> Table:
    def cells(row: Standing) -> list[str]:
        steps = [cash(row.incremental_cost), figure(row.incremental_effect), cash(row.icer)]
        totals = [row.strategy, status(row), cash(row.cost), figure(row.effect)]
        return totals + (steps if row.status == FRONTIER else [numbers.BLANK] * 3)

    headings = ["Strategy", "Status", in_currency(comparison, "Cost"), _effect(comparison), "Step in cost"]
    headings += ["Step in health", f"ICER (per {one_effect(comparison)})"]
    return Table(headings, [cells(row) for row in standings], caption or _basis(comparison), 2)


def subgroup_table(comparison: Comparison) -> Table:
    rows = [
        ["" if index else group, *cells]
        for group, standings in comparison.group_standings.items()
        for index, cells in enumerate(incremental_table(comparison, standings).rows)
    ]
    return Table(["Group", *incremental_table(comparison, ()).headings], rows, _basis(comparison), 3)


def ranges_table(comparison: Comparison) -> Table:
    headings = [f"If one {one_effect(comparison)} is worth", "The best buy is"]
    return Table(headings, best_ranges(comparison), text_columns=2)


def reference_table(comparison: Comparison) -> Table:
    headings = ["Strategy", "Outcome", in_currency(comparison, "Extra cost"), f"Extra {comparison.effect_unit}"]
    headings += ["Average ratio", "Net benefit", f"Net {comparison.effect_unit}"]
    rows = [
        [
            *(row.strategy, row.quadrant.capitalize(), cash(row.extra_cost), figure(row.extra_effect)),
            *(cash(row.average_ratio), cash(row.net_benefit), figure(row.net_effect)),
        ]
        for row in comparison.standings
        if row.strategy != comparison.reference
    ]
    kept = 5 if comparison.threshold is None else len(headings)
    caption = f"Each against {comparison.reference}. An average ratio ignores the other options: choose by the ICER."
    return Table(headings[:kept], [row[:kept] for row in rows], caption, 2)


def category_table(comparison: Comparison) -> Table:
    costs = {(row.category, row.strategy): row.cost for row in comparison.category_rows}
    names = list(dict.fromkeys(name for _, name in costs))
    totals = {name: sum(cost for (_, payer), cost in costs.items() if payer == name) for name in names}
    rows = [
        [category, *(cash(costs.get((category, name), 0.0)) for name in names)]
        for category in dict.fromkeys(category for category, _ in costs)
    ]
    rows += [["Total", *(cash(totals[name]) for name in names)]] if rows else []
    return Table(["Category", *names], rows, in_currency(comparison, "Discounted costs"))


def budget_tables(comparison: Comparison) -> Iterator[Table]:
    """For each strategy, the first years' spending beyond the reference's."""
    years = sorted({row.year for row in comparison.budget_rows})[:MOST_YEARS]
    categories = list(dict.fromkeys(row.category for row in comparison.budget_rows))
    extra: dict[tuple[str, float], dict[str, float]] = defaultdict(dict)
    spent: dict[tuple[str, float], float] = defaultdict(float)
    for row in comparison.budget_rows:
        extra[row.strategy, row.year][row.category] = row.extra_cost
        spent[row.strategy, row.year] += row.cost
    for name in dict.fromkeys(row.strategy for row in comparison.budget_rows):
        if name == comparison.reference:
            continue
        moved = [c for c in categories if any(extra[name, year].get(c) for year in years)]
        rows = [
            [
                numbers.year(year),
                *(cash(extra[name, year].get(category, 0.0)) for category in moved),
                *(cash(sum(extra[name, year].values())), cash(spent[name, year])),
            ]
            for year in years
        ]
        caption = in_currency(comparison, f"{name}: spending beyond that of {comparison.reference}")
        yield Table(["Year", *moved, "Total extra", "All spending"], rows, caption)


def interval_table(comparison: Comparison) -> Table:
    measures = {"extra_cost": in_currency(comparison, "Extra cost"), "extra_effect": f"Extra {comparison.effect_unit}"}
    cells: dict[str, dict[str, str]] = defaultdict(dict)
    for row in comparison.interval_rows:
        if row.strategy != comparison.reference:
            mean, low, high = map(numbers.rounded, (row.mean, row.low, row.high))
            cells[row.strategy][row.measure] = f"{mean} ({low} to {high})"
    rows = [[name, *(found.get(measure, numbers.BLANK) for measure in measures)] for name, found in cells.items()]
    caption = f"Against {comparison.reference}: the mean, and the central {comparison.interval * 100:g}% of draws."
    return Table(["Strategy", *measures.values()], rows, caption)


def swing_table(swings: Sequence[Swing]) -> Table:
    def ratio(icer: float | None, quadrant: str) -> str:
        if icer is None:
            return quadrant.capitalize()
        return cash(icer) + " saved per unit lost" * (quadrant == COSTS_LESS)

    rows = [
        [
            *(varied(row), span(row)),
            *(row.best_low or numbers.BLANK, row.best_high or numbers.BLANK),
            *(ratio(row.icer_low, row.quadrant_low), ratio(row.icer_high, row.quadrant_high)),
        ]
        for row in swings
    ]
    headings = ["Input", "Range", "Best buy if low", "Best buy if high", "ICER if low", "ICER if high"]
    return Table(headings, rows, f"ICERs are of {swings[0].strategy} against {swings[0].comparator}.", 4)


def information_table(comparison: Comparison) -> Table:
    found = [row for row in comparison.information_rows if row.threshold == comparison.threshold]
    rows = [
        ["Everything (EVPI)" if row.measure == "EVPI" else row.inputs, cash(row.value)]
        for row in sorted(found, key=lambda row: (row.measure != "EVPI", -row.value))
        if row.value or row.measure == "EVPI"
    ]
    if worthless := len(found) - len(rows):
        rows.append([f"Each of the other inputs tried ({worthless})", "None detected"])
    caption = f"At {per_effect(comparison, comparison.threshold or 0)}. Single inputs (EVPPI) do not add up."
    return Table(["If this were known exactly", in_currency(comparison, "Expected gain")], rows, caption)


def band_tables(comparison: Comparison) -> Iterator[Table]:
    for by in dict.fromkeys(row.by for row in comparison.band_rows):
        found, rows = [row for row in comparison.band_rows if row.by == by], []
        for low, high, draws in dict.fromkeys((row.low, row.high, row.draws) for row in found):
            band = {row.strategy: row for row in found if (row.low, row.high) == (low, high)}
            best = next((name for name, row in band.items() if row.best), numbers.BLANK)
            shares = [numbers.percent(band[name].probability) for name in comparison.strategies]
            rows.append([f"{numbers.rounded(low)} to {numbers.rounded(high)}", best, f"{draws:,}", *shares])
        caption = "The share of draws in which each strategy is the best buy."
        yield Table([by, "Best on average", "Draws", *comparison.strategies], rows, caption, 2)


def _effect(comparison: Comparison) -> str:
    return comparison.effect_unit[:1].upper() + comparison.effect_unit[1:]


def _basis(comparison: Comparison) -> str:
    totals = "Totals over the period" if comparison.study else "Costs and effects as given"
    order = "cheapest first" + " among those that compete" * (len(comparison.standings) > len(comparison.strategies))
    return f"{totals}{f', means of {comparison.samples:,} draws' if comparison.samples else ''}, {order}"
