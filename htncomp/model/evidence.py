"""Published figures about one population, from which a databook is derived."""

from collections.abc import Mapping
from dataclasses import dataclass

from htncomp.errors import refusal
from htncomp.model.located import Located
from htncomp.model.series import Series

BAND_YEARS = 5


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

    def band(self, age: int) -> Series:
        if age not in self.bands or any(age < other < age + BAND_YEARS for other in self.bands):
            message = f"There is no single row for ages {age}-{age + BAND_YEARS - 1}."
            raise refusal("I15", message, "Use the whole table, in five-year age bands.", self.place())
        return self.bands[age]


@dataclass(frozen=True, kw_only=True)
class Evidence:
    """`survey_years` ascend. `people` are head counts, and `mortality` is deaths per person-year."""

    survey_years: tuple[int, ...]
    measures: Mapping[str, Estimate]
    people: ByAge
    mortality: ByAge
