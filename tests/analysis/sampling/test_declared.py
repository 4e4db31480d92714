from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import htncomp
from htncomp.analysis.sampling import Sampler, one_way
from htncomp.analysis.sampling.distributions import quantiles
from htncomp.errors import Findings, InputError
from htncomp.files.study.uncertainty import read_uncertainty
from htncomp.files.toml_reader import Section
from tests.builders import make_study

BASE = make_study(
    {"here": [1000, 500], "gone": "sink"},
    {"leave": 0.1, "x": 1, "y": 2},
    {"here -> gone": "leave"},
    populations=("a", "b"),
)
UNIFORM = {"distribution": "uniform", "min": 0.1, "max": 0.3}


def declaring(*inputs, study=BASE):
    findings = Findings()
    table = {"uncertainty": {"inputs": [{"target": "leave", **each} for each in inputs]}}
    uncertainty = read_uncertainty(Section("study.toml", "", table), findings)
    findings.raise_faults()
    return replace(study, uncertainty=uncertainty)


@pytest.mark.parametrize(
    ("family", "figures", "expected"),
    [
        ("normal", {"mean": -1, "sd": 2}, stats.norm(-1, 2)),
        ("normal", {"mean": 1, "sd": 2, "min": 0, "max": 2}, stats.truncnorm(-0.5, 0.5, 1, 2)),
        ("normal", {"mean": 0, "sd": 1, "min": 9}, stats.truncnorm(9, np.inf)),
        ("lognormal", {"median": 3, "sdlog": 0.01}, stats.lognorm(0.01, scale=3)),
        ("lognormal", {"meanlog": -1, "sdlog": 0.5}, stats.lognorm(0.5, scale=np.exp(-1))),
        ("beta", {"alpha": 200, "beta": 3}, stats.beta(200, 3)),
        ("gamma", {"shape": 30, "rate": 200}, stats.gamma(30, scale=1 / 200)),
        ("gamma", {"shape": 177.8, "scale": 22.5}, stats.gamma(177.8, scale=22.5)),
        ("uniform", {"min": 2, "max": 5}, stats.uniform(2, 3)),
    ],
)
def test_distributions_are_scipys(family, figures, expected):
    study = declaring({"distribution": family, **figures})
    levels = np.linspace(0.001, 0.999, 41)
    assert quantiles(study.uncertainty.inputs[0].distribution, levels)[:, 0] == pytest.approx(expected.ppf(levels))
    assert stats.kstest(Sampler(study).draw(0, 3000)[:, 0], expected.cdf).pvalue > 0.001


@pytest.mark.parametrize(
    ("figures", "mean", "sd"),
    [
        *(({"distribution": f, "mean": 0.3, "sd": 0.1}, 0.3, 0.1) for f in ("beta", "gamma", "lognormal")),
        # The Sick-Sicker tutorial's cost of being healthy, and its chance of falling sick.
        ({"distribution": "gamma", "shape": 100, "scale": 20}, 2000, 200),
        ({"distribution": "gamma", "shape": 30, "rate": 200}, 0.15, 30**0.5 / 200),
        ({"distribution": "discrete", "values": [3, 9, 1], "weights": [3, 0, 1]}, 2.5, 0.75**0.5),
    ],
)
def test_moments(figures, mean, sd):
    values = quantiles(declaring(figures).uncertainty.inputs[0].distribution, (np.arange(40_000) + 0.5) / 40_000)
    assert (values.mean(), values.std()) == pytest.approx((mean, sd), rel=1e-3)


def test_rows_stay_whole_and_dirichlet_shares_add_up():
    rows = Sampler(declaring({"target": ["x", "y"], "distribution": "discrete", "values": [[2, 5], [1, 8]]}))
    assert set(map(tuple, rows.draw(0, 99))) == {(2, 5), (1, 8)}
    keys = {"target": ["leave", "x", "y"], "populations": ["a", "b"], "distribution": "dirichlet", "alpha": [7, 2, 0.5]}
    sampler = Sampler(declaring(keys))
    shares = sampler.inputs[0].values(sampler.draw(0, 8000))
    assert shares.sum(axis=1) == pytest.approx(1)
    for share, alpha in zip(shares.T, keys["alpha"], strict=True):
        assert stats.kstest(share, stats.beta(alpha, 9.5 - alpha).cdf).pvalue > 0.001


def test_a_draw_ignores_other_inputs_and_drives_all_its_targets():
    alone = Sampler(declaring(UNIFORM)).draw(0, 50)
    both = Sampler(declaring({"target": ["x", "y"], **UNIFORM}, UNIFORM)).draw(13, 37)
    assert np.array_equal(both[:, 2], alone[13:, 0])
    assert np.array_equal(both[:, 0], both[:, 1])


@pytest.mark.parametrize(
    ("how", "rate"), [("set", lambda d: d), ("add", lambda d: d + 0.1), ("scale", lambda d: d / 10)]
)
def test_draws_reach_the_run(how, rate):
    study = replace(declaring({**UNIFORM, "how": how, "populations": "a"}), samples=300)
    left = 1000 * (1 - rate(Sampler(study).draw(0, 300)[:, 0])) ** 2
    table = htncomp.simulate(study).bands().query("quantity == 'here' and year == 2002").set_index("population")
    assert list(table.loc["a", ["low", "high"]]) == pytest.approx(np.quantile(left, [0.025, 0.975]))
    assert list(table.loc["b", ["low", "high"]]) == pytest.approx([405, 405])


def test_one_way_uses_the_range_or_the_interval():
    study = declaring(UNIFORM, {"target": ["x", "y"], "range": [1, 4]})
    first, second = one_way(study)
    assert (first.low, first.high) == pytest.approx((0.105, 0.295))
    assert second.settings.tolist() == [[1, 1], [4, 4]]
    assert [each.name for each in Sampler(study).inputs] == ["leave"]


@pytest.mark.parametrize(
    ("code", "inputs"),
    [
        ("U10", [{}]),
        ("U10", [{"distribution": "gamma", "shape": 1, "rate": 1, "scale": 1}]),
        ("U10", [{"distribution": "dirichlet", "alpha": [1, 2]}]),
        ("U11", [{"distribution": "beta", "mean": 0.5, "sd": 0.5}]),
        ("U11", [{"distribution": "normal", "mean": 0.5, "sd": 0}]),
        ("U11", [{"distribution": "discrete", "values": []}]),
        ("U11", [{"distribution": "discrete", "values": [1, 2], "weights": [1]}]),
        ("U11", [{"range": [2, 1]}]),
        ("U12", [{**UNIFORM, "target": "laeve"}]),
        ("U12", [{**UNIFORM, "populations": "c"}]),
        ("U13", [UNIFORM, UNIFORM]),
        ("U13", [UNIFORM, {**UNIFORM, "name": "again", "populations": "a"}]),
    ],
)
def test_refusals(code, inputs):
    with pytest.raises(InputError) as error:
        Sampler(declaring(*inputs))
    assert error.value.code == code
    assert "uncertainty.inputs" in error.value.place.key


def test_a_cost_cannot_be_drawn_negative():
    keys = {"target": "screening", "field": "unit_cost", "distribution": "normal", "mean": 2, "sd": 1}
    kenya = htncomp.load("kenya")
    with pytest.raises(InputError, match="U14"):
        Sampler(declaring(keys, study=kenya))
    sampler = Sampler(declaring({**keys, "min": 0.5}, study=kenya))
    assert sampler.draw(0, 500)[:, sampler.labels.index("screening, unit cost")].min() >= 0.5
