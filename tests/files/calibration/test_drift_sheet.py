from dataclasses import replace

import numpy as np
import pytest

from htncomp.errors import Findings, InputError
from htncomp.files.calibration.book import read_calibration, write_calibration
from htncomp.model.calibration import Calibration, Drift
from tests.builders import connection, course
from tests.fitting_builders import leaving


def through_a_file(drifts, folder):
    study = leaving([1000, 0], populations=("x", "y"), transfers=[connection("move", {("x", "y"): 0.1})])
    write_calibration(Calibration(drifts=drifts), study.framework, study.databook, folder / "c.xlsx")
    return read_calibration(folder / "c.xlsx", study.framework, study.databook, Findings()).drifts


def test_drifts_come_back(tmp_path):
    drifts = (Drift("k", None, None, 2000, 2004.5, 0.3), Drift("move", "x", "y", 2001, 2002, 2))
    assert through_a_file(drifts, tmp_path) == drifts


@pytest.mark.parametrize(
    "change", [{"name": "a"}, {"population": "z"}, {"to_population": "y"}, {"end": 2000}, {"factor": 0}]
)
def test_a_faulty_drift_is_refused(tmp_path, change):
    with pytest.raises(InputError, match=r'sheet "Drift", cell [A-F]2 \[C33\]'):
        through_a_file((replace(Drift("k", "x", None, 2000, 2005, 2), **change),), tmp_path)


def test_a_drift_in_continuous_time_follows_its_closed_form():
    drift = Drift("k", "x", None, 2001.5, 2006.5, 4)
    study = leaving([1000, 500], populations=("x", "y"), calibration=Calibration(drifts=(drift,)))
    t, growth = np.arange(11.0), np.log(4) / 5
    hazard = np.minimum(t, 1.5) + np.expm1(growth * np.clip(t - 1.5, 0, 5)) / growth + 4 * np.maximum(t - 6.5, 0)
    expected = 1000 * np.exp(-0.1 * hazard) + 500 * np.exp(-0.1 * t)
    assert course(study, "a", method="ode") == pytest.approx(expected, rel=1e-6)
