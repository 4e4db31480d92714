"""A comparison's tables with a column for each strategy: outcomes, yearly means and scaled costs."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from htncomp.analysis.economics.result import Comparison
from htncomp.analysis.economics.rows import OutcomeValue, YearlyMean
from htncomp.model.outcomes import Outcome
from htncomp.report import numbers
from htncomp.report.comparison.words import in_currency
from htncomp.report.page import Table


def outcome_tables(comparison: Comparison) -> Iterator[Table]:
    for outcome in comparison.study.compare.outcomes if comparison.study else ():
        cells: dict[str, dict[str, str]] = defaultdict(dict)
        for row in sorted(comparison.outcome_rows, key=lambda row: row.measure == "ratio"):
            if row.outcome == outcome.name:
                label = row.group if row.measure == "value" else f"{row.group}, ratio to {comparison.reference}"
                cells[label][row.strategy] = _spread(row)
        words = (text.strip() for text in (outcome.name, outcome.description))
        caption = [text if text.endswith((".", "?", "!")) else f"{text}." for text in words if text]
        caption += [f"Measured as {outcome.quantity}, {_dates(outcome)}.", _ranges_note(comparison)]
        yield _across(outcome.name, cells, " ".join(filter(None, caption)))


def yearly_table(comparison: Comparison, rows: Sequence[YearlyMean], caption: str) -> Table:
    totals = {
        "cost": in_currency(comparison, "Total cost"),
        "extra_cost": in_currency(comparison, "Extra cost"),
        "extra_effect": f"Extra {comparison.effect_unit}",
        "net_effect": f"Net {comparison.effect_unit}",
    }
    cells: dict[str, dict[str, str]] = defaultdict(dict)
    for row in rows:
        if row.category is None and row.measure in totals:
            cells[totals[row.measure]][row.strategy] = _spread(row)
        elif row.measure == "cost":
            cells[f"Cost: {row.category}"][row.strategy] = _spread(row)
    return _across("In an average year", cells, f"{caption} {_ranges_note(comparison)}".strip())


def scale_table(comparison: Comparison) -> Table:
    cells: dict[str, dict[str, str]] = defaultdict(dict)
    for row in comparison.scale_rows:
        cells[f"{row.category} × {row.scale:g}"][row.strategy] = numbers.percent(row.probability)
    return _across("Costs scaled", cells, "The share of draws in which each strategy is the best buy.")


def _across(heading: str, cells: dict[str, dict[str, str]], caption: str) -> Table:
    strategies = next(iter(cells.values()), {})
    return Table([heading, *strategies], [[label, *row.values()] for label, row in cells.items()], caption)


def _spread(row: OutcomeValue | YearlyMean) -> str:
    if row.mean is None:
        return numbers.BLANK
    if row.low is None or row.high is None or row.low == row.high:
        return numbers.rounded(row.mean)
    return f"{numbers.rounded(row.mean)} ({numbers.rounded(row.low)} to {numbers.rounded(row.high)})"


def _ranges_note(comparison: Comparison) -> str:
    return f"Means, with the central {comparison.interval * 100:g}% of draws." if comparison.samples else ""


def _dates(outcome: Outcome) -> str:
    if outcome.year is not None:
        return f"in {outcome.year:g}"
    if period := outcome.sum or outcome.mean:
        return f"{'added up' if outcome.sum else 'averaged'} from {period[0]:g} to {period[1]:g}"
    return "averaged over the period"
