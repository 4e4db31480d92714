import numpy as np
import openpyxl
import pytest

import htncomp
from htncomp import Adjustment, InputError
from htncomp.errors import Findings
from htncomp.files.calibration.book import read_calibration, write_calibration
from htncomp.files.calibration.draws import DRAWS
from htncomp.model.calibration import Calibration, Factors
from htncomp.model.draws import Draws

VALUES = np.exp(np.random.default_rng(0).normal(0, 0.3, (20, 2)))


def save(study, path):
    first = study.databook.populations[0].name
    adjustments = (Adjustment("loss", first), Adjustment("fail_rate", start=2016.0, reached=2019.0))
    factors = {("loss", None): Factors(by_population={first: 1.5})}
    calibration = Calibration(factors=factors, draws=Draws(adjustments=adjustments, values=VALUES))
    write_calibration(calibration, study.framework, study.databook, path)
    return calibration.draws


def reread(tmp_path, sheet=DRAWS, **cells):
    study, path, findings = htncomp.load("kenya"), tmp_path / "c.xlsx", Findings()
    saved = save(study, path)
    if cells:
        book = openpyxl.load_workbook(path)
        for address, value in cells.items():
            book[sheet][address] = value
        book.save(path)
    return saved, read_calibration(path, study.framework, study.databook, findings).draws, findings.warnings


def test_draws_come_back_exactly(tmp_path):
    saved, read, warnings = reread(tmp_path)
    assert (read.adjustments, read.converged, warnings) == (saved.adjustments, True, ())
    assert np.array_equal(read.values, VALUES)


@pytest.mark.parametrize(
    ("cell", "value", "code"),
    [("A2", "pop", "C50"), ("B12", None, "C50"), ("C15", -1, "C50"), ("B1", "nothing", "C51"), ("B11", "x", "X07")],
)
def test_a_damaged_sheet_is_refused_at_its_cell(tmp_path, cell, value, code):
    with pytest.raises(InputError) as error:
        reread(tmp_path, **{cell: value})
    assert (error.value.code, error.value.place.cell) == (code, cell)


def test_a_factor_changed_since_the_draws_is_noticed(tmp_path):
    assert [warning.code for warning in reread(tmp_path, B7=1.2)[2]] == ["WC31"]


def test_atomica_still_loads_the_factors(tmp_path, atomica):
    project = atomica.demo("hypertension_dyn", do_run=False)
    folder = atomica.LIBRARY_PATH
    study = htncomp.load(
        folder / "hypertension_dyn_databook.xlsx", framework=folder / "hypertension_dyn_framework.xlsx"
    )
    save(study, tmp_path / "c.xlsx")
    project.parsets[0].load_calibration(tmp_path / "c.xlsx")
    assert project.parsets[0].pars["loss"].y_factor[study.databook.populations[0].name] == 1.5
