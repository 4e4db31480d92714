from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from htncomp.errors import Findings, InputError
from htncomp.files.databook.book import blank_databook, read_databook, recorded_framework, write_databook
from htncomp.files.framework.file import find_framework, read_framework
from htncomp.model.databook import Population, Table
from htncomp.model.framework import (
    Cascade,
    Characteristic,
    Compartment,
    Framework,
    Interaction,
    Link,
    Named,
    Parameter,
    Stage,
)
from htncomp.model.series import Series

FRAMEWORK = Framework(
    conventions="corrected",
    compartments=(
        Compartment(name="well", label="Well", default=0.0),
        Compartment(name="tx", label="Treated", page="p"),
    ),
    characteristics=(Characteristic(name="alive", label="Alive", components=("well", "tx"), page="p"),),
    parameters=(
        Parameter(name="go", label="Go", format="probability", timescale=1, maximum=1, default=0.1, page="p"),
        Parameter(name="calc", label="Calc", function="go"),
        Parameter(name="free", label="Free", format="probability"),
    ),
    links=(Link(source="well", target="tx", parameter="go"),),
    interactions=(Interaction(name="mix", label="Mixing", default=1.0),),
    cascades=(
        Cascade(
            name="Care",
            stages=(
                Stage(name="Alive", constituents=("alive",)),
                Stage(name="Treated", constituents=("tx",)),
            ),
        ),
    ),
)
PEOPLE = [Population(name="men", label="Men"), Population(name="women", label="Women")]


def connection(name, units):
    grid = [[None, "men", "women"], ["men", "N", "Y"], ["women", "N", "N"]]
    values = [[None, None, None, "Units", "Constant"], ["men", None, "women", units, 0.5]]
    return [["Abbreviation", "Full Name"], [name, "Long name"], [], *grid, [], *values]


SHEETS = {
    "Population Definitions": [["Abbreviation", "Full Name"], ["men", "Men"], ["women", "Women"]],
    "Data": [
        ["Alive", "Units", "Uncertainty", "Constant", None, 2020, 2015],
        ["men", "Number", None, None, "OR", 1200, 1000],
        ["women", None, None, None, "OR", "-", 640000],
        [],
        ["tx", "Units", "Uncertainty", "Constant", None, 2015],
        ["men", "number", 2, None, "OR", 0],
        ["All", "Number", None, None, "OR", 10],
        [],
        ["Go", "Units", "Constant"],
        ["All", "Rate (per year)", 0.16],
    ],
    "Transfers": connection("age", "Rate (per year)"),
    "Interactions": connection("mix", "N.A."),
    "Metadata": [],
}


def read(folder, edits="", values=(), framework=FRAMEWORK):
    """Read SHEETS with some cells changed. `edits` is "Sheet A1 B2", the sheet by its first letter."""
    book = openpyxl.Workbook()
    sheets = {name[0]: book.create_sheet(name) for name in SHEETS}
    for name, rows in SHEETS.items():
        for row in rows:
            book[name].append(row)
    for cell, value in zip(edits.split()[1:], values, strict=True):
        sheets[edits[0]][cell] = value
    book.save(folder / "book.xlsx")
    findings = Findings()
    return read_databook(folder / "book.xlsx", framework, findings), findings.warnings


def test_values_and_their_places(tmp_path):
    databook, warnings = read(tmp_path)
    men = databook.series("alive", "men")
    assert (men.years, men.values, men.cells) == ((2015, 2020), (1000, 1200), ("G2", "F2"))
    assert databook.series("alive", "women").years == (2015,)
    assert databook.series("tx", "men").values == (0,)
    assert databook.series("go", "women").place_at(2015).cell == "C10"
    assert databook.transfers[0].pairs["men", "women"].constant == 0.5
    assert not warnings


def test_a_no_break_space_is_a_space(tmp_path):
    assert read(tmp_path, "P B2", ["All\xa0men\xa0"])[0].populations[0].label == "All men"


def test_a_date_heading_is_a_fraction_of_its_year(tmp_path):
    assert read(tmp_path, "D F1", [datetime(2020, 7, 2)])[0].tables["alive"].years == (2015, 2020.5)


@pytest.mark.parametrize(
    ("code", "cell", "edits", "values"),
    [
        ("D02", "B1", "P B1", ["Name"]),
        ("D03", "B2", "P B2", ["M"]),
        ("D04", "A4", "P A4 B4", ["Total", "Everyone"]),
        ("D05", "A4", "P A4 B4", ["men", "Again"]),
        ("D06", "C2", "P C1 C2", ["Population type", "cows"]),
        ("D07", "A1", "D A1", ["Alve"]),
        ("D08", "A9", "D A9", ["alive"]),
        ("D09", "", "D A1", ["Free"]),
        ("D10", "A3", "D A3", ["womn"]),
        ("D11", "D3", "D G3", [None]),
        ("D12", "F7", "D F7", [912000]),
        ("D13", "F6", "D F6", [-1]),
        ("D13", "E9", "T E9", [-1]),
        ("D14", "C10", "D C10", [16]),
        ("D16", "A9", "D A9", ["Well"]),
        ("D17", "B10", "D B10", ["Probability (per month)"]),
        ("D20", "G2", "D F1", [2015]),
        ("D21", "A9", "D C9", ["Assumption"]),
        ("D22", "A7", "D A7", ["men"]),
        ("D24", "C6", "D C6", [-2]),
        ("D30", "A11", "T A11", ["Abbreviation"]),
        ("D31", "A2", "T C1 C2", ["From population type", "cows"]),
        ("D32", "C9", "T C9", ["womn"]),
        ("D33", "D9", "T D9", [None]),
        ("D33", "D9", "I D9", ["Number"]),
        ("D34", "A2", "T A2", ["mix"]),
        ("D35", "", "I A2", ["other"]),
        ("D40", "", "M A1 B1", ["htncomp format version", 2]),
        ("X05", "G2", "D G2", ["#REF!"]),
        ("X06", "G2", "D G2", ["=1+1"]),
        ("X06", "G1", "D G1", ["=F1-5"]),
        ("X08", "G2", "D G2", ["1,000"]),
        ("X07", "G2", "D G2", [True]),
    ],
)
def test_fault(tmp_path, code, cell, edits, values):
    with pytest.raises(InputError) as caught:
        read(tmp_path, edits, values)
    assert (code, cell) in [(fault.code, fault.place.cell) for fault in caught.value.faults]


@pytest.mark.parametrize(
    ("code", "cell", "edits", "values"),
    [
        ("WD01", "D2", "D D2 D3", [5, 5]),
        ("WD02", "A12", "D A12 B12 A13 B13", ["Calc", 2015, "men", 1]),
        ("WD03", "F1", "D F1", ["2020/21"]),
        ("WD04", "H2", "D H2", [5]),
        ("WD05", "A11", "D C11", [5]),
        ("WD06", "C5", "T C5", ["N"]),
        ("WD07", "D9", "T D9", ["Rate (per day)"]),
        ("WD08", "A12", "D A12 B12 A13 B13", ["Free", 2015, "men", 1]),
        ("WD09", "A6", "D A6", ["mne"]),
        ("WD10", "", "D A9 A10", ["#ignore", "#ignore"]),
        ("WD12", "F7", "D F7", [912000]),
        ("WD13", "F6", "D F6", [-1]),
        ("WD14", "C10", "D C10", [16]),
        ("WD15", "C10", "D C10", [-1]),
        ("WD16", "B13", "D A12 B12 A13 B13", ["Free", 2015, "men", 16]),
    ],
)
def test_warning_is_given_once(tmp_path, code, cell, edits, values):
    _, warnings = read(tmp_path, edits, values, replace(FRAMEWORK, conventions="atomica"))
    assert [warning.place.cell for warning in warnings if warning.code == code] == [cell]


def test_an_interaction_the_framework_lacks_is_warned_about(tmp_path):
    assert [w.code for w in read(tmp_path, framework=replace(FRAMEWORK, interactions=()))[1]] == ["WD11"]


def test_one_pass_lists_each_fault_once(tmp_path):
    with pytest.raises(InputError) as caught:
        read(tmp_path, "D C10 F7 A12 B12 C12", ["some", 912000, "Fre", "Units", "Constant"])
    assert [fault.code for fault in caught.value.faults] == ["X07", "D07", "D12"]
    for words in ("(912,000)", "(640,000) in 2015", "Check F7 against G3", "Did you mean"):
        assert words in str(caught.value)


@pytest.mark.parametrize(("code", "content"), [("X01", None), ("X02", b"a,b"), ("X03", b"PK\x03\x04")])
def test_unreadable_file(tmp_path, code, content):
    if content:
        (tmp_path / "book.xlsx").write_bytes(content)
    with pytest.raises(InputError, match=code):
        recorded_framework(tmp_path / "book.xlsx")


@pytest.mark.parametrize(("code", "category"), [("X04", "atomica:progbook"), ("D01", "Budget")])
def test_another_kind_of_workbook(tmp_path, code, category):
    book = openpyxl.Workbook()
    book.properties.category = category
    book.save(tmp_path / "book.xlsx")
    with pytest.raises(InputError, match=code):
        read_databook(tmp_path / "book.xlsx", FRAMEWORK, Findings())


@given(
    st.dictionaries(st.floats(1900, 2100), st.floats(0, 1e15), min_size=1, max_size=4),
    st.sampled_from(["=1+1", "#REF!", "<b>é</b>", ""]),
)
def test_every_digit_and_all_text_survive_writing(tmp_path_factory, points, source):
    years, values = zip(*sorted(points.items()), strict=True)
    table = Table(rows={"All": Series(years=years, values=values, units="Number", source=source)}, years=years)
    blank = blank_databook(FRAMEWORK, PEOPLE, [2015], [Named(name="age", label="=Ageing")])
    databook = replace(blank, tables={**blank.tables, "alive": table, "tx": table})
    path = tmp_path_factory.mktemp("book") / "book.xlsx"
    write_databook(databook, FRAMEWORK, path, "mine.toml")
    assert read_databook(path, FRAMEWORK, Findings()) == databook
    assert recorded_framework(path) == "mine.toml"


def test_the_same_databook_gives_the_same_bytes(tmp_path):
    for name in "ab":
        write_databook(blank_databook(FRAMEWORK, PEOPLE, [2015]), FRAMEWORK, tmp_path / name, "x")
    assert (tmp_path / "a").read_bytes() == (tmp_path / "b").read_bytes()


def test_every_corpus_databook_survives_writing(shared, tmp_path):
    paths = sorted((shared / "atomica").glob("cases/*/databook.xlsx"))
    assert paths
    for path in paths:
        framework = read_framework(path.with_name("framework.xlsx"), Findings())
        databook = read_databook(path, framework, Findings())
        write_databook(databook, framework, tmp_path / "book.xlsx", "x")
        assert read_databook(tmp_path / "book.xlsx", framework, Findings()) == databook, path


def test_the_field_databook_loads_with_few_warnings(shared):
    folder, findings = shared / "atomica/field/hbv-vimc-kenya", Findings()
    framework = read_framework(folder / "framework.xlsx", Findings())
    assert len(read_databook(folder / "databook.xlsx", framework, findings).populations) == 24
    assert [warning.code for warning in findings.warnings] == ["WD02", "WD15"]


def test_rates_load_as_our_frameworks_probabilities(shared):
    framework = read_framework(find_framework("hypertension"), Findings())
    path = shared / "atomica/cases/hypertension_dyn/databook.xlsx"
    assert read_databook(path, framework, Findings()).series("loss", "m_rural").units == "Probability (per year)"


@pytest.mark.parametrize("case", ["hypertension_dyn", "combined", "timed_transfer"])
def test_atomica_reads_what_we_write(shared, atomica, tmp_path, case):
    folder = shared / "atomica/cases" / case
    framework = read_framework(folder / "framework.xlsx", Findings())
    databook = read_databook(folder / "databook.xlsx", framework, Findings())
    write_databook(databook, framework, tmp_path / "book.xlsx", "x")
    sizes = []
    for path in (folder / "databook.xlsx", tmp_path / "book.xlsx"):
        project = atomica.Project(framework=str(folder / "framework.xlsx"), databook=str(path), do_run=False)
        sizes.append([x for pop in project.run_sim().model.pops for comp in pop.comps for x in comp.vals])
    assert sizes[1] == pytest.approx(sizes[0], abs=1e-8)


def test_atomica_reads_a_blank_databook_once_filled(shared, atomica, tmp_path):
    source, path = shared / "atomica/cases/hypertension_dyn/framework.xlsx", tmp_path / "book.xlsx"
    framework = read_framework(source, Findings())
    blank = blank_databook(framework, PEOPLE, [2015, 2016], [Named(name="age", label="Ageing")])
    write_databook(blank, framework, path, "x")
    book = openpyxl.load_workbook(path)
    for row in (row for sheet in book for row in sheet.iter_rows(min_col=1, max_col=6)):
        if row[4].value == "OR":
            row[5].value = 100 if row[1].value == "Number" else 0.25
    book.save(path)
    theirs = atomica.Project(framework=str(source), databook=str(path), do_run=False).data
    ours = read_databook(path, framework, Findings())
    assert list(theirs.tdve["loss"].ts["men"].vals) == list(ours.series("loss", "men").values) == [0.25]
    assert theirs.transfers[0].ts["men", "women"].assumption == 0
