"""The answer to "is it worth it?"."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from htncomp.analysis.economics.rows import (
    Acceptance,
    BandShare,
    CategoryCost,
    Information,
    Interval,
    OutcomeValue,
    ScaleShare,
    Standing,
    Swing,
    YearCost,
    YearlyMean,
)
from htncomp.errors import Notice
from htncomp.model.series import Floats
from htncomp.model.study import InputFile, Study

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False)
class Sampled:
    """The usable draws. `cost` and `effect` are draws × strategies; `labels` and each input have one per draw."""

    labels: Sequence[int | str]
    cost: Floats
    effect: Floats
    inputs: Mapping[str, Floats] = field(default_factory=dict)
    outputs: Mapping[str, Floats] = field(default_factory=dict)
    joint: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # Inputs that are drawn, and so learnt, as one.
    categories: Mapping[str, Floats] = field(default_factory=dict)  # The parts of `cost`.
    failed: int = 0
    description: str = ""


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Comparison:
    """Strategies compared by cost and effect. `htncomp.compare` makes one, and its methods give DataFrames.

    Costs and effects are discounted totals, and means if there are draws. A higher effect is better. `best` has
    the highest net benefit at `threshold`. A table that does not apply is empty. `study` is None for a user's table.
    `strategies` are those that compete, and ranges cover the central `interval` of the draws.
    """

    name: str
    study: Study | None = None
    strategies: tuple[str, ...]
    reference: str
    effect_unit: str
    currency: str = ""
    threshold: float | None = None
    best: str | None = None
    interval: float = 0.95
    settings: Mapping[str, object] = field(default_factory=dict)
    files: Mapping[str, InputFile] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    # Internal: the rows behind the methods, for reports that do without pandas.
    standings: tuple[Standing, ...]
    central_standings: tuple[Standing, ...] = ()
    group_standings: Mapping[str, tuple[Standing, ...]] = field(default_factory=dict)
    sampled: Sampled | None = None
    interval_rows: tuple[Interval, ...] = ()
    category_rows: tuple[CategoryCost, ...] = ()
    budget_rows: tuple[YearCost, ...] = ()
    budget_mean_rows: tuple[YearlyMean, ...] = ()
    yearly_rows: tuple[YearlyMean, ...] = ()
    outcome_rows: tuple[OutcomeValue, ...] = ()
    scale_rows: tuple[ScaleShare, ...] = ()
    swings: tuple[Swing, ...] = ()
    acceptance_rows: tuple[Acceptance, ...] = ()
    information_rows: tuple[Information, ...] = ()
    band_rows: tuple[BandShare, ...] = ()

    def __repr__(self) -> str:
        return f"<Comparison {self.name!r}: {len(self.strategies)} strategies, {self.samples:,} draws>"

    @property
    def samples(self) -> int:
        """The number of usable draws; 0 if nothing was sampled."""
        return len(self.sampled.cost) if self.sampled else 0

    def table(self) -> "DataFrame":
        """The incremental analysis, cheapest strategy first. Any that do not compete come last."""
        return _frame(self.standings, Standing._fields)

    def subgroups(self) -> "DataFrame":
        """The incremental analysis within each group."""
        rows = [(group, *row) for group, standings in self.group_standings.items() for row in standings]
        return _frame(rows, ("group", *Standing._fields))

    def draws(self) -> "DataFrame":
        """A row for each draw and strategy, with the inputs drawn. `compare` accepts it as a table."""
        from pandas import DataFrame

        if (sampled := self.sampled) is None:
            return _frame((), ("sample", "strategy", "cost", "effect"))
        count = len(self.strategies)
        columns = {
            "sample": np.repeat(np.asarray(sampled.labels), count),
            "strategy": np.tile(np.array(self.strategies, dtype=object), self.samples),
            "cost": sampled.cost.flatten(),
            "effect": sampled.effect.flatten(),
        }
        for name, values in {**sampled.inputs, **sampled.outputs}.items():
            columns[f"{name} (input)" if name.casefold() in columns else name] = np.repeat(values, count)
        return DataFrame(columns)

    def intervals(self) -> "DataFrame":
        """The mean and central range of the draws, for costs, effects and their differences from the reference."""
        return _frame(self.interval_rows, Interval._fields)

    def costs(self) -> "DataFrame":
        """Discounted costs by category."""
        return _frame(self.category_rows, CategoryCost._fields)

    def budget_impact(self) -> "DataFrame":
        """Undiscounted costs by year and category."""
        return _frame(self.budget_rows, YearCost._fields)

    def budget_mean(self) -> "DataFrame":
        """Undiscounted costs as a mean over the years of the budget impact, with ranges."""
        return _frame(self.budget_mean_rows, YearlyMean._fields)

    def yearly_means(self) -> "DataFrame":
        """Discounted costs and effects as a mean over the years counted, if the study has `yearly_mean`."""
        return _frame(self.yearly_rows, YearlyMean._fields)

    def outcomes(self) -> "DataFrame":
        """The study's outcomes for each group and strategy, with ranges."""
        return _frame(self.outcome_rows, OutcomeValue._fields)

    def best_by_cost_scale(self) -> "DataFrame":
        """The share of draws in which each strategy is best, with one category of cost scaled."""
        return _frame(self.scale_rows, ScaleShare._fields)

    def tornado(self) -> "DataFrame":
        """One-way sensitivity, widest swing first."""
        return _frame(self.swings, Swing._fields)

    def acceptability(self) -> "DataFrame":
        """The share of draws in which each strategy is best, over a range of thresholds."""
        return _frame(self.acceptance_rows, Acceptance._fields)

    def value_of_information(self) -> "DataFrame":
        """EVPI over a range of thresholds, and EVPPI at `threshold`."""
        return _frame(self.information_rows, Information._fields)

    def best_by_band(self) -> "DataFrame":
        """The share of draws in which each strategy is best, within bands of an input or an output."""
        return _frame(self.band_rows, BandShare._fields)


def _frame(rows: Iterable[tuple[object, ...]], columns: Sequence[str]) -> "DataFrame":
    from pandas import DataFrame

    return DataFrame(list(rows), columns=list(columns))
