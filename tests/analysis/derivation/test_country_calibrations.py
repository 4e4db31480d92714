"""The examples' calibrations, against NCD-RisC's own intervals."""

from dataclasses import replace

import pytest

import htncomp
from htncomp.files.shipped import shipped_examples
from htncomp.model.calibration import Calibration
from tests.download_builders import evidence_from

CODES = {"kenya": "KEN", "south-africa": "ZAF"}
pytestmark = pytest.mark.parametrize("name", CODES)


def test_the_share_controlled_is_inside_the_published_intervals_and_near_their_middle(shared, name):
    years, study = range(2005, 2020), htncomp.load(name)
    for population, evidence in evidence_from(shared / "data", CODES[name])[1].items():
        outputs = [htncomp.Output("all_con / all_people", year, populations=(population,)) for year in years]
        model, published = htncomp.Batch(study, [], outputs).run([[]])[0], evidence.measures["share_controlled"]
        assert ((published.lower <= model) & (model <= published.upper)).all()
        assert model[-1] == pytest.approx(published.values[-1], rel=0.1)


def test_fitting_again_neither_compounds_factors_nor_moves_bounds(name):
    study = htncomp.load(name)
    again, fresh = htncomp.calibrate(study), htncomp.calibrate(replace(study, calibration=Calibration()))
    assert again.log_factors == pytest.approx(fresh.log_factors, abs=1e-3)
    assert {(unknown.lower, unknown.upper) for unknown in again.problem.unknowns} == {(0.1, 10)}
    assert again.objective == pytest.approx(fresh.objective, rel=1e-3)


def test_it_ships_reconciled_with_draws_and_its_scenarios_share_them(name):
    study, scenarios = htncomp.load(name), htncomp.load(shipped_examples()[name].with_name("scenarios.toml"))
    assert htncomp.reconcile(study).moves == ()
    assert study.calibration.draws.converged
    assert scenarios.files["calibration"] == study.files["calibration"]
    assert not htncomp.simulate(scenarios).warnings
