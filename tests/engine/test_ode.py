from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

import htncomp
from htncomp.engine import ode
from tests.builders import baseline, course, make_study

YEARS = np.arange(11.0)


def decay(parameter, **settings):
    return make_study({"a": 1000, "b": 0}, {"p": parameter}, {"a -> b": "p"}, **settings)


def test_decay_is_exponential_and_flows_are_step_averages():
    expected = 1000 * np.exp(-0.3 * YEARS)
    assert_allclose(course(decay(0.3), "a", method="ode"), expected, rtol=1e-6)
    assert_allclose(course(decay(0.3), "a:b", method="ode")[:-1], -np.diff(expected), rtol=1e-6)


@pytest.mark.parametrize("most_dense", [1500, 0])
def test_a_stiff_chain_follows_the_matrix_exponential(monkeypatch, most_dense):
    monkeypatch.setattr(ode, "_MOST_DENSE_STATES", most_dense)
    links = {"a -> b": "fast", "b -> a": "back", "b -> c": "slow"}
    study = make_study({"a": 1000, "b": 0, "c": 0}, {"fast": 1e5, "back": 5e4, "slow": 0.2}, links)
    rates = np.array([[-1e5, 1e5, 0], [5e4, -5e4 - 0.2, 0.2], [0, 0, 0]])
    run = baseline(study, method="ode")
    assert_allclose([run.values(name)[-1, 0] for name in "abc"], [1000, 0, 0] @ expm(10 * rates), rtol=1e-6)


@pytest.mark.parametrize(
    ("parameter", "hazard"),
    [({"data": {2004.5: 0, 2004.51: 100, 2004.52: 0}}, 1.0), ("50 * (t > 2004.5) * (t < 2004.51)", 0.5)],
)
def test_a_brief_pulse_between_reported_times_is_not_missed(parameter, hazard):
    assert course(decay(parameter), "a", method="ode")[-1] == pytest.approx(1000 * np.exp(-hazard), rel=1e-6)


def test_a_number_flow_empties_its_compartment_then_takes_only_what_arrives():
    parameters = {"births": {"format": "number", "data": 50}, "n": {"format": "number", "data": 350}}
    study = make_study({"in": "source", "a": 1000, "b": 0}, parameters, {"in -> a": "births", "a -> b": "n"})
    simulation = htncomp.simulate(study, method="ode")
    run = simulation.runs["Baseline"]
    assert_allclose(run.values("a")[:, 0], np.maximum(1000 - 300 * YEARS, 0), atol=1e-3)
    assert_allclose(run.values("a:b")[:-1, 0], [350] * 3 + [150] + [50] * 6, rtol=1e-5)
    assert [notice.code for notice in simulation.warnings] == ["WR01"]


def test_a_derivative_parameter_stops_at_its_limit():
    growth = {"function": "0.1 * v", "is_derivative": True, "data": 100, "maximum": 200}
    expected = np.minimum(100 * np.exp(0.1 * YEARS), 200)
    assert_allclose(course(make_study(parameters={"v": growth}), "v", method="ode"), expected, rtol=1e-6)


@pytest.mark.parametrize("programs", [True, False])
def test_steps_converge_to_the_ode_at_first_order(programs):
    study = replace(htncomp.load("kenya"), scenarios=())
    assert study.programs_start < study.end
    study = study if programs else replace(study, programs_start=None)
    exact = course(study, "con", method="ode")[-1]
    errors = np.array([course(replace(study, dt=dt), "con")[-1] - exact for dt in (1 / 16, 1 / 32, 1 / 64)])
    assert_allclose(errors[:-1] / errors[1:], 2, rtol=0.05)


@pytest.mark.parametrize(
    ("parameter", "code"),
    [
        ({"format": "duration", "timed": True, "data": 2}, "R10"),
        ("rand()", "R10"),
        ("0.1 / dt", "R10"),
        ("sqrt(2003 - t)", "R01"),
    ],
)
def test_what_has_no_continuous_meaning_is_refused(parameter, code):
    with pytest.raises(htncomp.InputError) as error:
        baseline(decay(parameter), method="ode")
    assert error.value.code == code


def test_a_solver_that_makes_no_headway_says_so(monkeypatch):
    monkeypatch.setattr(ode, "_MOST_EVALUATIONS", 2000)
    study = make_study({"a": 1000, "b": 0}, {"p": "a > 500", "q": 0.5}, {"a -> b": "p", "b -> a": "q"})
    with pytest.raises(htncomp.InputError, match="R11"):
        baseline(study, method="ode")


def test_an_unknown_method_is_refused():
    with pytest.raises(htncomp.InputError, match="S19"):
        baseline(decay(0.1), method="euler")


def test_a_large_model_with_dry_compartments_agrees_with_fine_steps(shared):
    case = shared / "atomica/cases/tb"
    study = htncomp.load(case / "databook.xlsx", framework=case / "framework.xlsx", start=2000, end=2016, dt=1)
    exact = course(study, "alive", method="ode")[-1]
    coarse, fine = (course(replace(study, dt=dt), "alive")[-1] for dt in (1 / 32, 1 / 64))
    assert (coarse - exact) / (fine - exact) == pytest.approx(2, rel=0.05)
