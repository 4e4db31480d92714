"""Kenya's two populations as a dimension give Kenya's answers, in every analysis."""

from dataclasses import replace

import pytest
from numpy.testing import assert_allclose

import htncomp
from tests.builders import baseline


@pytest.fixture(scope="module")
def pair(tmp_path_factory):
    framework = tmp_path_factory.mktemp("strata") / "by-sex.toml"
    framework.write_text('extends = "hypertension"\n[dimensions.sex]\nlevels = ["men", "women"]\n')
    return htncomp.load("kenya", framework=framework, end=2035), htncomp.load("kenya", end=2035)


@pytest.mark.parametrize("method", ["step", "ode"])
def test_a_run_with_programs(pair, method):
    assert_allclose(*(baseline(study, method=method).values("con") for study in pair), rtol=1e-9)


def test_a_fit(pair):
    fits = [htncomp.calibrate(study, fit=["loss"]).study for study in pair]
    assert_allclose(*(baseline(study).values("loss") for study in fits), rtol=1e-6)


def test_a_budget(pair):
    assert_allclose(*(htncomp.optimize(study, year=2028, sweep=()).allocation.spend for study in pair), rtol=1e-6)


def test_a_sampled_comparison(pair):
    tables = [htncomp.compare(replace(study, samples=50), one_way=False).table() for study in pair]
    assert_allclose(*(table[["cost", "effect"]] for table in tables), rtol=1e-9)
