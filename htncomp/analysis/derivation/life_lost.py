"""The years of life that a death takes, by the UN's death rates."""

import math

from htncomp.model.evidence import BAND_YEARS, Evidence


def years_lost(evidence: Evidence, first_age: int, last_age: int, year: float) -> float:
    """Life expectancy at the middle of each age band, averaged over the deaths in those ages."""
    rates = {age: float(band.at(year)) for age, band in sorted(evidence.mortality.bands.items()) if age >= first_age}
    *closed, oldest = rates
    expectancy, at_middle = _lived(rates[oldest], math.inf, 0), {}
    for age in reversed(closed):
        at_middle[age] = _lived(rates[age], BAND_YEARS / 2, expectancy)
        expectancy = _lived(rates[age], BAND_YEARS, expectancy)
    deaths = {age: rates[age] * float(evidence.people.band(age).at(year)) for age in closed if age <= last_age}
    return sum(count * at_middle[age] for age, count in deaths.items()) / sum(deaths.values())


def _lived(rate: float, span: float, afterwards: float) -> float:
    rate = max(rate, 1e-9)
    surviving = math.exp(-rate * span)
    return (1 - surviving) / rate + surviving * afterwards
