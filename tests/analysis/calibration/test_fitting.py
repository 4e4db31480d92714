from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import htncomp
from htncomp import Factor, Target, calibrate
from htncomp.model.calibration import Calibration, Factors
from tests.builders import connection, course, make_study, series
from tests.fitting_builders import YEARS, codes, decay, factors, leaving, warning, with_own_results, with_rows


@pytest.fixture(scope="module")
def hypertension(shared):
    folder = shared / "atomica/cases/hypertension_dyn"
    return htncomp.load(folder / "databook.xlsx", framework=folder / "framework.xlsx")


@pytest.mark.parametrize("seed", range(3))
def test_all_eight_factors_come_back_from_exact_data(hypertension, seed):
    keys = [(name, p) for name in ("loss", "fail_rate") for p in hypertension.populations_of(name)]
    truth = dict(zip(keys, np.exp(np.random.default_rng(seed).uniform(-1, 1, 8)), strict=True))
    study = with_own_results(hypertension, truth, ["all_dx", "all_tx", "all_con"], range(2016, 2022))
    fit = calibrate(study, fit=["loss", "fail_rate"])
    assert factors(fit) == pytest.approx(list(truth.values()), rel=1e-5)
    assert not [code for code in codes(fit) if code.startswith("WC")]


def test_one_survey_year_cannot_fix_loss_and_failure(hypertension):
    with pytest.raises(htncomp.InputError, match="One survey year cannot fix loss and fail_rate"):
        calibrate(hypertension, "loss,fail_rate")
    study = with_own_results(hypertension, {("loss", None): 1.3}, ["all_con"], [2016, 2019])
    fit = calibrate(study, "loss,fail_rate")
    assert "both loss and fail_rate" in warning(fit, "WC13").message
    assert "cannot tell loss and fail_rate apart" in warning(fit, "WC14").message


@settings(max_examples=10)
@given(st.floats(0.02, 0.6))
def test_a_rate_is_found_in_its_own_units(rate):
    fit = calibrate(leaving(decay(rate)))
    (estimate,) = fit.estimate_rows
    assert (estimate.value, estimate.before, estimate.factor) == pytest.approx((rate, 0.1, rate / 0.1), rel=1e-6)
    assert course(fit.study, "a")[:7] == pytest.approx(list(decay(rate).values()), rel=1e-5)
    assert [point.year for point in fit.problem.points] == list(YEARS)[1:]


def arrivals(data, **more):
    """A straight line through the origin, so that regression's formulas apply."""
    flow = {"data": 100, "format": "number"}
    study = make_study({"s": "source", "a": 0}, {"k": flow}, {"s -> a": "k"})
    return with_rows(study, "a", {"pop": series({2000: 0, **data}, **more)})


def test_interval_with_a_given_uncertainty_is_that_of_regression():
    x, y = np.array([1, 2, 3]), np.array([205, 390, 610])
    (found,) = calibrate(arrivals(dict(zip(2000 + x, y, strict=True)), uncertainty=10), "k").estimate_rows
    slope, error = x @ y / (x @ x), 10 / np.sqrt(x @ x)
    assert found.value == pytest.approx(slope)
    assert np.log([found.high / slope, slope / found.low]) == pytest.approx(1.959964 * error / slope, rel=1e-5)


@pytest.mark.parametrize("weight", [1, 50])
def test_interval_without_one_is_students_whatever_the_weight(weight):
    x, y = np.array([1, 2, 3]), np.array([205, 390, 610])
    fit = calibrate(arrivals(dict(zip(2000 + x, y, strict=True))), "k", weights={"a": weight})
    z = x / y
    slope = z.sum() / (z @ z)
    error = np.sqrt(np.square(slope * z - 1).sum() / 2 / (z @ z))
    assert np.log(fit.estimate_rows[0].high / slope) == pytest.approx(stats.t.ppf(0.975, 2) * error / slope, rel=1e-4)


def test_an_error_in_the_starting_size_widens_the_interval():
    study = with_rows(leaving(1000), "a", {"pop": series({2000: 1000, 2001: 800}, uncertainty=10)})
    (found,) = calibrate(study).estimate_rows
    # k = 1 - later / first, and both are doubtful.
    assert np.log(found.high / 0.2) == pytest.approx(1.959964 * np.hypot(0.01, 0.008) / 0.2, rel=1e-4)


def test_data_without_an_uncertainty_count_for_less_when_they_scatter():
    study = leaving([1000, 1000], populations=("x", "y"))
    wild = {year: value * (1.0, 1.6, 0.7)[(year - 2000) % 3] for year, value in decay(0.3).items()}
    study = with_rows(study, "a", {"x": series(decay(0.2), uncertainty=20), "y": wild})
    fit = calibrate(study, shared="k")
    assert fit.spread.error_scale > 2
    rates = np.linspace(0.15, 0.35, 20001)
    model = 1000 * (1 - rates[:, np.newaxis]) ** np.arange(7)
    firm = np.square((model - list(decay(0.2).values())) / 20).sum(axis=1)
    loose = np.square((model / list(wild.values()) - 1) / (0.1 * fit.spread.error_scale)).sum(axis=1)
    assert fit.estimate_rows[0].value == pytest.approx(rates[np.argmin(firm + loose)], rel=2e-3)


def test_each_population_has_a_factor_unless_it_is_shared():
    study = leaving([decay(0.2), decay(0.05)], rate=[0.1, 0.025], populations=("x", "y"))
    assert factors(calibrate(study)) == pytest.approx([2, 2])
    assert factors(calibrate(study, "k:y")) == pytest.approx([2])
    fit = calibrate(study, shared="k")
    assert fit.study.calibration.factors["k", None].shared == pytest.approx(2)
    assert fit.estimate_rows[0].value == pytest.approx(0.125)


def test_a_fitted_factor_replaces_the_old_one_and_the_rest_stay():
    old = Calibration(factors={("k", None): Factors(shared=0.5, by_population={"x": 3.0, "y": 7.0})})
    fit = calibrate(leaving([decay(0.2)] * 2, populations=("x", "y"), calibration=old), "k:x")
    assert fit.study.calibration.factors["k", None].by_population == pytest.approx({"x": 4, "y": 7})
    assert (fit.estimate_rows[0].before, fit.estimate_rows[0].value) == pytest.approx((0.15, 0.2))
    assert fit.before.calibration == old


def test_a_total_row_is_used_where_the_populations_have_no_data():
    study = with_rows(leaving([400, 600], populations=("x", "y")), "a", {"Total": decay(0.3)})
    assert factors(calibrate(study, shared="k")) == pytest.approx([3])
    assert "factors on k" in warning(calibrate(study, targets="a:Total"), "WC14").message


def test_windows_and_weights_choose_the_data():
    study = leaving({**decay(0.2), 2005: 900, 2006: 900})
    assert factors(calibrate(study, last_year=2004)) == pytest.approx([2])
    assert factors(calibrate(study, targets=["a", Target("a", weight=0, first_year=2005)])) == pytest.approx([2])
    assert [p.year for p in calibrate(study, first_year=2003, last_year=2004).problem.points] == [2003, 2004]


def test_a_starting_size_is_fitted_against_its_own_datum_too():
    study = leaving({**decay(0.1), 2000: 500})
    fit = calibrate(study, "a", first_year=2001)
    assert (fit.estimate_rows[0].value, fit.estimate_rows[0].year) == pytest.approx((1000, 2000))
    assert calibrate(study, "a").problem.points[0].year == 2000


def test_a_transfer_is_fitted():
    moves = connection("move", {("x", "y"): 0.1})
    study = leaving([decay(0.25), 0], rate=0, populations=("x", "y"), transfers=[moves])
    fit = calibrate(study, "move:x:y")
    assert fit.study.calibration.factor("move", "y", "x") == pytest.approx(2.5)
    assert fit.estimate_rows[0].value == pytest.approx(0.25)


def test_a_formula_is_fitted_and_read_from_the_run():
    (found,) = calibrate(leaving(decay(0.3), rate={"function": "0.05 + 0.05"}), "k").estimate_rows
    assert (found.before, found.value) == pytest.approx((0.1, 0.3))


@pytest.mark.parametrize(("drift", "changes"), [(True, [4]), ((2000, 2003, 2006), [2, 2])])
def test_a_drift_is_found_and_then_held(drift, changes):
    rates = 0.05 * 4 ** np.minimum(np.arange(11) / 6, 1)
    sizes = 1000 * np.cumprod(np.r_[1, 1 - rates])
    fit = calibrate(leaving(dict(zip(YEARS, sizes, strict=False))), [Factor("k", drift=drift)])
    assert factors(fit) == pytest.approx([0.5, *changes], rel=1e-5)
    assert fit.estimate_rows[-1].value == pytest.approx(0.2, rel=1e-5)
    assert course(fit.study, "k") == pytest.approx(rates, rel=1e-5)
    assert "WC21" in codes(fit)
    assert len(calibrate(fit.study, [Factor("k", drift=drift)]).study.calibration.drifts) == len(changes)


def test_a_holdout_is_tested_but_not_fitted():
    exact = decay(0.2)
    fit = calibrate(leaving({**exact, 2005: exact[2005] * 1.25, 2006: exact[2006] * 2}), holdout=2005)
    assert factors(fit) == pytest.approx([2])
    assert (fit.holdout.points, fit.holdout.after, fit.holdout.worst) == pytest.approx((2, 0.35, 0.5))
    assert fit.residuals()["held_out"].tolist() == [False] * 4 + [True] * 2
    assert fit.estimates()["year"].tolist() == [2004]


def test_programs_are_off_unless_data_follow_their_start():
    kenya = htncomp.load("kenya")
    off = calibrate(replace(kenya, programs_start=2025.0), "loss", starts=1)
    assert factors(off) == factors(calibrate(replace(kenya, programs_start=None, changes=()), "loss", starts=1))
    assert off.study.programs_start == 2025
    assert "WC20" not in codes(off)
    assert "WC20" in codes(calibrate(replace(kenya, programs_start=2012.0), "loss", starts=1))


def test_another_start_escapes_a_flat_first_guess():
    study = leaving(decay(0.2), rate={"data": 0.5, "maximum": 0.4})
    assert factors(calibrate(study, "k")) == pytest.approx([0.4])
    assert {"WC11", "WC12"} <= set(codes(calibrate(study, "k", starts=1)))
