import json
from dataclasses import replace

import numpy as np
import pytest

import htncomp
from htncomp import Batch, InputError
from htncomp.analysis.sampling import Sampler
from htncomp.api.calibration import calibrate
from htncomp.model.databook import Table
from htncomp.model.fitting import Factor
from htncomp.model.uncertainty import Uncertainty
from tests.builders import command, make_study, series

DATA = {2000: 1000, 2002: 700, 2004: 560, 2006: 350, 2008: 300}
YEARS, VALUES = np.array(list(DATA)[1:]) - 2000, np.array(list(DATA.values())[1:])
GRID = np.linspace(np.log(0.1), np.log(5), 4001)
MISSES = 1000 * (1 - 0.1 * np.exp(GRID)[:, None]) ** YEARS - VALUES
DEFAULT_PRIOR = -0.5 * (GRID / (np.log(50) / 2 / 1.96)) ** 2


def decay(uncertainty=None, **settings):
    study = make_study({"here": 1000, "gone": "sink"}, {"leave": 0.1}, {"here -> gone": "leave"}, **settings)
    tables = {**study.databook.tables, "here": Table(rows={"pop": series(DATA, uncertainty=uncertainty)})}
    return replace(study, databook=replace(study.databook, tables=tables))


def assert_matches_grid(fit, log_posterior):
    """The interval's ends hold 2.5% of the integral each, within three Monte Carlo errors of 1,000 draws."""
    mass = np.cumsum(np.exp(log_posterior - log_posterior.max()))
    (row,) = fit.estimate_rows
    ends = np.log([row.factor_low, fit.posterior.summary()[0]["median"], row.factor_high])
    assert fit.posterior.converged
    assert (np.abs(np.interp(ends, GRID, mass / mass[-1]) - [0.025, 0.5, 0.975]) < [0.015, 0.047, 0.015]).all()
    assert (row.low, row.high) == pytest.approx((0.1 * row.factor_low, 0.1 * row.factor_high))


@pytest.mark.parametrize(
    ("prior", "log_prior"),
    [
        (None, DEFAULT_PRIOR),
        ("loguniform", 0 * GRID),
        ("uniform", GRID),
        ((0.5, 1.0), -0.5 * ((GRID - np.log(0.5) / 2) / (np.log(2) / 2 / 1.96)) ** 2),
    ],
)
def test_the_posterior_matches_integration_on_a_grid(prior, log_prior):
    fit = calibrate(decay(250.0), [Factor("leave", upper=5, prior=prior)], bayesian=True)
    log_posterior = log_prior - 0.5 * ((MISSES / 250) ** 2).sum(axis=1)
    assert_matches_grid(fit, log_posterior)
    assert fit.log_factors[0] == pytest.approx(GRID[log_posterior.argmax()], abs=2e-3)


def test_an_unstated_error_is_integrated_out():
    fit = calibrate(decay(), [Factor("leave", upper=5)], bayesian=True)
    logs = np.linspace(np.log(1e-4), np.log(10), 600)
    squares = ((MISSES / VALUES) ** 2).sum(axis=1)[:, None]
    joint = -4 * logs - 0.5 * squares * np.exp(-2 * logs) - 0.5 * ((logs - np.log(0.1)) / (np.log(10) / 1.96)) ** 2
    assert_matches_grid(fit, DEFAULT_PRIOR + np.logaddexp.reduce(joint, axis=1))


def test_equal_seeds_give_equal_draws_and_a_short_run_says_so():
    fits = [calibrate(decay(50.0, seed=seed), "leave", bayesian=True, max_steps=100) for seed in (1, 1, 2)]
    first, again, other = (fit.study.calibration.draws for fit in fits)
    assert np.array_equal(first.values, again.values)
    assert not np.array_equal(first.values, other.values)
    assert not first.converged
    assert "WC30" in [warning.code for warning in fits[0].warnings]
    assert calibrate(fits[0].study, "leave").study.calibration.draws is None


def test_a_doubtful_start_is_pointed_out():
    study = make_study({"here": 1000, "gone": "sink"}, {"leave": 0.1}, {"here -> gone": "leave"})
    data = {2000 + year: 1000 * 0.98**year for year in range(11)}
    tables = {**study.databook.tables, "here": Table(rows={"pop": series(data, uncertainty=10.0)})}
    fit = calibrate(replace(study, databook=replace(study.databook, tables=tables)), "leave", bayesian=True)
    assert "WC32" in [warning.code for warning in fit.warnings]


def test_saved_draws_give_the_runs_that_the_sampler_saw():
    fit = calibrate(decay(50.0), "leave", drift="leave", bayesian=True, max_steps=100)
    sampler = Sampler(replace(fit.study, uncertainty=Uncertainty(workbooks=False)))
    outputs = [point.output(fit.study) for point in fit.problem.points]
    draws = sampler.draw(0, 50)
    seen = fit.problem.predict(np.log(draws) + fit.log_factors)
    assert Batch(fit.study, sampler.adjustments, outputs).run(draws) == pytest.approx(seen, rel=1e-10)


@pytest.mark.parametrize(
    ("prior", "steps", "code"),
    [("flat", None, "C52"), ((2, 1), None, "C52"), ((20, 30), None, "C52"), ((1,), None, "C52"), (None, 5, "C53")],
)
def test_refusals(prior, steps, code):
    with pytest.raises(InputError) as error:
        calibrate(decay(), [Factor("leave", prior=prior)], bayesian=True, max_steps=steps)
    assert error.value.code == code


def test_from_a_study_file_to_bands(tmp_path):
    databook = json.dumps(htncomp.load("kenya").files["databook"].path)
    plan = '[calibrate]\nbayesian = true\nfit = [{name = "loss", prior = [0.5, 2]}, "fail_rate"]'
    (tmp_path / "study.toml").write_text(f"databook = {databook}\n{plan}\n", encoding="utf-8")
    assert command("calibrate", tmp_path, "--out", tmp_path / "out") == 0
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "log-normal, 95% from 0.5 to 2" in page
    assert json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))["headline"]["posterior"]["converged"]
    study = htncomp.load(tmp_path, calibration=tmp_path / "out/calibration.xlsx", samples=300)
    last = htncomp.simulate(study).bands().query("quantity == 'Controlled'").iloc[-1]
    assert last["low"] < last["median"] < last["high"]
    assert "WC31" not in [warning.code for warning in study.warnings]
