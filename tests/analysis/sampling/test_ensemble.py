import numpy as np
import pytest

from htncomp.analysis.sampling.diagnostics import diagnose
from htncomp.analysis.sampling.ensemble import run_chains

WIDE = (np.full(2, -50.0), np.full(2, 50.0))


def bent_ridge(points):
    """x is standard normal, and y is within about 0.2 of x squared over 2."""
    x, y = points.T
    return -0.5 * x**2 - 0.5 * ((y - x**2 / 2) / 0.2) ** 2


def test_a_bent_ridge_is_sampled_to_its_known_moments():
    chains = run_chains(bent_ridge, np.zeros(2), WIDE, seed=1, most_steps=30_000)
    x, y = chains.kept.reshape(-1, 2).T
    assert chains.diagnostics.converged
    assert np.quantile(x, [0.025, 0.5, 0.975]) == pytest.approx([-1.96, 0, 1.96], abs=0.2)
    assert (y - x**2 / 2).std() == pytest.approx(0.2, rel=0.05)


def test_the_seed_alone_decides_the_chains():
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    first, again, other = (run_chains(bent_ridge, np.zeros(2), WIDE, seed=s, most_steps=100) for s in (3, 3, 4))
    assert np.array_equal(first.records, again.records)
    assert not np.array_equal(first.records, other.records)
    assert np.array_equal(np.random.get_state()[1], before)  # noqa: NPY002
    assert not first.diagnostics.converged


def test_diagnostics_of_an_autoregression_match_its_closed_form():
    from scipy.signal import lfilter

    chain = lfilter([1], [1, -0.9], np.random.default_rng(0).normal(size=(4000, 20, 1)), axis=0)
    found = diagnose(chain, spacing=2)
    assert found.autocorrelation == pytest.approx(2 * 1.9 / 0.1, rel=0.1)
    assert found.effective == pytest.approx(80_000 / 19, rel=0.1)
    assert found.converged
    chain[:, :10] += 3
    assert not diagnose(chain).converged
