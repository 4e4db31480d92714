import json
import shutil

import pytest

import htncomp
from tests.builders import command


@pytest.fixture
def project(shared, tmp_path):
    for name in ("databook.xlsx", "framework.xlsx"):
        shutil.copy(shared / "atomica" / "cases" / "typhoid" / name, tmp_path)
    study = 'databook = "databook.xlsx"\nframework = "framework.xlsx"\n[calibrate]\nrecipe = "recipe.yaml"\n'
    (tmp_path / "study.toml").write_text(study)
    (tmp_path / "recipe.yaml").write_text(
        "first: {save_calibration: ../Stage one.xlsx}\n"
        "deaths: {adjustables: {d_rate: , mig_rate: [0, 0]}, measurables: deaths}\n"
        "last: {save_calibration: 'C:\\elsewhere\\stage one'}\n"
    )
    return tmp_path


def test_a_studys_recipe_saves_only_inside_the_output_folder(project):
    out, there = project / "out", set(project.iterdir())
    assert command("calibrate", project / "study.toml", "--out", out, "--no-report") == 0
    assert set(project.iterdir()) == {*there, out}
    first, last, final = (
        htncomp.load(project / "study.toml", calibration=out / f"{name}.xlsx").calibration
        for name in ("saved_stage_one", "saved_stage_one_2", "calibration")
    )
    assert (first.factor("mig_rate", "0-4"), final.factor("mig_rate", "0-4")) == (1, 0)
    assert last == final
    summary = json.loads((out / "summary.json").read_text())
    (step,) = summary["headline"]["steps"]
    assert step["after"] < step["before"]
    assert summary["inputs"]["recipe"]["file"] == "recipe.yaml"
    assert {"WC44", "WC45"} <= {warning["code"] for warning in summary["warnings"]}


def test_a_saved_calibration_never_replaces_an_input(project, capsys):
    command("calibrate", project / "study.toml", "--out", project / "out", "--no-report")
    start = project / "out" / "saved_stage_one.xlsx"
    kept = start.read_bytes()
    assert command("calibrate", project / "study.toml", "--out", project / "out", "--calibration", start) != 0
    assert "S63" in capsys.readouterr().err
    assert start.read_bytes() == kept


def test_a_recipe_with_nothing_to_fit_still_has_a_report(project):
    (project / "start.yaml").write_text("set_initialization: 2005")
    assert command("calibrate", project / "study.toml", "--recipe", project / "start.yaml", "--out", project / "o") == 0
    assert htncomp.load(project / "study.toml", calibration=project / "o" / "calibration.xlsx").calibration.state
    assert (project / "o" / "report.html").exists()


def test_other_options_are_refused_but_fit_replaces_the_recipe(project):
    study = htncomp.load(project / "study.toml")
    with pytest.raises(htncomp.InputError) as error:
        htncomp.calibrate(study, holdout=2010)
    assert error.value.code == "C67"
    assert not htncomp.calibrate(study, "d_rate", targets="deaths", starts=1).steps


def test_every_sample_recipe_runs(shared):
    recipes = sorted(shared.glob("atomica/cases/*/yaml/*.yaml"))
    assert recipes
    for path in recipes:
        study = htncomp.load(path.parents[1] / "databook.xlsx", framework=path.parents[1] / "framework.xlsx")
        assert all(step.after <= step.before + 1e-12 for step in htncomp.calibrate(study, recipe=path).steps)
