"""Whether Markov chains can be trusted."""

from dataclasses import dataclass

import numpy as np

from htncomp.model.series import Floats

MOST_R_HAT = 1.05
LEAST_EFFECTIVE = 1000
LEAST_LENGTHS = 30


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """One figure for each unknown, over the `steps` kept after warming up. Autocorrelation times are in steps."""

    steps: int
    autocorrelation: Floats
    effective: Floats
    r_hat: Floats

    @property
    def settled(self) -> np.ndarray:
        long_enough = self.steps >= LEAST_LENGTHS * self.autocorrelation
        return long_enough & (self.effective >= LEAST_EFFECTIVE) & (self.r_hat <= MOST_R_HAT)

    @property
    def converged(self) -> bool:
        return bool(self.settled.all())


def diagnose(chain: Floats, spacing: int = 1) -> Diagnostics:
    """`chain` is records × walkers × unknowns, with a record every `spacing` steps."""
    from emcee.autocorr import integrated_time

    # A walker that never moves gives NaN, which fails every test of convergence.
    with np.errstate(invalid="ignore", divide="ignore"):
        times = np.maximum(integrated_time(chain, tol=0), 1.0)
        effective = chain.shape[0] * chain.shape[1] / times
        return Diagnostics(len(chain) * spacing, times * spacing, effective, split_r_hat(chain))


def split_r_hat(chain: Floats) -> Floats:
    """Gelman and Rubin's ratio, with each walker's two halves as separate chains so that drift shows too."""
    half = len(chain) // 2
    halves = np.concatenate([chain[:half], chain[-half:]], axis=1)
    within = halves.var(axis=0, ddof=1).mean(axis=0)
    between = halves.mean(axis=0).var(axis=0, ddof=1)
    return np.asarray(np.sqrt((half - 1) / half + between / within))
