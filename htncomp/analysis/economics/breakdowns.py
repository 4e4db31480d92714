"""The tables that every strategy is in, whether or not it competes: costs by category and year, and outcomes."""

from collections.abc import Iterator

import numpy as np

from htncomp.analysis.economics.decision import central_range
from htncomp.analysis.economics.evaluation import Evaluator
from htncomp.analysis.economics.rows import CategoryCost, OutcomeValue, YearCost, YearlyMean
from htncomp.analysis.economics.sampled_runs import Figures, Totals
from htncomp.errors import Findings, listing
from htncomp.model.series import Floats


class Breakdowns:
    """From the `figures` of the draws, or of the central run alone, and their `means`."""

    def __init__(self, evaluator: Evaluator, figures: Figures, means: Totals) -> None:
        self._evaluator, self._figures, self._means = evaluator, figures, means
        self._names, self._plan = evaluator.strategies, evaluator.study.compare
        self._base = self._names.index(evaluator.reference)

    def categories(self) -> Iterator[CategoryCost]:
        costs, labels = self._figures.category_cost.mean(axis=0), self._evaluator.categories
        for name, own in zip(self._names, costs, strict=True):
            for c in np.flatnonzero(costs.any(axis=0)):
                yield CategoryCost(name, labels[c], float(own[c]), float(own[c] - costs[self._base, c]))

    def budget(self) -> Iterator[YearCost]:
        costs, labels = self._means.yearly_cost, self._evaluator.categories
        spent_on = np.flatnonzero(costs.any(axis=(0, 1)))
        for name, own, extra in zip(self._names, costs, costs - costs[self._base], strict=True):
            for y, year in enumerate(self._evaluator.years):
                for c in spent_on:
                    yield YearCost(name, year, labels[c], float(own[y, c]), float(extra[y, c]))

    def budget_mean(self) -> Iterator[YearlyMean]:
        return self._costs(self._figures.budget)

    def yearly_means(self) -> Iterator[YearlyMean]:
        if not self._plan.yearly_mean:
            return
        figures, years = self._figures, self._evaluator.years_counted
        yield from self._costs(figures.category_cost / years)
        yield from self._yearly("effect", None, figures.effect / years)
        yield from self._yearly("extra_effect", None, self._extra(figures.effect) / years)
        for threshold in self._plan.thresholds[:1]:
            yield from self._yearly("net_effect", None, self._extra(figures.effect - figures.cost / threshold) / years)

    def outcomes(self, findings: Findings) -> list[OutcomeValue]:
        rows, undefined = [], []
        for index, reading in enumerate(self._evaluator.readings):
            measures = {"value": (values := self._figures.readings[:, :, index])}
            if reading.outcome.ratio:
                with np.errstate(divide="ignore", invalid="ignore"):
                    measures["ratio"] = values / values[:, [self._base]]
            for measure, found in measures.items():
                if not (known := np.isfinite(found).all(axis=1)).all():
                    undefined.append(f'"{reading.name}"')
                for name, own in zip(self._names, found[known].T, strict=True):
                    spread = self._spread(own) if len(own) else (None, None, None)
                    rows.append(OutcomeValue(reading.outcome.name, reading.group, name, measure, *spread))
        if undefined:
            message = f"The value or ratio of {listing(undefined)} is undefined in some runs, which it leaves out."
            findings.warn("WE30", message, "Check for a division by zero, or a reference of zero.")
        return rows

    def _costs(self, by_category: Floats) -> Iterator[YearlyMean]:
        labels = self._evaluator.categories
        parts = [(labels[c], by_category[:, :, c]) for c in np.flatnonzero(by_category.any(axis=(0, 1)))]
        for category, cost in [*parts, (None, by_category.sum(axis=2))] if parts else ():
            yield from self._yearly("cost", category, cost)
            yield from self._yearly("extra_cost", category, self._extra(cost))

    def _yearly(self, measure: str, category: str | None, values: Floats) -> Iterator[YearlyMean]:
        for name, own in zip(self._names, values.T, strict=True):
            yield YearlyMean(name, measure, category, *self._spread(own))

    def _extra(self, values: Floats) -> Floats:
        return values - values[:, [self._base]]

    def _spread(self, values: Floats) -> tuple[float, float | None, float | None]:
        low, high = central_range(values, self._plan.interval) if self._evaluator.study.samples else (None, None)
        return float(values.mean()), low, high
