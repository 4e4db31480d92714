"""What a calibration fits, and to which data."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from pathlib import Path

from htncomp.model.located import Located

TOTAL = "Total"


@dataclass(frozen=True)
class Factor(Located):
    """A factor to fit, on a parameter, a starting size, a transfer or an interaction.

    With no `population` (of a transfer, the from-population), each gets its own, or all get one if `shared`.
    It replaces the factor in the study's calibration, and `start`, the first guess, defaults to that.
    With `drift`, it also changes at a steady rate from the start of the run to the last data fitted; give
    two or more years instead for a rate of its own between each pair. The bounds hold for each change too.
    `prior` is for a Bayesian fit: the factor's 95% range as (low, high), or "uniform" or "loguniform".
    """

    name: str
    population: str | None = None
    _: KW_ONLY
    to_population: str | None = None
    shared: bool = False
    lower: float = 0.1
    upper: float = 10.0
    start: float | None = None
    drift: bool | tuple[float, ...] = False
    prior: str | tuple[float, ...] | None = None

    @classmethod
    def parse(cls, text: str) -> "Factor":
        """From NAME, NAME:POPULATION or TRANSFER:FROM:TO."""
        name, _, rest = (part.strip() for part in text.partition(":"))
        population, _, to = (part.strip() for part in rest.partition(":"))
        return cls(name, population or None, to_population=to or None)


@dataclass(frozen=True)
class Target(Located):
    """Data to fit to: a quantity's values by year, in one population, in each, or in its "Total" row.

    `weight` multiplies its squared errors. `first_year` and `last_year` are both included.
    """

    quantity: str
    population: str | None = None
    _: KW_ONLY
    weight: float = 1.0
    first_year: float | None = None
    last_year: float | None = None

    @classmethod
    def parse(cls, text: str) -> "Target":
        """From NAME, NAME:POPULATION or NAME:Total."""
        quantity, _, population = (part.strip() for part in text.partition(":"))
        return cls(quantity, population or None)


@dataclass(frozen=True, kw_only=True)
class CalibrationPlan(Located):
    """A study's [calibrate] section, or the flags and keywords of the same names. None means not given.

    `shared`, `drift`, `bounds` and `weights` refer by name to what is in `fit` and `targets`.
    """

    fit: tuple[Factor, ...] | None = None
    shared: tuple[str, ...] | None = None
    drift: tuple[str, ...] | None = None
    bounds: Mapping[str, tuple[float, float]] | None = field(default=None, hash=False)
    targets: tuple[Target, ...] | None = None
    weights: Mapping[str, float] | None = field(default=None, hash=False)
    first_year: float | None = None
    last_year: float | None = None
    holdout: float | None = None
    starts: int | None = None
    recipe: Path | None = None
    bayesian: bool | None = None
    max_steps: float | None = None

    def overridden_by(self, other: "CalibrationPlan") -> "CalibrationPlan":
        """A new `fit` or `targets` keeps this plan's options only for the names that are still in it."""
        # A recipe is a whole plan, so it takes the place of another plan, and a new `fit` takes its place.
        if other.recipe is not None:
            return other
        kept = self if other.fit is None else replace(self, recipe=None)
        if other.fit is not None:
            names = {factor.name for factor in other.fit}
            kept = replace(
                kept,
                shared=tuple(name for name in self.shared or () if name in names),
                drift=tuple(name for name in self.drift or () if name in names),
                bounds={name: pair for name, pair in (self.bounds or {}).items() if name in names},
            )
        if other.targets is not None:
            names = {target.quantity for target in other.targets}
            kept = replace(kept, weights={name: w for name, w in (self.weights or {}).items() if name in names})
        given = {f.name: v for f in fields(other) if (v := getattr(other, f.name)) is not None}
        given["places"] = {key: place for key, place in self.places.items() if key not in given}
        for key in ("bounds", "weights"):
            if key in given:
                given[key] = {**(getattr(kept, key) or {}), **given[key]}
        return replace(kept, **given)
