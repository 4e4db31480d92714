"""Published figures about one population, from which a databook is derived."""

from collections.abc import Mapping
from dataclasses import dataclass

from htncomp.model.located import Located
from htncomp.model.series import Series


@dataclass(frozen=True)
class Estimate:
    """A measure and its 95% interval, in each survey year."""

    values: tuple[float, ...]
    lower: tuple[float, ...]
    upper: tuple[float, ...]


@dataclass(frozen=True, kw_only=True)
class ByAge(Located):
    """A series for each age band, by the band's first age."""

    bands: Mapping[int, Series]


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """`survey_years` ascend. `people` are head counts, and `mortality` is deaths per person-year."""

    survey_years: tuple[int, ...]
    measures: Mapping[str, Estimate]
    people: ByAge
    mortality: ByAge
