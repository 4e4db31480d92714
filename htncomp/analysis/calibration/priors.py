"""What is believed of each factor before the data are seen. Densities are over the factor's logarithm."""

import math
from dataclasses import dataclass

import numpy as np

from htncomp.analysis.calibration.problem import Problem
from htncomp.analysis.calibration.unknowns import Unknown
from htncomp.errors import did_you_mean, refusal
from htncomp.model.fitting import Factor
from htncomp.model.series import Floats
from htncomp.model.uncertainty import Z_95

_SLOPES = {"loguniform": 0.0, "uniform": 1.0}


@dataclass(frozen=True)
class Prior:
    """A normal curve times exp(slope × x), cut off at `lower` and `upper`. All are logarithms of factors."""

    description: str
    lower: float
    upper: float
    centre: float = 0.0
    deviation: float = math.inf
    slope: float = 0.0

    def curve(self, points: int = 400) -> tuple[Floats, Floats]:
        """Log factors from bound to bound, and a density that integrates to 1 over them."""
        grid = np.linspace(self.lower, self.upper, points)
        logs = log_density(grid, self.centre, self.deviation, self.slope)
        height = np.exp(logs - logs.max())
        return grid, height / (np.diff(grid) @ (height[1:] + height[:-1]) / 2)


def log_density(x: Floats, centre: Floats | float, deviation: Floats | float, slope: Floats | float) -> Floats:
    return slope * x - 0.5 * np.square((x - centre) / deviation)


def lognormal(low: float, high: float, lower: float, upper: float) -> Prior:
    """With 95% between `low` and `high`, before it is cut off at the bounds."""
    centre, deviation = math.log(low * high) / 2, math.log(high / low) / (2 * Z_95)
    return Prior(f"log-normal, 95% from {low:.3g} to {high:.3g}", math.log(lower), math.log(upper), centre, deviation)


def priors_of(problem: Problem) -> tuple[Prior, ...]:
    return tuple(_prior(unknown, _factor_of(problem, unknown)) for unknown in problem.unknowns)


def _factor_of(problem: Problem, unknown: Unknown) -> Factor:
    """Where two factors overlap, the later holds."""
    return next(
        factor
        for factor in reversed(problem.factors)
        if factor.name == unknown.name and factor.shared == (unknown.population is None)
        if factor.population in (None, unknown.population) and factor.to_population in (None, unknown.to_population)
    )


def _prior(unknown: Unknown, factor: Factor) -> Prior:
    lower, upper, given = unknown.lower, unknown.upper, None if unknown.period else factor.prior
    if given is None:
        centre, reach = min(max(1.0, lower), upper), math.sqrt(upper / lower)
        return lognormal(centre / reach, centre * reach, lower, upper)
    if isinstance(given, str):
        if given in _SLOPES:
            return Prior(f"{given}, {lower:.3g} to {upper:.3g}", math.log(lower), math.log(upper), slope=_SLOPES[given])
    elif len(given) == 2 and 0 < given[0] < given[1] < math.inf and given[0] < upper and given[1] > lower:
        return lognormal(*given, lower, upper)
    remedy = did_you_mean(str(given), _SLOPES) + (
        f"Give the factor's 95% range, such as [0.5, 2], reaching inside its bounds of {lower:g} to {upper:g}. "
        'Or give "uniform" or "loguniform".'
    )
    raise refusal("C52", f'The factor on "{factor.name}" cannot have the prior {given!r}.', remedy, factor.place())
