from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl import load_workbook

import htncomp
from htncomp.errors import Findings, InputError
from htncomp.files.databook.book import read_databook
from htncomp.files.framework.file import read_framework
from htncomp.files.progbook.book import read_progbook, write_progbook
from htncomp.files.progbook.layout import EFFECTS, SPENDING, TARGETING
from htncomp.files.shipped import shipped_examples
from tests.builders import command
from tests.conftest import SHARED

HOME = shipped_examples()["kenya"].parent
CASES = sorted(path.parent.name for path in SHARED.glob("atomica/cases/*/progbook.xlsx")) or ["sir"]


@pytest.fixture(scope="module")
def kenya():
    return htncomp.load("kenya")


def read_edited(study, folder, edits, findings=None):
    book = load_workbook(HOME / "progbook.xlsx")
    for sheet, cell, value in edits:
        book[sheet][cell] = value
    book.save(folder / "edited.xlsx")
    return read_progbook(folder / "edited.xlsx", study.framework, study.databook, findings or Findings())


def read_case(case):
    framework = read_framework(case / "framework.xlsx", Findings())
    databook = read_databook(case / "databook.xlsx", framework, Findings())
    return read_progbook(case / "progbook.xlsx", framework, databook, Findings()), framework, databook


@pytest.mark.parametrize("name", CASES)
def test_corpus_book_survives_writing(shared, tmp_path, name):
    progbook, framework, databook = read_case(shared / "atomica/cases" / name)
    write_progbook(progbook, framework, databook, tmp_path / "book.xlsx")
    again = read_progbook(tmp_path / "book.xlsx", framework, databook, Findings())
    assert again == progbook
    assert [list(e.outcomes) for e in again.effects] == [list(e.outcomes) for e in progbook.effects]


@pytest.mark.parametrize("name", ["hypertension_varied", "program_targets", "combined"])
def test_written_book_gives_the_same_numbers_in_atomica(shared, atomica, tmp_path, name):
    case = shared / "atomica/cases" / name
    write_progbook(*read_case(case), tmp_path / "book.xlsx")
    project = atomica.Project(
        framework=str(case / "framework.xlsx"), databook=str(case / "databook.xlsx"), do_run=False
    )
    instructions = atomica.ProgramInstructions(start_year=project.settings.sim_start + 1)
    values = []
    for path in (case / "progbook.xlsx", tmp_path / "book.xlsx"):
        result = project.run_sim(project.parsets[0], project.load_progbook(str(path)), instructions)
        values.append([variable.vals for pop in result.model.pops for variable in (*pop.comps, *pop.pars)])
    np.testing.assert_allclose(values[1], values[0], rtol=1e-12)


@given(order=st.permutations(["screening", "treatment", "retention"]), value=st.floats(0, 1))
def test_column_order_and_every_digit_survive(kenya, tmp_path_factory, order, value):
    effect = replace(
        kenya.progbook.effects[-1],
        outcomes=dict.fromkeys(order, 0.5),
        joint_outcomes={frozenset(order): value},
        source="=1+1",
    )
    path = tmp_path_factory.getbasetemp() / "ordered.xlsx"
    write_progbook(replace(kenya.progbook, effects=(effect,)), kenya.framework, kenya.databook, path)
    (again,) = read_progbook(path, kenya.framework, kenya.databook, Findings()).effects
    assert (again, list(again.outcomes)) == (effect, order)


FAULTS = [
    ("P02", TARGETING, "A2", "Code"),
    ("P03", TARGETING, "A4", "screening"),
    ("P04", TARGETING, "C2", "Mne"),
    ("P05", TARGETING, "F4", None),
    ("P10", SPENDING, "A4", "screning"),
    ("P11", SPENDING, "A12", "screening"),
    ("P13", SPENDING, "A8", "Saturaton"),
    ("P14", SPENDING, "D6", None),
    ("P15", SPENDING, "B6", "KES/person (one-off)"),
    ("P16", SPENDING, "F5", -1),
    ("P17", SPENDING, "D6", 0),
    ("P17", SPENDING, "D8", 0),
    ("X07", SPENDING, "F5", "2 million"),
    ("P20", EFFECTS, "A4", "Screened positive"),
    ("P21", EFFECTS, "A4", "Screening yield"),
    ("P22", EFFECTS, "A5", "Boys"),
    ("P23", EFFECTS, "G4", "Screning"),
    ("P24", EFFECTS, "A6", "men"),
    ("P25", EFFECTS, "H5", 0.1),
    ("P26", EFFECTS, "B5", None),
    ("P27", EFFECTS, "C5", "additve"),
    ("P28", EFFECTS, "D5", "synergistic"),
    ("P28", EFFECTS, "D5", "screening+diagnosis=0.9"),
    ("P28", EFFECTS, "D5", "screening=nan"),
    ("P29", EFFECTS, "E5", -0.1),
]


@pytest.mark.parametrize(("code", "sheet", "cell", "value"), FAULTS)
def test_a_fault_names_its_cell(kenya, tmp_path, code, sheet, cell, value):
    edits = [(TARGETING, "H4", "N")] if code == "P05" else [(sheet, cell, value)]
    edits += [(EFFECTS, "H4", "screening")] if code == "P25" else []
    with pytest.raises(InputError) as caught:
        read_edited(kenya, tmp_path, edits)
    assert (caught.value.code, caught.value.place.sheet, caught.value.place.cell) == (code, sheet, cell)


def test_faults_on_all_sheets_come_in_one_pass(kenya, tmp_path):
    with pytest.raises(InputError, match='Did you mean "screening"') as caught:
        read_edited(kenya, tmp_path, [(TARGETING, "C2", "Mne"), (SPENDING, "A4", "screning"), (EFFECTS, "B5", None)])
    assert [fault.code for fault in caught.value.faults] == ["P04", "P10", "P12", "P26"]


@pytest.mark.parametrize(
    ("code", "edit"),
    [
        ("WP01", (TARGETING, "A12", "outreach")),
        ("WP02", (TARGETING, "C3", "x")),
        ("WP03", (SPENDING, "B5", "$/month")),
        ("WP04", (SPENDING, "D8", 90)),
        ("WP05", (EFFECTS, "F5", 0.5)),
        ("WP06", (EFFECTS, "J20", 20)),
    ],
)
def test_doubtful_input_is_warned_of(kenya, tmp_path, code, edit):
    findings = Findings()
    read_edited(kenya, tmp_path, [edit], findings)
    assert [(warning.code, warning.place.cell) for warning in findings.warnings] == [(code, edit[1])]


def test_atomicas_conventions_admit_a_free_program(kenya, tmp_path):
    findings, study = Findings(), replace(kenya, framework=replace(kenya.framework, conventions="atomica"))
    read_edited(study, tmp_path, [(SPENDING, "D6", 0)], findings)
    assert [warning.code for warning in findings.warnings] == ["WP08"]


def test_blank_units_get_their_defaults(kenya, tmp_path):
    assert read_edited(kenya, tmp_path, [(SPENDING, f"B{row}", None) for row in range(5, 10)]) == kenya.progbook


def test_sheets_are_checked(kenya, tmp_path):
    book, path, findings = load_workbook(HOME / "progbook.xlsx"), tmp_path / "book.xlsx", Findings()
    book.create_sheet("More spending").append(["screening", 5000])
    book.save(path)
    read_progbook(path, kenya.framework, kenya.databook, findings)
    assert [warning.code for warning in findings.warnings] == ["WP07"]
    del book[EFFECTS]
    for code in ("P01", "P40"):
        book.save(path)
        with pytest.raises(InputError, match=code):
            read_progbook(path, kenya.framework, kenya.databook, findings)
        book["Metadata"]["B2"] = 2


def test_swapped_books_are_explained_even_without_their_marks(kenya, tmp_path):
    for name in ("databook.xlsx", "progbook.xlsx"):
        book = load_workbook(HOME / name)
        book.properties.category = None
        book.save(tmp_path / name)
    with pytest.raises(InputError, match="is a databook, but a program book"):
        read_progbook(tmp_path / "databook.xlsx", kenya.framework, kenya.databook, Findings())
    with pytest.raises(InputError, match="is a program book, but a databook"):
        read_databook(tmp_path / "progbook.xlsx", kenya.framework, Findings())


def test_a_blank_book_lacks_only_targets_and_amounts(kenya, tmp_path):
    assert command("new", tmp_path, "--programs", "test:Testing: in clinics,drugs") == 0
    assert '\nprogbook = "progbook.xlsx"' in (tmp_path / "study.toml").read_text(encoding="utf-8")
    with pytest.raises(InputError) as caught:
        read_progbook(tmp_path / "progbook.xlsx", kenya.framework, kenya.databook, Findings())
    assert [fault.code for fault in caught.value.faults] == ["P05"] * 2 + ["P14"] * 4


@pytest.mark.parametrize("programs", ["all", "a,a", "a+b", "a,,b", ""])
def test_bad_program_names_write_nothing(tmp_path, programs):
    assert command("new", tmp_path, "--programs", programs) == 1
    assert not list(tmp_path.iterdir())
