from dataclasses import replace

import numpy as np
import pytest

from htncomp import Factor, InputError, Target, calibrate
from htncomp.analysis.calibration import search
from htncomp.analysis.calibration.doubts import doubts
from tests.builders import make_study, series
from tests.fitting_builders import codes, decay, factors, leaving, warning, with_rows


def test_a_good_fit_has_no_warning():
    assert codes(calibrate(leaving(decay(0.2)))) == []


def test_a_bound_is_named():
    fit = calibrate(leaving(decay(0.4)), bounds={"k": (0.5, 2)})
    assert "k (pop) at 2" in warning(fit, "WC10").message
    assert (fit.estimate_rows[0].status, fit.estimate_rows[0].factor_high) == ("on bound", pytest.approx(2))


def test_a_factor_with_no_effect_stays_at_its_start():
    study = make_study({"a": {"data": decay(0.2)}, "b": 0}, {"k": 0.1, "idle": 3}, {"a -> b": "k"})
    fit = calibrate(study, "k,idle")
    assert factors(fit) == pytest.approx([2, 1])
    assert "idle" in warning(fit, "WC11").message
    assert (fit.estimate_rows[1].low, fit.estimate_rows[1].high) == pytest.approx((0.3, 30))


def test_a_value_never_passes_the_frameworks_limit():
    fit = calibrate(leaving(decay(0.5), rate={"data": 0.1, "maximum": 0.3}), "k")
    assert (fit.estimate_rows[0].value, fit.estimate_rows[0].high) == pytest.approx((0.3, 0.3), rel=1e-4)
    assert "maximum of 0.3" in warning(fit, "WC12").message


def test_two_ways_out_cannot_be_told_apart():
    study = make_study(
        {"a": {"data": decay(0.3)}, "b": 0, "c": 0}, {"k": 0.1, "m": 0.1}, {"a -> b": "k", "a -> c": "m"}
    )
    fit = calibrate(study, "k,m")
    assert "k and m" in warning(fit, "WC14").message
    assert [row.status for row in fit.estimate_rows] == ["not determined"] * 2
    assert sum(row.value for row in fit.estimate_rows) == pytest.approx(0.3)


def test_loose_values_poor_fits_and_assumed_errors():
    assert "WC15" in codes(calibrate(with_rows(leaving(1), "a", {"pop": series(decay(0.1), uncertainty=900)})))
    assert "in 2003" in warning(calibrate(leaving({**decay(0.2), 2003: 150})), "WC16").message
    tight = calibrate(with_rows(leaving(1), "a", {"pop": series({**decay(0.2), 2003: 530}, uncertainty=1)}))
    assert "times what the Uncertainty allows" in warning(tight, "WC16").message
    assert "WC18" in codes(calibrate(leaving(decay(0.2, [2000, 2003]))))
    assert "2020" in warning(calibrate(leaving(decay(0.2, [2000, 2003, 2005, 2020]))), "WC19").message


def test_smooth_misses_are_told_from_noise():
    exact, random = decay(0.05, range(2000, 2040)), np.random.default_rng(0)
    waves = {year: value * (1 + 0.03 * np.sin((year - 2000) / 4)) for year, value in exact.items()}
    noise = {year: value * random.normal(1, 0.03) for year, value in exact.items()}
    assert "WC17" in codes(calibrate(leaving(waves, end=2040.0)))
    assert "WC17" not in codes(calibrate(leaving(noise, end=2040.0)))


def test_a_search_cut_short_is_reported(monkeypatch):
    monkeypatch.setattr(search, "_MOST_STEPS", 2)
    assert "WC22" in codes(calibrate(leaving(decay(0.5)), starts=1))


def test_starts_that_disagree_are_reported():
    # (x - 2)² is the same at 1 and at 3.
    rates = {"x": 0.8, "k": "0.2 * (x - 2) * (x - 2)"}
    study = make_study({"a": {"data": decay(0.2)}, "b": 0}, rates, {"a -> b": "k"})
    fit = calibrate(study, "x", starts=12)
    assert "another fits about as well" in warning(fit, "WC23").message
    lonely = [search.Solution(fit.log_factors, 0.0), search.Solution(fit.log_factors + 1, 50.0)]
    assert "only one of 2" in next(n for n in doubts(fit, lonely) if n.code == "WC23").message


@pytest.mark.parametrize(
    ("code", "arguments"),
    [
        ("C20", {"fit": []}),
        ("C21", {"fit": "kk"}),
        ("C21", {"targets": "aa"}),
        ("C22", {"fit": "k:nobody"}),
        ("C22", {"fit": "k:pop", "shared": "k"}),
        ("C22", {"targets": "a:nobody"}),
        ("C23", {"bounds": {"k": (2, 1)}}),
        ("C23", {"bounds": {"k": (0, float("nan"))}}),
        ("C24", {"fit": [Factor("k", start=20)]}),
        ("C25", {"drift": "a"}),
        ("C25", {"weights": {"k": 2}}),
        ("C26", {"fit": "a", "drift": "a"}),
        ("C26", {"fit": [Factor("k", drift=(2005, 2001))]}),
        ("C27", {"targets": [Target("a", weight=-1)]}),
        ("C27", {"first_year": 2005, "last_year": 2001}),
        ("C28", {"targets": "b"}),
        ("C28", {"targets": "a:Total"}),
        ("C29", {"last_year": 2000}),
        ("C29", {"first_year": 2050}),
        ("C31", {"holdout": 2001}),
        ("C31", {"holdout": 2030}),
        ("C32", {"starts": 0}),
    ],
)
def test_bad_requests_are_refused(code, arguments):
    with pytest.raises(InputError) as refusal:
        calibrate(leaving(decay(0.2)), **arguments)
    assert refusal.value.code == code


def test_an_infeasible_start_is_explained():
    whole = {"components": ["a", "b"], "data": {2000: 1500, 2002: 1500}}
    study = make_study({"a": {"data": decay(0.2)}, "b": {}}, {"k": 0.1}, {"a -> b": "k"}, {"whole": whole})
    with pytest.raises(InputError) as refusal:
        calibrate(study, [Factor("a", start=2)])
    assert [fault.code for fault in refusal.value.faults] == ["C30", "D80"]
    assert calibrate(replace(study, seed=1), "a,k").errors.after < 1e-6
