"""The app's project, uploads, Start and Cascade pages, and the public names under them."""

import io
import socket
import sys
import zipfile
from pathlib import Path

import pandas as pd
import pytest

import htncomp
from htncomp.files.gathering import gather_study
from tests.builders import command

pytest.importorskip("streamlit", reason='The app needs Streamlit: pip install "htncomp[app]"')
from streamlit.testing.v1 import AppTest

from htncomp.app import uploads, workspace

ROOT = Path(htncomp.__file__).parent
KENYA = ROOT.parent / "databooks" / "kenya"
LESS_LOSS = [{"name": "Less loss", "changes": [{"parameter": "loss", "factor": 0.5, "start": 2026}]}]


@pytest.fixture
def space():
    opened = workspace.Workspace()
    opened.open("kenya")
    return opened


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return buffer.getvalue()


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception


def cascade_page(example):
    app = AppTest.from_file(str(ROOT / "app" / "script" / "entry.py"), default_timeout=120).run()
    app.selectbox(key="example").select(example).run()
    press(app, "Open the example")
    press(app, "See the cascade")
    return app


def slider(app, name):
    return next(found for found in app.slider if found.key.endswith(name))


def test_sliders_show_what_the_downloaded_project_gives(tmp_path):
    app = cascade_page("kenya")
    slider(app, "parameter-loss").set_value(50).run()
    slider(app, "budget-screening").set_value(200).run()
    shown = app.dataframe[0].value
    zipfile.ZipFile(io.BytesIO(app.session_state["workspace"].zipped("htncomp simulate"))).extractall(tmp_path)
    expected = htncomp.simulate(htncomp.load(tmp_path)).cascade(2035)
    assert set(expected.scenario) == {"Baseline", "What if"}
    assert set(zip(shown.Scenario, shown.Stage, shown.People, strict=True)) == {
        (row["scenario"], row["stage"], f"{row['count']:,.0f}") for row in expected.to_dict("records")
    }


def test_sliders_outlast_a_visit_to_another_page_and_can_be_reset():
    app = cascade_page("kenya")
    slider(app, "parameter-loss").set_value(50).run()
    app.radio(key="page").set_value("Start").run()
    press(app, "See the cascade")
    assert slider(app, "parameter-loss").value == 50
    press(app, "Reset")
    assert slider(app, "parameter-loss").value == 100
    assert "scenarios" not in app.session_state["workspace"].settings


@pytest.mark.parametrize("example", ["ethiopia", "sick-sicker"])
def test_other_frameworks_have_a_table_and_sliders(example):
    app = cascade_page(example)
    app.slider[0].set_value(50).run()
    assert not app.exception and not app.error
    assert set(app.dataframe[0].value.Scenario) >= {"Baseline", "What if"}


def test_scenarios_set_in_memory_equal_those_read_from_the_file(space):
    late = {"name": "Late", "changes": [{"budget": "screening", "factor": 2, "start": 2050}]}
    for scenarios in ([*LESS_LOSS, late], LESS_LOSS, None):
        space.update(scenarios=scenarios)
        read = htncomp.load(space.folder)
        assert set(space.study.warnings) == set(read.warnings)
        pd.testing.assert_frame_equal(htncomp.simulate(space.study).cascade(), htncomp.simulate(read).cascade())


def test_a_preview_is_the_simulations_cascade(space):
    study = htncomp.with_scenarios(space.study, LESS_LOSS)
    whole = htncomp.simulate(study).cascade(populations=["men"]).query("scenario == 'Less loss'")
    found = htncomp.preview(study, "Less loss", populations=["men"])
    pd.testing.assert_frame_equal(found.table, whole.reset_index(drop=True))


def test_save_writes_what_the_command_does(tmp_path):
    files = htncomp.save(htncomp.simulate(htncomp.load("sick-sicker")), tmp_path / "a", report=False)
    assert command("simulate", "sick-sicker", "--no-report", "--out", tmp_path / "b") == 0
    assert {path.name for path in files} == {path.name for path in (tmp_path / "b").iterdir()}
    assert (tmp_path / "a" / "results.csv").read_bytes() == (tmp_path / "b" / "results.csv").read_bytes()


@pytest.mark.parametrize(
    ("data", "code"),
    [
        (b"not a zip", "A03"),
        (zipped({"../study.toml": ""}), "A03"),
        (zipped({"notes.txt": ""}), "A04"),
        (zipped({"study.toml": 'databook = "../databook.xlsx"'}), "A02"),
        (zipped({"study.toml": f"databook = '{KENYA / 'databook.xlsx'}'"}), "A02"),
        (zipped({"study.toml": "[calibrate]\nrecipe = '..\\r.yaml'"}), "A02"),
        (zipped({"study.toml": 'framework = "f.toml"', "f.toml": 'extends = "../g.toml"'}), "A02"),
    ],
    ids=range(7),
)
def test_a_bad_zip_is_refused_and_loses_nothing(space, data, code):
    before = (space.study, space.settings, (space.folder / "study.toml").read_bytes())
    with pytest.raises(htncomp.InputError, match=code):
        uploads.open_zip(space, data)
    assert (space.study, space.settings, (space.folder / "study.toml").read_bytes()) == before


@pytest.mark.parametrize("role", uploads.ROLES)
def test_a_bad_book_is_refused_and_loses_nothing(space, role):
    before = {path.name: path.read_bytes() for path in space.folder.iterdir()}
    with pytest.raises(htncomp.InputError):
        uploads.open_books(space, {role: ("book.xlsx", b"\xff nonsense")}, keep=True)
    assert {path.name: path.read_bytes() for path in space.folder.iterdir()} == before


def test_a_files_name_never_becomes_a_path(space):
    uploads.open_books(space, {"databook": ("../../mine.xlsx", (KENYA / "databook.xlsx").read_bytes())})
    assert sorted(path.name for path in space.folder.iterdir()) == ["databook.xlsx", "study.toml"]
    assert space.study.name == "mine"


def test_a_study_whose_books_are_elsewhere_is_gathered(space, tmp_path):
    (tmp_path / "mine.toml").write_text(f"databook = '{KENYA / 'databook.xlsx'}'\nend = 2022", encoding="utf-8")
    gather_study(htncomp.load(tmp_path / "mine.toml"), tmp_path / "copy")
    space.open(tmp_path / "copy")
    assert space.study.end == 2022


def test_the_command_explains_a_missing_streamlit(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "streamlit", None)
    assert command("app") == 1
    assert "[A01]" in capsys.readouterr().err


def test_the_command_explains_a_busy_port(capsys):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        assert command("app", "--port", busy.getsockname()[1]) == 1
    assert "[A05]" in capsys.readouterr().err
