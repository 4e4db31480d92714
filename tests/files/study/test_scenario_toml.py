"""Scenarios, from the study file to the numbers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import htncomp
from tests.builders import command

PROGRAMS = "progbook = '{folder}/progbook.xlsx'\nprograms_start = {start}\n"


def load(tmp_path, folder, settings, change=None):
    text = f"databook = '{folder}/databook.xlsx'\n{settings}\n"
    if change:
        text += "[[scenarios]]\nname = 'It'\n[[scenarios.changes]]\n" + change.replace("; ", "\n")
    (tmp_path / "study.toml").write_text(text, encoding="utf-8")
    return htncomp.load(tmp_path)


@pytest.fixture
def kenya(tmp_path):
    assert command("new", tmp_path / "kenya", "--from", "kenya") == 0
    return tmp_path / "kenya"


@pytest.mark.parametrize(
    ("programs", "change", "expected"),
    [
        (None, None, 99.36742688),
        ("", None, 33.30788419),
        ("programs_end = 2022", None, 60.38520846),
        ("", "coverage = 'Adherence'; start = 2019; value = 0.8", 44.28342216),
        ("", "capacity = 'Adherence'; start = 2019; value = 500", 44.88481862),
        ("", "budget = 'Adherence'; years = [2019, 2022]; values = [0, 50000]", 54.44103848),
        (None, "parameter = 'loss'; populations = 'm_rural'; years = [2020, 2024]; values = [0.1, 0.02]", 120.1199411),
        (None, "parameter = 'loss'; years = [2020, 2024]; values = [0.1, 0.02]; stepped = true", 107.3874119),
    ],
)
def test_atomicas_check_values(shared, tmp_path, programs, change, expected):
    folder = shared / "atomica/cases/hypertension_dyn"
    settings = f"framework = '{folder}/framework.xlsx'\nstart = 2016\nend = 2025\ndt = 0.5\n"
    if programs is not None:
        settings += PROGRAMS.format(folder=folder, start=2019) + programs
    *_, run = htncomp.simulate(load(tmp_path, folder, settings, change)).runs.values()
    assert run.values("con")[-1, run.populations("con").index("m_rural")] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("parameter", ["loss", "acq_rate"])
@pytest.mark.parametrize(
    ("shape", "progress"),
    [
        ("", [0, 1, 1, 1, 1]),
        ("reached = 2024", [0, 0, 0.25, 0.5, 1]),
        ("reached = 2024; shape = 's-curve'", [0, 0, 5 / 32, 0.5, 1]),
    ],
)
def test_a_scale_up_moves_from_the_old_level_to_the_new(tmp_path, kenya, parameter, shape, progress):
    change = f"parameter = '{parameter}'; value = 0.01; start = 2020; populations = ['women']; {shape}"
    before, after = htncomp.simulate(load(tmp_path, kenya, "dt = 1", change)).runs.values()
    at = np.searchsorted(before.times, [2019, 2020, 2021, 2022, 2024])
    old = before.values("loss")[at, 1]
    if parameter == "acq_rate":
        old = (after.values("num_acq") / after.values("sus"))[at, 1]
    assert_allclose(after.values(parameter)[at, 1], old + np.array(progress) * (0.01 - old))
    assert (after.values(parameter)[:, 0] == before.values(parameter)[:, 0]).all()


def test_a_factor_multiplies_what_would_have_been(tmp_path, kenya):
    study = load(tmp_path, kenya, "", "parameter = 'loss'; factor = 0.5; start = 2020")
    before, after = htncomp.simulate(study).runs.values()
    assert_allclose(
        after.values("loss") / before.values("loss"), np.where(before.times < 2020, 1, 0.5)[:, None] * [1, 1]
    )


@pytest.mark.parametrize(
    ("settings", "change", "code"),
    [
        ("programs_start = 2020", None, "S18"),
        ("", "parameter = 'loss'; start = 2020", "S20"),
        ("", "parameter = 'loss'; start = 2020; value = 1; shape = 'linear'", "S20"),
        ("", "parameter = 'loss'; years = [2020, 2019]; values = [1, 1]", "S20"),
        ("[[scenarios]]\nname = 'baseline'", None, "S21"),
        ("", "parameter = 'los'; start = 2020; value = 1", "S22"),
        ("", "parameter = 'loss'; start = 2020; value = 1; populations = 'man'", "S22"),
        ("", "budget = 'screening'; start = 2020; value = 1", "S23"),
        (PROGRAMS, "coverage = 'screening'; start = 2020; value = 80", "S24"),
        (PROGRAMS + "[spend]\nscreening = -1", None, "S24"),
    ],
)
def test_a_faulty_scenario_is_refused(tmp_path, kenya, settings, change, code):
    with pytest.raises(htncomp.InputError) as error:
        load(tmp_path, kenya, settings.format(folder=kenya, start=2020), change)
    assert error.value.code == code
    assert error.value.place.file.endswith("study.toml")


def test_settings_without_effect_are_pointed_out(tmp_path, kenya):
    study = load(tmp_path, kenya, f"progbook = '{kenya}/progbook.xlsx'", "parameter = 'loss'; start = 2099; value = 0")
    assert {notice.code for notice in study.warnings} == {"WS02", "WS03"}
