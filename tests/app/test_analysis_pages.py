"""The Calibrate, Optimise, Compare and Calculator pages, without a browser."""

from pathlib import Path

import pytest

import htncomp

pytest.importorskip("streamlit", reason='The app needs Streamlit: pip install "htncomp[app]"')
from streamlit.testing.v1 import AppTest

from htncomp.app.workspace import Workspace

SCRIPT = Path(htncomp.__file__).parent / "app" / "script" / "entry.py"


def opened(example, title, **keys):
    app, space = AppTest.from_file(str(SCRIPT), default_timeout=120), Workspace()
    if example:
        space.open(example)
        space.update(**keys)
    app.session_state["workspace"], app.session_state["page"] = space, title
    assert not app.run().exception
    return app, space


def control(app, kind, label):
    return next(each for each in getattr(app, kind) if each.label.startswith(label))


def change(app, kind, label, value):
    control(app, kind, label).set_value(value).run()
    assert not app.exception


def press(app, label):
    change(app, "button", label, True)


@pytest.mark.parametrize("title", ["Calibrate", "Optimise", "Compare", "Calculator"])
@pytest.mark.parametrize("example", ["kenya", "sick-sicker"])
def test_a_visit_changes_nothing(example, title):
    _, space = opened(example, title)
    assert space.version == 1


@pytest.mark.parametrize(
    ("title", "missing"), [("Calibrate", "no program book"), ("Optimise", "no program book"), ("Compare", "no value")]
)
def test_a_page_says_what_is_missing(title, missing):
    app, _ = opened("ethiopia", title, life_lost=None, disability=None)
    assert missing in app.info[0].value


def test_a_model_with_no_data_gets_a_fault():
    app, _ = opened("sick-sicker", "Calibrate")
    press(app, "Fit to the data")
    assert app.error and not any(button.label == "Use this fit" for button in app.button)


def test_options_go_with_the_factor_they_were_on():
    plan = {"fit": ["cont_rate", "loss"], "drift": ["cont_rate"], "bounds": {"cont_rate": [0.5, 2], "loss": [0.2, 3]}}
    app, space = opened("kenya", "Calibrate", calibrate=plan)
    change(app, "multiselect", "What to fit", ["loss"])
    assert space.settings["calibrate"] == {"fit": ["loss"], "bounds": {"loss": [0.2, 3]}}


def test_a_fit_can_be_adopted_and_undone():
    app, space = opened("kenya", "Calibrate", calibrate={"fit": ["loss"]})
    before = space.study.files["calibration"].sha256
    press(app, "Fit to the data")
    assert space.study.files["calibration"].sha256 == before
    press(app, "Use this fit")
    assert space.study.files["calibration"].sha256 != before
    press(app, "Undo")
    assert space.study.files["calibration"].sha256 == before


def test_a_reconciled_book_can_be_adopted():
    app, space = opened("kenya", "Calibrate", programs_start=2015)
    assert htncomp.reconcile(space.study).moves
    before = space.study.files["progbook"].sha256
    press(app, "Reconcile")
    press(app, "Use this program book")
    assert space.study.files["progbook"].sha256 != before


def test_the_objective_goes_into_the_study_with_its_own_direction():
    app, space = opened("kenya", "Optimise", optimize={"maximize": "all_con", "target": 1e6, "period": [2026, 2030]})
    change(app, "selectbox", "Outcome", "dalys")
    change(app, "number_input", "In the year", 2032)
    change(app, "number_input", "Each program", 50)
    assert space.settings["optimize"] == {"minimize": "dalys", "year": 2032, "floor": "50%"}
    change(app, "selectbox", "Outcome", "all_tx")
    change(app, "number_input", "In the year", None)
    assert space.settings["optimize"] == {"maximize": "all_tx", "floor": "50%"}


def test_a_detailed_objective_survives_other_changes():
    plan = {"maximize": ["all_con", {"quantity": "all_tx", "weight": 0.2}], "floor": {"screening": 1000}}
    app, space = opened("kenya", "Optimise", optimize=plan)
    change(app, "number_input", "Budget", 5e7)
    assert space.settings["optimize"] == {**plan, "budget": 50_000_000}


def test_a_bad_threshold_is_a_fault_and_is_not_stored():
    app, space = opened("kenya", "Compare")
    change(app, "text_input", "Threshold", "1,000")
    assert app.error and not app.button and space.settings["compare"]["threshold"] == 500
    change(app, "text_input", "Threshold", "800; 99.5")
    change(app, "number_input", "Samples", 200)
    assert not app.error and space.study.compare.thresholds == (800, 99.5) and space.study.samples == 200


def test_the_calculator_needs_no_project_and_gives_the_published_figures():
    app, _ = opened(None, "Calculator")
    change(app, "slider", "Unaware", 50)
    change(app, "radio", "Later stages", "variable")
    for title in ("Start", "Calculator"):
        change(app, "radio", "Step", title)
    assert [metric.value for metric in app.metric] == ["22.33%", "21.03%"]
    press(app, "Make the report")
    assert any("xlsx" in button.label for button in app.get("download_button"))
