"""Quantiles of the distributions, which turn uniform numbers into draws."""

import numpy as np
from numpy.typing import ArrayLike

from htncomp.analysis.sampling.streams import uniforms
from htncomp.model.series import Floats
from htncomp.model.uncertainty import Distribution


def sample(distribution: Distribution, seed: int, stream: str, first: int, count: int) -> Floats:
    """Draws `first` onward, as count × the distribution's width."""
    if distribution.family != "dirichlet":
        return quantiles(distribution, uniforms(seed, stream, first, count))
    from scipy.special import betaincinv

    # Breaking a stick, unlike dividing gammas by their sum, survives tiny concentrations.
    alpha, left = distribution.weights, np.ones(count)
    shares = np.empty((count, len(alpha)))
    for part in range(len(alpha) - 1):
        levels = uniforms(seed, f"{stream}\n{part}", first, count)
        shares[:, part] = left * betaincinv(alpha[part], sum(alpha[part + 1 :]), levels)
        left = left - shares[:, part]
    shares[:, -1] = left
    return shares


def quantiles(distribution: Distribution, levels: Floats) -> Floats:
    """As levels × width. Single values go in rising order, and rows in the order listed."""
    from scipy.special import betaincinv, gammaincinv, ndtri

    figures = distribution.figures
    match distribution.family:
        case "discrete":
            rows = np.array(distribution.rows)
            order = np.argsort(rows[:, 0], kind="stable") if distribution.width == 1 else np.arange(len(rows))
            edges = np.cumsum(np.array(distribution.weights)[order])
            return rows[order][np.searchsorted(edges / edges[-1], levels)]
        case "normal":
            values = bounded_normal(levels, figures["mean"], figures["sd"], figures["min"], figures["max"])
        case "lognormal":
            values = figures["median"] * np.exp(figures["sdlog"] * ndtri(levels))
        case "beta":
            values = betaincinv(figures["alpha"], figures["beta"], levels)
        case "gamma":
            values = figures["scale"] * gammaincinv(figures["shape"], levels)
        case _:
            values = figures["min"] + levels * (figures["max"] - figures["min"])
    return values[:, np.newaxis]


def bounded_normal(levels: Floats, mean: float, sd: ArrayLike, least: ArrayLike, most: ArrayLike) -> Floats:
    """Quantiles of a normal distribution with all beyond `least` and `most` cut away."""
    from scipy.special import ndtr, ndtri

    low, high = (np.asarray(least) - mean) / sd, (np.asarray(most) - mean) / sd
    # Work in the lower tail, where small chances keep their digits.
    side = np.where(low > 0, -1.0, 1.0)
    start, stop = ndtr(side * low), ndtr(side * high)
    return np.clip(mean + side * sd * ndtri(start + levels * (stop - start)), least, most)
