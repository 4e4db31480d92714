"""What `htncomp calibrate` writes, on the shipped examples and a copy of one."""

import csv
import json

import pytest

import htncomp
from tests.builders import command, warning_codes


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))


@pytest.fixture
def project(tmp_path):
    assert command("new", tmp_path / "mine", "--from", "kenya") == 0
    return tmp_path / "mine"


def test_the_files_agree_with_a_run_of_the_saved_calibration(tmp_path):
    assert command("calibrate", "kenya", "--fit", "loss,fail_rate", "--holdout", 2015, "--out", tmp_path) == 0
    study, residuals = (
        htncomp.load("kenya", calibration=tmp_path / "calibration.xlsx"),
        rows(tmp_path / "residuals.csv"),
    )
    outputs = [htncomp.Output(r["quantity"], float(r["year"]), populations=(r["population"],)) for r in residuals]
    assert htncomp.Batch(study, [], outputs).run([[]])[0] == pytest.approx([float(r["after"]) for r in residuals])
    for row in rows(tmp_path / "estimates.csv"):
        assert study.calibration.factor(row["name"], row["population"]) == pytest.approx(float(row["factor"]))
    assert json.loads((tmp_path / "summary.json").read_text(encoding="utf-8"))["headline"]["holdout"]["points"] == 50
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Held out, from 2015" in page and "--calibration" in page and page.count("<img") == 2


def test_reconciling_alone_writes_a_book_that_has_no_jump(project, tmp_path):
    # Programs that start five years early meet smaller flows than their spending was worked out for.
    books = {"progbook": project / "progbook.xlsx", "programs_start": 2021, "end": 2030}
    assert "WQ09" in warning_codes(htncomp.load(project / "databook.xlsx", **books))
    flags = ["--progbook", books["progbook"], "--programs-start", 2021, "--end", 2030, "--reconcile"]
    assert command("calibrate", project / "databook.xlsx", *flags, "--out", tmp_path / "out") == 0
    assert not (tmp_path / "out" / "calibration.xlsx").exists()
    books["progbook"] = tmp_path / "out" / "progbook.xlsx"
    study = htncomp.load(project / "databook.xlsx", **books)
    assert "WQ09" not in warning_codes(study)
    costs = [row for row in rows(tmp_path / "out" / "reconciliation.csv") if row["field"] == "unit_cost"]
    assert costs
    for row in costs:
        cost = study.progbook.program[row["program"]].unit_cost
        assert cost.constant == float(row["after"]) and "Reconciled for 2021" in cost.source


def test_no_input_is_overwritten(project, capsys):
    before = {path: path.read_bytes() for path in project.iterdir()}
    alone = [
        project / "databook.xlsx",
        "--progbook",
        project / "progbook.xlsx",
        "--programs-start",
        2021,
        "--reconcile",
    ]
    for arguments in ([project], [project, "--reconcile"], alone):
        assert command("calibrate", *arguments, "--out", project) == 1
        assert "S63" in capsys.readouterr().err
    assert {path: path.read_bytes() for path in project.iterdir()} == before


def test_bounds_without_reconcile_are_refused(tmp_path, capsys):
    assert command("calibrate", "kenya", "--within", 3, "--out", tmp_path) == 1
    assert "C73" in capsys.readouterr().err


@pytest.mark.parametrize(("flags", "fitted"), [([], False), (["--fit", "loss"], True)])
def test_a_calibrated_study_is_fitted_again_only_if_asked(tmp_path, flags, fitted):
    assert command("calibrate", "kenya", "--reconcile", *flags, "--no-report", "--out", tmp_path) == 0
    assert (tmp_path / "progbook.xlsx").exists()
    assert (tmp_path / "calibration.xlsx").exists() == fitted
