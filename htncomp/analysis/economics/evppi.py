"""The value of learning some inputs exactly, by regression (Strong, Oakley and Brennan, 2014).

Net benefit is regressed on the inputs with natural cubic splines and products. The Bayesian information
criterion picks how many terms, so an input that explains nothing is worth exactly nothing.
"""

from collections.abc import Iterator
from itertools import combinations, product
from math import comb

import numpy as np
from numpy.typing import NDArray

from htncomp.analysis.economics.decision import evpi
from htncomp.model.series import Floats

DRAWS_PER_TERM = 10
_MOST_TERMS = 400
_CHUNK = 8192
# Quantiles at which each level of flexibility adds knots.
_KNOTS = ((1 / 2,), (1 / 4, 3 / 4), (1 / 8, 3 / 8, 5 / 8, 7 / 8), (0.03, 3 / 16, 7 / 16, 9 / 16, 13 / 16, 0.97))
_MOST_FACTORS = 4


def evppi(benefit: Floats, inputs: Floats) -> float | None:
    """From draws × strategies and draws × inputs. None if there are too few draws for so many inputs."""
    inputs, most = inputs[:, np.ptp(inputs, axis=0) > 0], evpi(benefit)
    if most == 0 or not inputs.size:
        return 0.0
    if len(inputs) < DRAWS_PER_TERM * (inputs.shape[1] + 1):
        return None
    gain = benefit - benefit[:, [benefit.mean(axis=0).argmax()]]
    expected = gain.mean(axis=0) + _fitted(_Basis(inputs), gain - gain.mean(axis=0))
    return min(evpi(expected), most)


class _Basis:
    """The terms that the draws can afford. Each has a level of `bends` and a number of `factors`."""

    def __init__(self, inputs: Floats) -> None:
        draws, count = inputs.shape
        self._scaled = (inputs - inputs.mean(axis=0)) / inputs.std(axis=0)
        room = min(draws // DRAWS_PER_TERM, _MOST_TERMS) - 1 - count
        self._knots: list[tuple[int, float]] = []
        self._products: list[tuple[int, ...]] = []
        bends: list[int] = []
        self._ends = self._scaled.min(axis=0), self._scaled.max(axis=0)
        for level, quantiles in enumerate(_KNOTS, 1):
            if count * len(quantiles) <= room:
                found = np.quantile(self._scaled, quantiles, axis=0)
                knots = dict.fromkeys((i, float(knot)) for i in range(count) for knot in found[:, i])
                new = [
                    (i, k) for i, k in knots if self._ends[0][i] < k < self._ends[1][i] and (i, k) not in self._knots
                ]
                self._knots += new
                bends += [level] * len(new)
                room -= len(new)
            if level < _MOST_FACTORS and comb(count, level + 1) <= room:
                self._products += combinations(range(count), level + 1)
                room -= comb(count, level + 1)
        self.bends = np.array([0] * (1 + count) + bends + [0] * len(self._products))
        self.factors = np.array([0] + [1] * (count + len(bends)) + [len(term) for term in self._products])

    def chunks(self) -> Iterator[tuple[slice, Floats]]:
        """The design matrix a part at a time, so that memory does not grow as draws × terms."""
        for first in range(0, len(self._scaled), _CHUNK):
            part = slice(first, first + _CHUNK)
            values = np.ascontiguousarray(self._scaled[part].T)
            splines = [_spline(values[i], self._ends[0][i], knot, self._ends[1][i]) for i, knot in self._knots]
            products = [values[list(term)].prod(axis=0) for term in self._products]
            yield part, np.array([np.ones(values.shape[1]), *values, *splines, *products]).T

    def models(self) -> Iterator[NDArray[np.bool_]]:
        yield self.factors == 0
        for bends, factors in product(np.unique(self.bends), np.unique(self.factors)[1:]):
            yield (self.bends <= bends) & (self.factors <= factors)


def _spline(values: Floats, low: float, knot: float, high: float) -> Floats:
    """A cubic with one knot and no curvature at either end."""
    past, along = np.maximum(values - knot, 0.0), values - low
    return past * past * past / (high - knot) - along * along * along / (high - low)


def _fitted(basis: _Basis, centred: Floats) -> Floats:
    """All strategies get the same terms, those that any of them needs, so that like strategies are fitted alike."""
    draws, terms = len(centred), len(basis.bends)
    gram, moments = np.zeros((terms, terms)), np.zeros((terms, centred.shape[1]))
    for part, design in basis.chunks():
        gram += design.T @ design
        moments += design.T @ centred[part]
    total = (centred**2).sum(axis=0)
    models, scores = list(basis.models()), []
    for model in models:
        unexplained = total - (_coefficients(gram, moments, model) * moments).sum(axis=0)
        share = np.maximum(unexplained / np.where(total > 0, total, 1.0), 1e-10)
        scores.append(draws * np.log(share) + model.sum() * np.log(draws))
    needed = np.any([models[index] for index in np.argmin(scores, axis=0)], axis=0)
    coefficients = _coefficients(gram, moments, needed)
    return np.vstack([design @ coefficients for _, design in basis.chunks()])


def _coefficients(gram: Floats, moments: Floats, model: NDArray[np.bool_]) -> Floats:
    """Least squares that bears redundant terms, as discrete and Dirichlet inputs give."""
    size = np.sqrt(np.maximum(np.diag(gram)[model], np.finfo(float).tiny))[:, None]
    found = np.zeros_like(moments)
    found[model] = (
        np.linalg.lstsq(gram[np.ix_(model, model)] / size / size.T, moments[model] / size, rcond=1e-13)[0] / size
    )
    return found
