import numpy as np
import pytest

import htncomp
from htncomp import Factor, Target
from htncomp.files.calibration.book import write_calibration
from htncomp.files.shipped import shipped_examples
from tests.builders import command, course
from tests.fitting_builders import with_own_results

DATABOOK = shipped_examples()["kenya"].parent / "databook.xlsx"


def study_with(folder, section):
    path = folder / "study.toml"
    path.write_text(f"databook = '{DATABOOK.as_posix()}'\n[calibrate]\n{section}", encoding="utf-8")
    return path


def test_the_written_calibration_gives_the_fitted_run(tmp_path, capsys):
    flags = ["--fit", "loss", "--fit", "fail_rate", "--drift", "loss", "--shared", "fail_rate", "--holdout", 2015]
    assert command("calibrate", DATABOOK, *flags, "--bounds", "loss=0.5:2", "--out", tmp_path, "--no-report") == 0
    assert "calibration.xlsx" in capsys.readouterr().out
    options = {"drift": "loss", "shared": "fail_rate", "holdout": 2015, "bounds": {"loss": (0.5, 2)}}
    fit = htncomp.calibrate(htncomp.load(DATABOOK), "loss,fail_rate", **options)
    again = htncomp.load(DATABOOK, calibration=tmp_path / "calibration.xlsx")
    assert course(again, "all_con") == pytest.approx(course(fit.study, "all_con"), rel=1e-12)


def test_faults_and_wrong_usage(tmp_path, capsys):
    assert command("calibrate", DATABOOK, "--fit", "los", "--out", tmp_path) == 1
    assert 'Did you mean "loss"' in capsys.readouterr().err
    assert command("calibrate", DATABOOK, "--bounds", "loss=2", "--out", tmp_path) == 2


def test_a_study_says_what_to_fit_and_keywords_override_it(tmp_path):
    section = """
    fit = ["loss:men", { name = "fail_rate", shared = true, upper = 3, drift = [2005, 2010] }]
    bounds = { loss = [0.5, 2] }
    targets = ["all_tx", { quantity = "all_con", weight = 2, last_year = 2012 }]
    holdout = 2017
    starts = 1
    """
    study = htncomp.load(study_with(tmp_path, section))
    problem = htncomp.calibrate(study).problem
    assert problem.factors == (
        Factor("loss", "men", lower=0.5, upper=2),
        Factor("fail_rate", shared=True, upper=3, drift=(2005, 2010)),
    )
    assert problem.targets == (Target("all_tx"), Target("all_con", weight=2, last_year=2012))
    problem = htncomp.calibrate(study, "cont_rate").problem
    assert (problem.factors, problem.holdout) == ((Factor("cont_rate"),), 2017)


@pytest.mark.parametrize(
    ("section", "said"),
    [
        ("fitt = 'loss'", r"calibrate.fitt \[X22\]"),
        ("fit = [3]", r"calibrate.fit\[1\] \[X24\]"),
        ("fit = ['loss', 'nothing']", r"calibrate.fit\[2\] \[C21\]"),
        ("bounds = { loss = 2 }", r"calibrate.bounds.loss \[C23\]"),
        ("starts = 1.5", r"calibrate.starts \[C32\]"),
    ],
)
def test_a_faulty_section_is_placed(tmp_path, section, said):
    with pytest.raises(htncomp.InputError, match=said):
        htncomp.calibrate(htncomp.load(study_with(tmp_path, section)))


@pytest.mark.filterwarnings("ignore")
def test_atomica_runs_a_fit_to_the_same_numbers(shared, atomica, tmp_path):
    folder = shared / "atomica/cases/hypertension_dyn"
    study = htncomp.load(folder / "databook.xlsx", framework=folder / "framework.xlsx")
    data = with_own_results(study, {("loss", None): 1.7}, ["all_tx", "all_con"], range(2016, 2020))
    fitted = htncomp.calibrate(data, "loss,fail_rate", shared="fail_rate").study
    write_calibration(fitted.calibration, study.framework, study.databook, tmp_path / "c.xlsx")
    project = atomica.Project(framework=folder / "framework.xlsx", databook=folder / "databook.xlsx", do_run=False)
    project.parsets[0].load_calibration(tmp_path / "c.xlsx")
    theirs = np.sum([variable.vals for variable in project.run_sim().get_variable("all_con")], axis=0)
    assert course(fitted, "all_con") == pytest.approx(theirs, rel=1e-9)
