"""How much each time point counts: the period, within-cycle weights and discounting."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np

from htncomp.errors import listing, refusal
from htncomp.model.comparison_plan import Pattern
from htncomp.model.series import Floats
from htncomp.model.study import Study
from htncomp.model.timeline import ROUNDING, time_points, weights_over

_USUAL_BUDGET_YEARS = 5
_AT_START = {"start": 1.0, "end": 0.0, "half-cycle": 0.5}
_RULE_WORDS = {
    "start": "are counted at the start of each step",
    "end": "are counted at the end of each step",
    "half-cycle": "have a half-cycle correction",
    "simpson": "are weighted by Simpson's rule",
}


@dataclass(frozen=True)
class Timing:
    """When a value accrues: by "person-years", in each "step" as a whole, or "once" at `start`."""

    kind: Literal["person-years", "step", "once"]
    start: float = -math.inf
    end: float = math.inf


class Counting:
    """`first` and `last` bound the period counted. Discounting starts at `origin`."""

    def __init__(self, study: Study) -> None:
        self._plan = plan = study.compare
        self.times = time_points(study)
        self.first, self.last = plan.period or (study.start, study.end)
        if not study.start - ROUNDING <= self.first < self.last <= study.end + ROUNDING:
            message = f"{self.first:g} to {self.last:g} is to be counted, but the run goes from {study.start:g} to "
            remedy = "Give a period inside the run, or change --start or --end."
            raise refusal("E15", f"{message}{study.end:g}.", remedy, plan.place("period"))
        self.origin = self.first if plan.discount_from is None else plan.discount_from
        self._steps = np.flatnonzero(weights_over(self.times, self.first, self.last))
        self._at_start, self._at_end = self._step_weights(len(self._steps))

    def weights(self, timing: Timing, rate: float, year: float | None = None) -> Floats:
        """The weight of each time point, discounted at `rate`, over the period or only in the given `year`."""
        since, until = (-math.inf, math.inf) if year is None else (year, year + 1)
        if timing.kind == "once":
            weights = np.zeros(len(self.times))
            if self.first <= timing.start <= self.last and since <= timing.start < until:
                point = min(int(self.times.searchsorted(timing.start - ROUNDING)), len(weights) - 1)
                weights[point] = (1.0 + rate) ** -max(timing.start - self.origin, 0.0)
            return weights
        start, end = max(self.first, timing.start, since), min(self.last, timing.end, until)
        weights = weights_over(self.times, start, max(start, end))
        if timing.kind == "person-years":
            lengths, weights = weights[self._steps], np.zeros(len(weights))
            weights[self._steps] += lengths * self._at_start
            weights[self._steps + 1] += lengths * self._at_end
        return weights * (1.0 + rate) ** -np.maximum(self.times - self.origin, 0.0)

    def budget_years(self) -> tuple[float, ...]:
        """The start of each year of the budget impact."""
        if self._plan.budget_years is None:
            count = min(math.ceil(self.last - self.first - ROUNDING), _USUAL_BUDGET_YEARS)
            return tuple(self.first + year for year in range(count))
        first, last = self._plan.budget_years
        if first < self.first - ROUNDING or last + 1 > self.last + ROUNDING:
            message = f"The budget impact runs from {first:g} to the end of {last:g}, outside the years counted."
            remedy = f"Give years from {self.first:g} to {self.last - 1:g}, or count a longer period."
            raise refusal("E15", message, remedy, self._plan.place("budget_years"))
        return tuple(first + year for year in range(math.floor(last - first + ROUNDING) + 1))

    def sentence(self, health_rate: float, note: str = "") -> str:
        """The period, discounting and weights, to be printed with a result."""
        cost_rate = self._plan.discount_costs
        rates = f"Costs are {_rate_words(cost_rate)} and health is {_rate_words(health_rate)}"
        if cost_rate == health_rate:
            rates = f"Costs and health are {_rate_words(cost_rate)}"
        origin = f", from {self.origin:g}" if cost_rate or health_rate else ""
        return (
            f"Counted from {self.first:g} to {self.last:g}. {rates}{origin}. {note}"
            f"Person-years {self._weight_words()}; events, fixed and one-off costs are not weighted."
        )

    def _weight_words(self) -> str:
        rule = self._plan.within_cycle
        if isinstance(rule, Pattern):
            between = ", ".join(f"{weight:.4g}" for weight in rule.repeat)
            return f"are weighted {rule.first:.4g} at the start, then {between} in turn, and {rule.last:.4g} at the end"
        if isinstance(rule, tuple):
            return f"are weighted {listing((f'{w:.4g} at point {n}' for n, w in enumerate(rule)), 4)}"
        return _RULE_WORDS[rule]

    def _step_weights(self, steps: int) -> tuple[Floats, Floats]:
        """What each step takes from the point at its start and at its end, so that any run of steps can be summed."""
        rule = self._plan.within_cycle
        if isinstance(rule, str):
            at_start = _simpson(steps) if rule == "simpson" else np.full(steps, _AT_START[rule])
            return at_start, 1.0 - at_start
        if isinstance(rule, Pattern):
            rule = (rule.first, *np.resize(rule.repeat, max(steps - 1, 0)), rule.last)
        if len(rule) != steps + 1:
            message = f"There are {len(rule)} within-cycle weights, but the period has {steps + 1} time points."
            remedy = "Give one for each point, both ends included, or a repeating pattern."
            raise refusal("E16", message, remedy, self._plan.place("within_cycle"))
        points = np.array(rule, dtype=np.float64)
        points[1:-1] /= 2
        return points[:-1], points[1:]


def _simpson(steps: int) -> Floats:
    """The one-third rule, ending with the three-eighths rule if the steps are odd."""
    if steps == 1:
        return np.array([0.5])
    at_start = np.resize([1 / 3, 2 / 3], steps)
    if steps % 2:
        at_start[-3:] = 3 / 8, 1 / 2, 5 / 8
    return at_start


def _rate_words(rate: float) -> str:
    return f"discounted at {rate * 100:.6g}% a year" if rate else "not discounted"
