"""The rows of a comparison's tables. Each row's fields are its table's columns; None is an empty cell."""

from typing import NamedTuple

FRONTIER, DOMINATED, EXTENDEDLY_DOMINATED, TIED = "frontier", "dominated", "extendedly dominated", "tied"
NOT_COMPETING = "does not compete"
# Against the reference, a strategy is one of these or DOMINATED.
REFERENCE, SAME, DOMINANT = "reference", "same", "dominant"
COSTS_MORE, COSTS_LESS = "costs more, gains health", "costs less, loses health"


class Standing(NamedTuple):
    """A strategy's place among the others. The first five fields are the columns of cea.csv.

    `icer`, `incremental_cost` and `incremental_effect` are against `comparator`, the previous strategy on the
    frontier. For a strategy off the frontier, `comparator` is the one that beats or equals it.
    The fields from `quadrant` on are against the reference; `average_ratio` is given only where there is a
    trade-off, and `net_effect` is the net benefit in units of health (net DALYs averted, or net QALYs).
    """

    strategy: str
    cost: float
    effect: float
    icer: float | None
    status: str
    comparator: str | None
    incremental_cost: float | None
    incremental_effect: float | None
    quadrant: str
    extra_cost: float
    extra_effect: float
    average_ratio: float | None
    net_benefit: float | None
    net_effect: float | None
    best: bool | None


class Interval(NamedTuple):
    """The mean and central range of the draws. `measure` is a field of Standing, such as "extra_cost"."""

    strategy: str
    measure: str
    mean: float
    low: float
    high: float


class CategoryCost(NamedTuple):
    """Discounted, over the horizon."""

    strategy: str
    category: str
    cost: float
    extra_cost: float


class YearCost(NamedTuple):
    """Undiscounted spending in one year."""

    strategy: str
    year: float
    category: str
    cost: float
    extra_cost: float


class YearlyMean(NamedTuple):
    """A figure for an average year, and its range over any draws. No `category` is the total."""

    strategy: str
    measure: str
    category: str | None
    mean: float
    low: float | None
    high: float | None


class OutcomeValue(NamedTuple):
    """`measure` is "value", or "ratio" to the reference. The range is over any draws."""

    outcome: str
    group: str
    strategy: str
    measure: str
    mean: float | None
    low: float | None
    high: float | None


class ScaleShare(NamedTuple):
    """With one category of cost multiplied by `scale`: how often a strategy is best, and if it is on average."""

    category: str
    scale: float
    strategy: str
    probability: float
    best: bool


class Swing(NamedTuple):
    """One bar of a tornado: `strategy` against `comparator` with one input at its `low` and at its `high`.

    `kind` is "input", "discount" or "cost" (a category scaled). The net benefits are incremental, and empty
    without a threshold. An ICER is empty where its quadrant is no trade-off. `best_*` is among all strategies.
    """

    input: str
    kind: str
    strategy: str
    comparator: str
    low: float
    high: float
    net_benefit: float | None
    net_benefit_low: float | None
    net_benefit_high: float | None
    icer: float | None
    icer_low: float | None
    icer_high: float | None
    quadrant_low: str
    quadrant_high: str
    best_low: str | None
    best_high: str | None


class Acceptance(NamedTuple):
    """The share of draws in which a strategy is best. On the `frontier`, it is also the best on average."""

    threshold: float
    strategy: str
    probability: float
    frontier: bool


class Information(NamedTuple):
    """What it is worth to learn `inputs` exactly. `measure` is "EVPI" (everything) or "EVPPI"."""

    measure: str
    inputs: str
    threshold: float
    value: float


class BandShare(NamedTuple):
    """Among the draws with `by` from `low` to `high`: how often a strategy is best, and its means.

    `best` marks the highest mean net benefit. The means are against the reference.
    """

    by: str
    low: float
    high: float
    draws: int
    strategy: str
    probability: float
    extra_cost: float
    extra_effect: float
    net_benefit: float
    best: bool
