import re
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import Workbook

from htncomp.errors import Findings, InputError
from htncomp.files.framework.file import find_framework, read_framework, write_framework

# The code that matches each file's entry in reasons.csv.
INVALID = (
    "F20 F13 F31 F32 F21 F22 F21 F24 F80 F49 F55 F07 F52 F54 F30 F77 F74 F05 F66 F33 F42 F12 F63 F64 F65 F23 F72 F70"
)
HEADINGS = ["Code Name", "Display Name", "Format", "Function"]
PARAMETER = ["p", "P", "rate", "2*t"]


def read(path):
    return read_framework(path, Findings())


def round_trip(framework, folder):
    for name in ("a.toml", "a.xlsx"):
        write_framework(framework, folder / name)
        assert read(folder / name) == framework


def workbook(folder, **sheets):
    book = Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "f.xlsx")
    return folder / "f.xlsx"


@pytest.fixture(scope="module")
def hypertension():
    return read(find_framework("hypertension"))


def test_every_corpus_framework_survives_both_formats(shared, tmp_path):
    paths = {path.read_bytes(): path for path in shared.glob("atomica/*/*/framework.xlsx")}
    assert len(paths) > 40
    for path in paths.values():
        framework = read(path)
        assert framework.conventions == "atomica"
        round_trip(framework, tmp_path)


@pytest.mark.parametrize(("number", "code"), list(enumerate(INVALID.split(), 1)))
def test_invalid_frameworks_are_refused_for_their_reason(shared, number, code):
    with pytest.raises(InputError) as caught:
        read(shared / f"atomica/invalid/invalid_{number:02}.xlsx")
    assert caught.value.code == code
    assert caught.value.place.cell


def test_hypertension_has_the_structure_of_atomicas_model(shared, hypertension):
    theirs = read(shared / "atomica/cases/hypertension_dyn/framework.xlsx")
    assert set(hypertension.links) == set(theirs.links)
    assert hypertension.cascades == theirs.cascades
    assert hypertension.quantities.keys() == theirs.quantities.keys()
    for name, ours in hypertension.quantities.items():
        other = theirs.quantities[name]
        for key in ("label", "kind", "formula", "targetable", "sets_start", "timescale"):
            assert getattr(ours, key, None) == getattr(other, key, None), (name, key)
        assert sorted(hypertension.members(name)) == sorted(theirs.members(name))
        assert (ours.page is None) == (other.page is None)


def test_hypertension_is_documented_and_limited(hypertension):
    assert (hypertension.conventions, hypertension.dt) == ("corrected", 1 / 12)
    assert all(q.description and (q.guidance or not q.page) for q in hypertension.quantities.values())
    for p in hypertension.parameters:
        assert (p.minimum, p.maximum) == (0, 1 if p.format == "probability" else None)


def test_written_workbook_opens_in_atomica(atomica, hypertension, tmp_path):
    write_framework(hypertension, tmp_path / "f.xlsx")
    theirs = atomica.ProjectFramework(str(tmp_path / "f.xlsx"))
    assert list(theirs.pars.index) == list(hypertension.parameter)
    assert set(theirs.transitions["loss"]) == {("tx", "dx"), ("con", "dx")}


@given(text=st.text("=+'\"\\\n#<é[a1", max_size=12).map(str.strip), dt=st.floats(1e-3, 5))
def test_any_text_and_step_survive(tmp_path_factory, hypertension, text, dt):
    round_trip(replace(hypertension, description=text, dt=dt), tmp_path_factory.mktemp("f"))


def test_text_that_would_hide_cells_is_not_written(hypertension, tmp_path):
    with pytest.raises(InputError, match="F92"):
        write_framework(replace(hypertension, name="#ignore me"), tmp_path / "f.xlsx")
    assert not list(tmp_path.iterdir())


def test_the_manuals_example_loads(tmp_path):
    manual = (Path(__file__).parents[3] / "docs/framework.md").read_text(encoding="utf-8")
    (tmp_path / "f.toml").write_text(re.search(r"```toml(.*?)```", manual, re.S)[1])
    framework = read(tmp_path / "f.toml")
    assert (framework.conventions, framework.parameter["stop"].timescale) == ("corrected", 1)
    assert framework.compartment["treated"].sets_start
    assert read_framework(tmp_path / "f.toml", Findings(), "atomica").conventions == "atomica"


def test_ignore_marks_blank_rows_and_offsets(tmp_path):
    rows = [["#ignore", "x"], [None, *HEADINGS], [], [None, *PARAMETER, "#ignore", "x"], [None, "#ignore", 1]]
    (parameter,) = read(workbook(tmp_path, PARAMETERS=rows)).parameters
    assert (parameter.function, parameter.place("function").cell) == ("2*t", "E4")


@pytest.mark.parametrize(
    ("sheets", "expected"),
    [
        ({"Other": []}, [("F03", "")]),
        ({"Parameters": [HEADINGS[:2]]}, [("F03", "A1")]),
        ({"Parameters": [[*HEADINGS, "format"], [*PARAMETER, 1, 2]]}, [("F04", "E2"), ("F04", "F1")]),
        (
            {"Parameters": [[*HEADINGS, "Timed"], [*PARAMETER, "Yep"], ["q", "Q", None, "pp"]]},
            [("F06", "E2"), ("F54", "D3")],
        ),
        ({"Parameters": [[*HEADINGS, "Timescale"], [*PARAMETER, "month"]]}, [("F06", "E2")]),
        ({"Parameters": [HEADINGS, ["p", "P", None, "=1+1"]]}, [("X06", "D2")]),
        ({"Parameters": [HEADINGS], "htncomp": [["Format Version"], [2]]}, [("F02", "A2")]),
    ],
)
def test_workbook_faults_name_their_cells(tmp_path, sheets, expected):
    with pytest.raises(InputError) as caught:
        read(workbook(tmp_path, **sheets))
    assert [(fault.code, fault.place.cell) for fault in caught.value.faults] == expected


def test_doubtful_workbook_entries_give_warnings(tmp_path):
    path = workbook(
        tmp_path,
        Parameters=[[*HEADINGS, "Calibrate", "Maximum Valeu"], ["p", None, "rate", "t", "n", 1]],
        Compartments=[HEADINGS[:2], ["a", "A"]],
        Transitions=[[None, "a", "a"], ["a", "p"]],
        Cascade=[],
    )
    findings = Findings()
    assert read_framework(path, findings).parameter["p"].label == "p"
    assert sorted(w.code for w in findings.warnings) == ["WF04", "WF05", "WF05", "WF06", "WF07"]


def test_unknown_framework_suggests_a_shipped_one():
    with pytest.raises(InputError, match=r'(?s)F01.*Did you mean "hypertension"'):
        find_framework("hypertenson")
