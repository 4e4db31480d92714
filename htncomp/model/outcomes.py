"""What a comparison reports besides costs and health, and the head count that it is scaled to."""

from dataclasses import dataclass

from htncomp.model.located import Located

EVERYONE = "All"


@dataclass(frozen=True, kw_only=True)
class Outcome(Located):
    """A `quantity` in a `year`, or its `sum` or `mean` over (from, to); with none, its mean over the period counted."""

    name: str
    quantity: str
    description: str = ""
    groups: tuple[str, ...] = ()
    year: float | None = None
    sum: tuple[float, float] | None = None
    mean: tuple[float, float] | None = None
    ratio: bool = False
    scaled: bool = False


@dataclass(frozen=True, kw_only=True)
class HeadCount(Located):
    """Results are for a population in which the quantity `of` is `people` in `year`."""

    people: float
    of: str
    year: float
    group: str | None = None
