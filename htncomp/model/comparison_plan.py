"""How strategies are to be compared: a study's [compare] section."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal

from htncomp.errors import NOWHERE, Place, refusal
from htncomp.model.located import Located
from htncomp.model.valuation import Perspective

Rule = Literal["start", "end", "half-cycle", "simpson"]
Effect = Literal["qalys", "dalys"]
USUAL_DISCOUNT = 0.03
_OF_GDP = re.compile(r"(.*?)\s*[x*\u00d7]?\s*gdp", re.IGNORECASE)


@dataclass(frozen=True)
class Threshold:
    """What a unit of health is worth: money, or a multiple of GDP per head."""

    amount: float
    of_gdp: bool = False


def parse_threshold(given: object, place: Place = NOWHERE) -> Threshold:
    """From a number, or from text such as "500" or "0.5 x GDP"."""
    text = str(given).strip()
    match = _OF_GDP.fullmatch(text)
    try:
        amount = float(match.group(1) or 1) if match else float(text)
    except ValueError:
        amount = math.nan
    if not 0 < amount < math.inf:
        remedy = 'Give an amount above 0 with no thousands separators, or a multiple such as "0.5 x GDP".'
        raise refusal("E01", f'A threshold cannot be "{text:.60}".', remedy, place)
    return Threshold(amount, match is not None)


@dataclass(frozen=True)
class Pattern:
    """Weights for the `first` and `last` time points, and for those between, `repeat` over and over."""

    repeat: tuple[float, ...]
    first: float
    last: float


@dataclass(frozen=True, kw_only=True)
class ComparisonPlan(Located):
    """`period` is (from, to), by default the run, and `budget_years` the first and last year of the budget impact.

    Discount rates are annual, and discounting starts in `discount_from`, by default with the period.
    `program_spending` None counts it whenever programs are on. `reference` None is the first strategy.
    """

    period: tuple[float, float] | None = None
    discount_costs: float = USUAL_DISCOUNT
    discount_health: float = USUAL_DISCOUNT
    discount_from: float | None = None
    discount_dalys: bool = True
    discount_life_expectancy: bool = True
    within_cycle: Rule | Pattern | tuple[float, ...] = "half-cycle"
    perspective: Perspective = "health system"
    effect: Effect | None = None
    threshold: tuple[Threshold, ...] = ()
    gdp_per_head: float | None = None
    currency: str = ""
    subgroups: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    budget_years: tuple[float, float] | None = None
    reference: str | None = None
    program_spending: bool | None = None

    @property
    def thresholds(self) -> tuple[float, ...]:
        """Each threshold as money. The first is the one that decides."""
        if self.gdp_per_head is None and any(threshold.of_gdp for threshold in self.threshold):
            message = "A threshold is a multiple of GDP per head, which is not given."
            raise refusal("E02", message, "Add gdp_per_head to [compare].", self.place("threshold"))
        return tuple(t.amount * ((self.gdp_per_head or 0.0) if t.of_gdp else 1.0) for t in self.threshold)

    def with_discount(self, rate: float) -> "ComparisonPlan":
        """The plan with one rate for both costs and health."""
        rate = checked_discount(rate)
        return replace(self, discount_costs=rate, discount_health=rate)


def checked_discount(rate: float, place: Place = NOWHERE) -> float:
    if not 0 <= rate < 1:
        remedy = "Give a share a year, from 0 to under 1: write 0.03 for 3%."
        raise refusal("E03", f"A discount rate cannot be {rate:g}.", remedy, place)
    return float(rate)
