"""A head count drawn as a share of the one that contains it, so that it stays inside and keeps its mean and SD."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from htncomp.model.series import Floats

_SCORES = np.linspace(-6.0, 6.0, 1201)


@dataclass(frozen=True)
class Share:
    """A beta distribution, of a count whose central value is `whole`."""

    whole: float
    alpha: float
    beta: float

    def at(self, levels: Floats) -> Floats:
        from scipy.special import ndtri

        return np.asarray(np.interp(ndtri(levels), _SCORES, self._quantiles))

    @cached_property
    def _quantiles(self) -> Floats:
        """Tabulated, because inverting a beta distribution takes longer than a run of the model."""
        from scipy.special import betaincinv, ndtr

        return np.asarray(betaincinv(self.alpha, self.beta, ndtr(_SCORES)))


def share_of(part: float, part_sd: float, whole: float, whole_sd: float) -> Share | None:
    """The share, independent of the whole, that gives the part its mean and SD. None if there is no such share."""
    if not 0 < part < whole:
        return None
    mean = part / whole
    variance = (part**2 + part_sd**2) / (whole**2 + whole_sd**2) - mean**2
    if not 0 < variance < mean * (1 - mean):
        return None
    size = mean * (1 - mean) / variance - 1
    return Share(whole, mean * size, (1 - mean) * size)
