"""The size of an age group, and the yearly flows through it, from five-year tables."""

import numpy as np
from scipy.interpolate import PchipInterpolator

from htncomp.errors import refusal
from htncomp.model.evidence import BAND_YEARS, ByAge, Evidence
from htncomp.model.series import Floats, Series


def demography(evidence: Evidence, first_age: int, last_age: int, years: Floats) -> dict[str, Floats]:
    """`population`, and the yearly `deaths`, `ageing_in` and `ageing_out`, in each of `years`."""
    ages = range(first_age, last_age + 1, BAND_YEARS)
    people = {}
    for age in (first_age - BAND_YEARS, *ages, last_age + 1):
        band = _band(evidence.people, age, years)
        # A smooth curve, since straight lines would make yearly growth jump every fifth year.
        people[age] = PchipInterpolator(band.years, band.values)(years)

    def reaching(age: int) -> Floats:
        """Birthdays a year: the people per year of age in the two bands that meet there."""
        return (people[age - BAND_YEARS] + people[age]) / (2 * BAND_YEARS)

    deaths = [people[age] * _band(evidence.mortality, age, years).at(years) for age in ages]
    return {
        "population": np.sum([people[age] for age in ages], axis=0),
        "deaths": np.sum(deaths, axis=0),
        "ageing_in": reaching(first_age),
        "ageing_out": reaching(last_age + 1),
    }


def _band(table: ByAge, age: int, years: Floats) -> Series:
    band = table.band(age)
    if years[0] < band.years[0] or years[-1] > band.years[-1]:
        message = (
            f"The figures cover {band.years[0]:g} to {band.years[-1]:g}, but {years[0]:g} to {years[-1]:g} are needed."
        )
        raise refusal("I11", message, "Add the UN's projection, or choose years it covers.", table.place())
    return band
