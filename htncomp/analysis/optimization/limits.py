"""The linear constraints on an allocation: named, checked for conflicts, and met exactly."""

import math
from dataclasses import dataclass

import numpy as np

from htncomp.errors import listing, refusal
from htncomp.model.budget_plan import BudgetPlan
from htncomp.model.series import Floats
from htncomp.model.study import Study

_ROUNDING = 1e-12


@dataclass(frozen=True, eq=False)
class Rule:
    """`row @ spend <= bound`. `kind` is budget, floor, ceiling, fixed or change."""

    kind: str
    label: str
    row: Floats
    bound: float


@dataclass(frozen=True, eq=False)
class Limits:
    """The allocations allowed under one budget, in terms of *units*: a program or a package, in one period.

    A point is periods × units of money, flattened, and `point @ basis` is its allocation. In each period a
    point lies between `lower` and `upper`, adds up to `budget` or less, and differs from the period before by
    no more than the share `max_change`. `lower` is itself allowed. `rules` are the same limits, by name.
    """

    budget: float
    basis: Floats
    lower: Floats
    upper: Floats
    periods: int
    max_change: float | None
    rules: tuple[Rule, ...]

    def point_of(self, spend: Floats) -> Floats:
        return spend @ (self.basis > 0).T

    def repaired(self, points: Floats, *, fill: bool = False) -> Floats:
        """Allowed points near these. With `fill`, money left over goes to the units in proportion."""
        shape = (self.periods, -1)
        lower, upper = self.lower.reshape(shape), self.upper.reshape(shape)
        result = np.array(points, dtype=np.float64).reshape(len(points), *lower.shape)
        for period in range(self.periods):
            low, high = lower[period], upper[period]
            if period and self.max_change is not None:
                low = np.maximum(low, result[:, period - 1] * (1 - self.max_change))
                high = np.minimum(high, result[:, period - 1] * (1 + self.max_change))
            result[:, period] = _within(result[:, period], low, high, self.budget, fill)
        return result.reshape(len(points), len(self.lower))

    def binding(self, spend: Floats) -> tuple[str, ...]:
        """The names of the rules that an allocation presses against."""
        near = 1e-6 * np.abs(spend) + 1e-9 * self.budget
        pressed = (rule for rule in self.rules if rule.bound - rule.row @ spend <= np.abs(rule.row) @ near)
        return tuple(dict.fromkeys(rule.label for rule in pressed))

    def inequalities(self) -> tuple[Floats, Floats]:
        """`matrix @ point <= bounds`, for all but `lower` and `upper`."""
        size = len(self.lower)
        units = size // self.periods
        rows = [np.kron(np.eye(self.periods), np.ones(units))]
        if self.max_change is not None:
            before, after = np.eye(size)[:-units], np.eye(size)[units:]
            rows += [after - (1 + self.max_change) * before, (1 - self.max_change) * before - after]
        matrix = np.vstack(rows)
        return matrix, np.where(np.arange(len(matrix)) < self.periods, self.budget, 0.0)


def _within(amounts: Floats, low: Floats, high: Floats, budget: float, fill: bool) -> Floats:
    room = np.maximum(budget - low.sum(axis=-1, keepdims=True), 0.0)
    span = np.maximum(high - low, 0.0)
    extra = np.clip(amounts - low, 0.0, span)
    total = extra.sum(axis=1, keepdims=True)
    extra *= np.divide(room, total, out=np.ones_like(total), where=(total > room) | (fill & (total > 0)))
    return low + np.minimum(extra, span)


class SpendingRules:
    """The plan's limits apart from the total. `least_budget` is the smallest annual budget that they allow.

    `unit_names` has a name for each program or package, and `shares` (units × programs) how it divides its money.
    """

    def __init__(
        self, study: Study, plan: BudgetPlan, programs: tuple[str, ...], periods: tuple[float, ...], today: Floats
    ) -> None:
        self._plan, self._programs, self._periods, self._today = plan, programs, periods, today
        # Money does not steer a program whose coverage or capacity the study sets.
        self.overridden = tuple(dict.fromkeys(c.name for c in study.changes if c.kind in ("coverage", "capacity")))
        self.fixed = tuple(dict.fromkeys((*(plan.fixed or ()), *self.overridden)))
        self.unit_names, self.shares = self._units()
        self._basis = np.kron(np.eye(len(periods)), self.shares).astype(np.float64)
        self._rules = (*self._bounds(), *self._changes())
        self._lower, self._upper, self._why_least = self._ranges()
        self.least_budget = float(self._lower.sum(axis=1).max())

    def limits(self, budget: float) -> Limits:
        if budget < self.least_budget * (1 - _ROUNDING):
            period = int(self._lower.sum(axis=1).argmax())
            causes = [why for why, low in zip(self._why_least[period], self._lower[period], strict=True) if low > 0]
            raise refusal(
                "O13",
                f"The budget is {budget:,.2f} a year, but {self.least_budget:,.2f} is needed to meet "
                f"{listing(causes, 12)}.",
                "Raise the budget, or ease one of these limits.",
                self._plan.place("budget"),
            )
        totals = np.kron(np.eye(len(self._periods)), np.ones(len(self._programs)))
        rules = [Rule("budget", f"the budget{self._when(i)}", row, budget) for i, row in enumerate(totals)]
        spare = np.maximum(budget - self._lower.sum(axis=1, keepdims=True), 0.0)
        lower, upper = self._lower.ravel(), np.minimum(self._upper, self._lower + spare).ravel()
        change = self._plan.max_change
        return Limits(budget, self._basis, lower, upper, len(self._periods), change, (*rules, *self._rules))

    def _when(self, period: int) -> str:
        return f" from {self._periods[period]:g}" if len(self._periods) > 1 else ""

    def _row(self, period: int, program: int) -> Floats:
        row = np.zeros(len(self._periods) * len(self._programs))
        row[period * len(self._programs) + program] = 1.0
        return row

    def _units(self) -> tuple[tuple[str, ...], Floats]:
        units = dict(enumerate(zip(self._programs, np.eye(len(self._programs)), strict=True)))
        for package in self._plan.packages or ():
            members = [self._programs.index(name) for name in package.programs]
            shares = np.zeros(len(self._programs))
            shares[members] = package.shares or self._today[members]
            if not shares[members].all():
                message = f"Not all of {listing(package.programs)} are funded today, so their proportions are unknown."
                raise refusal("O09", message, "Give the package its shares.", package.place())
            units = {index: unit for index, unit in units.items() if index not in members}
            units[min(members)] = (package.name or " + ".join(package.programs), shares / shares.sum())
        return tuple(units[i][0] for i in sorted(units)), np.array([units[i][1] for i in sorted(units)])

    def _bounds(self) -> list[Rule]:
        rules = []
        for index, (name, today) in enumerate(zip(self._programs, self._today, strict=True)):
            found = [("fixed", -1.0, today), ("fixed", 1.0, today)] if name in self.fixed else []
            for limit in self._plan.limits or ():
                if limit.program == name or (limit.program is None and name not in self.fixed):
                    for kind, sign, level in (("floor", -1.0, limit.floor), ("ceiling", 1.0, limit.ceiling)):
                        if level is not None and level < math.inf:
                            found.append((kind, sign, level * today if limit.relative else level))
            for kind, sign, amount in found:
                label = f'the {"fixed spending" if kind == "fixed" else kind} of {amount:,.0f} on "{name}"'
                rules += [
                    Rule(kind, label + self._when(period), sign * self._row(period, index), sign * amount)
                    for period in range(len(self._periods))
                ]
        return rules

    def _changes(self) -> list[Rule]:
        if (share := self._plan.max_change) is None:
            return []
        rules = []
        for period in range(len(self._periods)):
            for index, name in enumerate(self._programs):
                for sign, way in ((1.0, "rise"), (-1.0, "fall")):
                    label = f'the limit of {share * 100:g}% on a {way} in "{name}"{self._when(period)}'
                    row, factor = sign * self._row(period, index), sign + share
                    if period:
                        rules.append(Rule("change", label, row - factor * self._row(period - 1, index), 0.0))
                    else:
                        rules.append(Rule("change", label, row, factor * self._today[index]))
        return rules

    def _ranges(self) -> tuple[Floats, Floats, list[list[str]]]:
        """Each unit's range in each period, and the limit that sets its lower end.

        Floors and ceilings are the same in all periods, so a first period that meets them can always be continued.
        """
        count = len(self.unit_names)
        lower, upper = np.zeros((len(self._periods), count)), np.full((len(self._periods), count), np.inf)
        why_low, why_high = ([[""] * count for _ in self._periods] for _ in range(2))
        for rule in self._rules:
            row = self._basis @ rule.row
            if np.count_nonzero(row) != 1:
                continue
            period, unit = divmod(int(np.flatnonzero(row)[0]), count)
            level = rule.bound / row.sum()
            if row.sum() < 0 and level > lower[period, unit]:
                lower[period, unit], why_low[period][unit] = level, rule.label
            elif row.sum() > 0 and level < upper[period, unit]:
                upper[period, unit], why_high[period][unit] = level, rule.label
        for period, unit in np.argwhere(lower > upper * (1 + _ROUNDING)):
            causes = [why_low[period][unit], why_high[period][unit]]
            if np.count_nonzero(self.shares[unit]) > 1:
                causes.append(f'the proportions of the package "{self.unit_names[unit]}"')
            message = f"These limits cannot all be met: {listing(causes)}."
            raise refusal("O12", message, "Ease or remove one of them.", self._plan.place("limits"))
        if (share := self._plan.max_change) is not None:
            for period in range(1, len(self._periods)):
                lower[period] = np.maximum(lower[period], lower[period - 1] * (1 - share))
                upper[period] = np.minimum(upper[period], upper[period - 1] * (1 + share))
        return lower, np.maximum(upper, lower), why_low
