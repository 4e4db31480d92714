import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm

from htncomp.analysis.economics.decision import acceptability, band_shares, evpi, wins
from htncomp.analysis.economics.evppi import evppi


def against_nothing(gain):
    return np.column_stack([np.zeros(len(gain)), gain])


def normal_loss(mean, sd):
    return sd * norm.pdf(mean / sd) - abs(mean) * norm.sf(abs(mean) / sd)


def test_values_of_information_match_the_normal_closed_form():
    x = np.random.default_rng(1).normal(size=(100_000, 4))
    benefit = against_nothing(1 + x @ [3, 2, 4, 0])
    assert evpi(benefit) == pytest.approx(normal_loss(1, 29**0.5), rel=0.02)
    assert evppi(benefit, x[:, [0]]) == pytest.approx(normal_loss(1, 3), rel=0.04)
    assert evppi(benefit, x[:, :2]) == pytest.approx(normal_loss(1, 13**0.5), rel=0.04)
    assert evppi(benefit, x) == pytest.approx(evpi(benefit))
    assert evppi(benefit, x[:, [3]]) == 0


def test_curves_products_and_discrete_inputs_are_followed():
    x = np.random.default_rng(2).normal(size=(40_000, 3))
    assert evppi(against_nothing(x[:, 0] ** 2 - 1 + x[:, 1]), x[:, [0]]) == pytest.approx(2 * norm.pdf(1), rel=0.04)
    assert evppi(against_nothing(x[:, 0] * x[:, 1] + x[:, 2]), x[:, :2]) == pytest.approx(1 / np.pi, rel=0.04)
    coin = np.sign(x[:, [0]])
    assert evppi(against_nothing(coin[:, 0] + x[:, 1]), np.hstack([coin, 1 - coin])) == pytest.approx(0.5, rel=0.04)


def test_noise_is_not_fitted():
    x = np.random.default_rng(3).normal(size=(300, 21))
    benefit = against_nothing(x[:, 0] - x[:, 0].mean())
    assert evppi(benefit, x[:, 1:]) == 0
    assert evppi(benefit[:100], x[:100, 1:]) is None


@settings(max_examples=40, derandomize=True, deadline=None)
@given(st.integers(0, 10**6), st.integers(1, 4), st.integers(2, 5), st.integers(50, 400))
def test_evppi_lies_between_zero_and_evpi(seed, known, strategies, draws):
    random = np.random.default_rng(seed)
    x = random.lognormal(size=(draws, 4))
    benefit = np.sin(x) @ random.normal(size=(4, strategies)) + x @ random.normal(size=(4, strategies))
    value = evppi(benefit, x[:, :known])
    assert 0 <= value <= evpi(benefit)
    assert evppi(benefit + 100 * x[:, [3]], x[:, :known]) == pytest.approx(value, abs=1e-5)


def test_tied_strategies_share_a_draw():
    assert wins(np.array([[1.0, 1, 2], [3, 2, 1]]), np.ones((2, 3)), 5).tolist() == [[0.5, 0.5, 0], [0, 0, 1]]


def test_the_frontier_follows_the_mean_not_the_majority():
    found = acceptability("ab", np.zeros((3, 2)), against_nothing([-1, -1, 9]), 0, [1.0])
    assert [(row.probability, row.frontier) for row in found] == [(2 / 3, False), (1 / 3, True)]


@pytest.mark.parametrize(
    ("cuts", "expected"),
    [(2, [(0, 4.5, 5, 0.4), (4.5, 9, 5, 1)]), ([3, 50], [(0, 3, 3, 0), (3, 50, 7, 1)])],
)
def test_bands(cuts, expected):
    x = np.arange(10.0)
    found = band_shares("x", x, cuts, "ab", np.zeros((10, 2)), against_nothing(x - 2.5), 0, 1.0)
    assert [(r.low, r.high, r.draws, r.probability) for r in found if r.strategy == "b"] == expected
