"""Parts of a study that are each sound, but were not made for each other."""

import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import htncomp
from htncomp.engine.batch import Branches
from htncomp.errors import InputError
from htncomp.files.databook.book import write_databook
from htncomp.model.adjustment import Adjustment, Output
from htncomp.model.calibration import Calibration, Drift
from htncomp.model.draws import Draws
from tests.builders import command, course, make_study
from tests.fitting_builders import decay, leaving
from tests.program_builders import change, one_flow


def said(result):
    return {notice.code: notice.message for notice in result.warnings}


def calibration_book(folder, state=None):
    book = openpyxl.Workbook()
    book.active.append(["par", "pop", "meta_y_factor"])
    if state:
        sheet = book.create_sheet("Initialization")
        for row in state:
            sheet.append(row)
    book.save(folder / "calibration.xlsx")
    return folder / "calibration.xlsx"


@pytest.mark.parametrize("settings", [{"end": 2020}, {"programs_start": 1990, "programs_end": 2000}])
def test_programs_outside_the_run(settings):
    assert "WS04" in said(htncomp.load("kenya", **settings))


def test_programs_inside_a_run_that_optimize_extends():
    study = htncomp.load("kenya", end=2025)
    assert "WS04" not in said(htncomp.optimize(study, year=2028, sweep=[]))


def test_a_start_outside_the_data():
    assert "WS05" not in said(htncomp.load("kenya"))
    assert '" of 2005' in said(htncomp.load("kenya", start=2000))["WS05"]
    with pytest.raises(InputError, match="entered for 2005"):
        htncomp.load("kenya", start=2015)


@pytest.mark.parametrize(("year", "warned"), [(2005, False), (2020, True)])
def test_a_saved_state_of_another_year(tmp_path, year, warned):
    path = calibration_book(tmp_path, [["year", year], [], ["sus", "men", 5]])
    assert ("WS06" in said(htncomp.load("kenya", calibration=path))) == warned


def test_a_calibration_with_headings_only(tmp_path):
    assert "WC07" in said(htncomp.load("kenya", calibration=calibration_book(tmp_path)))


def test_a_refit_says_that_it_drops_the_draws():
    study = leaving(decay(0.2))
    draws = Draws(adjustments=(Adjustment("k"),), values=np.array([[0.9], [1.1]]))
    assert "WC33" in said(htncomp.calibrate(replace(study, calibration=Calibration(draws=draws))))
    assert "WC33" not in said(htncomp.calibrate(study))


def test_a_drift_multiplies_a_scenario_under_atomica():
    calibration = Calibration(drifts=(Drift("p", None, None, 2000, 2002, 4.0),))
    changes = (change("parameter", "p", 0.2),)
    study = one_flow({"maximum": 0.5}, conventions="atomica", changes=changes, calibration=calibration)
    assert course(study, "p") == pytest.approx([0.2, 0.4, 0.5])
    warnings = said(htncomp.simulate(study))
    assert "0.2 becomes 0.8" in warnings["WQ40"]
    assert "0.8 asked in 2002" in warnings["WQ42"]


@pytest.mark.parametrize("method", ["step", "ode"])
def test_crossed_limits_give_the_maximum_under_atomica(method):
    study = one_flow({"minimum": 0.5, "maximum": 0.3}, conventions="atomica")
    assert course(study, "p", method=method) == pytest.approx([0.3] * 3)


@pytest.mark.parametrize("conventions", ["atomica", "corrected"])
@pytest.mark.parametrize("fork", [2000.0, 2005.0])
def test_a_member_that_starts_below_zero_fails(conventions, fork):
    parameters = {"size": {"data": 100, "format": "number"}, "p": 0.1}
    study = make_study({"a": {"initial": "size"}, "b": 0}, parameters, {"a -> b": "p"}, conventions=conventions)
    variant = replace(study, changes=(change("parameter", "p", 0.1, start=fork),))
    results = Branches([study, variant], [Adjustment("size", how="add")], [Output("b")]).run([[100], [-101]])
    assert results[0, :, 0] == pytest.approx([200 * (1 - 0.9**10)] * 2)
    assert np.isnan(results[1]).all()


def test_a_projects_calibration_outlives_a_fit_of_its_bare_databook(tmp_path, capsys):
    project = shutil.copytree(Path(htncomp.load("kenya").files["study"].path).parent, tmp_path / "project")
    before = (project / "calibration.xlsx").read_bytes()
    assert command("calibrate", project / "databook.xlsx", "--fit", "loss", "--out", project, "--no-report") == 1
    assert "[S63]" in capsys.readouterr().err
    assert (project / "calibration.xlsx").read_bytes() == before


def test_empty_first_year_columns_are_pointed_out(tmp_path):
    kenya = htncomp.load("kenya")
    tables = {name: replace(table, years=(2000.0, *table.years)) for name, table in kenya.databook.tables.items()}
    write_databook(replace(kenya.databook, tables=tables), kenya.framework, tmp_path / "book.xlsx", "hypertension")
    study = htncomp.load(tmp_path / "book.xlsx")
    assert study.start == 2000
    assert "WS05" in [notice.code for notice in study.warnings]
