"""How strategies are to be compared: a study's [compare] section."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral
from typing import Literal

from htncomp.errors import NOWHERE, Place, refusal
from htncomp.model.located import Located
from htncomp.model.outcomes import HeadCount, Outcome
from htncomp.model.valuation import Perspective

Rule = Literal["start", "end", "half-cycle", "simpson"]
Effect = Literal["qalys", "dalys"]
# A number of equally full bands, or cut points.
Cuts = int | Sequence[float] | None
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
    `groups` gives the share of each selector that belongs. No `compete` means that all strategies do.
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
    groups: Mapping[str, Mapping[str, float]] = field(default_factory=dict)
    outcomes: tuple[Outcome, ...] = ()
    scale_to: HeadCount | None = None
    yearly_mean: bool = False
    compete: tuple[str, ...] = ()
    interval: float = 0.95
    one_way: bool = True
    discount_range: tuple[float, float] = (0.0, 0.06)
    cost_scales: tuple[float, float] = (0.5, 2.0)
    bands: Mapping[str, Cuts] = field(default_factory=dict)
    evppi: Mapping[str, Sequence[str]] = field(default_factory=dict)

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


def checked_interval(share: float, place: Place = NOWHERE) -> float:
    if not 0 < share < 1:
        raise refusal("E51", f"interval cannot be {share:g}.", "Give a share between 0 and 1: 0.9 for 90%.", place)
    return float(share)


def checked_ends(name: str, given: Sequence[float], place: Place = NOWHERE) -> tuple[float, float]:
    """The low and high of `discount_range` or `cost_scales`."""
    if len(given) != 2 or not 0 <= given[0] < given[1] < math.inf:
        remedy = "Give two numbers of 0 or more, the lower first."
        raise refusal("E51", f"{name} cannot be {list(given)}.", remedy, place)
    if name == "discount_range":
        checked_discount(given[1], place)
    return float(given[0]), float(given[1])


def checked_cuts(name: str, cuts: object, place: Place = NOWHERE) -> Cuts:
    if isinstance(cuts, Integral) and int(cuts) >= 2:
        return int(cuts)
    if isinstance(cuts, Sequence) and cuts and all(isinstance(c, int | float) and math.isfinite(c) for c in cuts):
        return tuple(map(float, cuts))
    remedy = "Give a whole number of bands, 2 or more, or a list of cut points."
    raise refusal("E51", f'The bands of "{name}" cannot be {cuts}.', remedy, place)
