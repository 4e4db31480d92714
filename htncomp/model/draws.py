"""Posterior draws, as a calibration keeps them."""

from dataclasses import dataclass

from htncomp.model.adjustment import Adjustment
from htncomp.model.located import Located
from htncomp.model.series import Floats


@dataclass(frozen=True, kw_only=True, eq=False)
class Draws(Located):
    """`values` is draws × `adjustments`. Each multiplies the calibration's own factor, so 1 is the best fit.

    Once saved, `fitted` keeps those factors as they were, so that a later change to them can be noticed.
    """

    adjustments: tuple[Adjustment, ...]
    values: Floats
    converged: bool = True
    fitted: tuple[float | None, ...] = ()
