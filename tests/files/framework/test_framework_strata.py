"""Strata in framework files: both formats, `extends`, and one fault for each slip."""

import copy

import openpyxl
import pytest
import tomli_w

from htncomp.errors import Findings, InputError
from htncomp.files.framework.file import read_framework, write_framework
from htncomp.model.strata import Move
from htncomp.report.describe import describe

AGEING = {"dimension": "age", "parameter": "ageing"}
SOUND = {
    "population_types": {"people": {}, "flies": {}},
    "dimensions": {
        "age": {
            "label": "Age",
            "levels": ["1", "2, or so", "=3"],
            "attributes": {"mid": [1, 2.5, 3], "level": [0, 0, 1]},
        },
        "risk": {"levels": ["low", "high"], "description": "Of a stroke."},
    },
    "tables": {"drug": {"columns": {"effect": [10, 20], "weight": [0.7, 0.3]}}, "other": {"columns": {"x": [1]}}},
    "compartments": {
        "a": {"label": "A", "initial": "size"},
        "b": {"label": "B", "page": "x", "by": ["risk"]},
        "j": {"label": "J", "kind": "junction"},
        "dead": {"label": "Dead", "kind": "sink"},
        "fly": {"label": "Fly", "population_type": "flies"},
    },
    "parameters": {
        "size": {"label": "Size", "function": "age.mid * part"},
        "part": {"label": "Part", "function": "table_sum(drug.weight * normal_cdf(drug.effect))"},
        "ageing": {"label": "Ageing", "format": "rate", "page": "x"},
        "worsen": {"label": "Worsen", "format": "number", "page": "x"},
        "buzz": {"label": "Buzz", "format": "rate", "function": "1", "population_type": "flies"},
    },
    "transitions": {"j -> dead": ">"},
    "moves": [AGEING, {"dimension": "risk", "parameter": "worsen", "compartments": ["b"], "to": "high"}],
}
PART = "parameters.part.function"


def read(path):
    findings = Findings()
    framework = read_framework(path, findings)
    assert not findings.warnings
    return framework


def save(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_text(tomli_w.dumps(content), encoding="utf-8")
    return path


def changed(folder, changes):
    content = copy.deepcopy(SOUND)
    for path, value in changes.items():
        *parents, key = path.split(".")
        table = content
        for parent in parents:
            table = table.setdefault(parent, {})
        table[key] = value
    return save(folder / "model.toml", content)


def faults(path):
    with pytest.raises(InputError) as error:
        read(path)
    return error.value.faults


def test_moves_become_links_of_the_ordinary_compartments_with_strata(tmp_path):
    framework = read(changed(tmp_path, {}))
    assert framework.moves == {(Move("age"), "ageing"): ("a", "b"), (Move("risk", "high"), "worsen"): ("b",)}
    assert framework.parameter["ageing"].timescale == 1


def test_conversion_is_lossless_and_the_workbook_warns_off_atomica(tmp_path):
    framework = read(changed(tmp_path, {}))
    write_framework(framework, tmp_path / "book.xlsx")
    write_framework(read(tmp_path / "book.xlsx"), tmp_path / "back.toml")
    assert read(tmp_path / "book.xlsx") == framework == read(tmp_path / "back.toml")
    assert "Atomica cannot run" in openpyxl.load_workbook(tmp_path / "book.xlsx")["About"]["A4"].value


@pytest.mark.parametrize(
    ("changes", "code", "words"),
    [
        ({"dimensions.age.levels": ["a/b", "c", "d"]}, "F15", "a/b"),
        ({"dimensions.age.levels": ["1..2", "c", "d"]}, "F15", "1..2"),
        ({"dimensions.age.levels": ["All", "c", "d"]}, "F15", "everyone"),
        ({"dimensions.age.levels": ["low", "c", "d"]}, "F15", 'level of "age"'),
        ({"dimensions.age.levels": []}, "F05", "levels"),
        ({"dimensions.age.attributes.mid": [1, 2]}, "F16", "attributes.mid"),
        ({"dimensions.if.levels": ["x"]}, "F11", "if"),
        ({"dimensions.many.levels": [f"n{n}" for n in range(4000)]}, "F17", "24,000"),
        ({"tables.drug.columns.more": [1]}, "F16", "needs 2"),
        ({"tables.risk.columns.x": [1]}, "F10", "risk"),
        ({"tables.empty": {}}, "F05", "columns"),
        ({PART: "aeg.mid"}, "F46", 'mean "age"'),
        ({PART: "age.mdi"}, "F46", 'mean "mid"'),
        ({PART: "table_sum(drug.efect)"}, "F46", 'mean "effect"'),
        ({PART: "table_sum(drug.effect) * drug.weight"}, "F47", "outside"),
        ({PART: "table_sum(drug.effect * other.x)"}, "F47", "drug and other"),
        ({PART: "table_sum(age.mid)"}, "F47", "no table"),
        ({"parameters.buzz.function": "age.mid"}, "F48", "first population type"),
        ({"plots.P.quantities": "[{'x': 'a * age.mid'}]"}, "F83", "plot"),
        ({"compartments.b.by": ["rsik"]}, "F84", 'mean "risk"'),
        ({"moves": [AGEING | {"dimension": "ages"}]}, "F84", 'mean "age"'),
        ({"moves": [AGEING | {"dimension": "risk", "to": "hihg"}]}, "F84", 'mean "high"'),
        ({"moves": [AGEING | {"parameter": "aging"}]}, "F60", 'mean "ageing"'),
        ({"moves": [AGEING | {"compartments": ["deadd"]}]}, "F60", 'mean "dead"'),
        ({"moves": [AGEING | {"compartments": []}]}, "F05", "compartments"),
        *[({"moves": [AGEING | {"compartments": [name]}]}, "F85", name) for name in ("j", "dead", "fly")],
        ({"parameters.ageing.format": "proportion"}, "F86", "proportion"),
        ({"parameters.ageing.format": "duration", "parameters.ageing.timed": True}, "F86", "timed"),
        ({"moves": [AGEING | {"parameter": "buzz"}]}, "F86", "type"),
        ({"moves": [AGEING, AGEING]}, "F87", "a and b"),
        ({"compartments.a.initial": "sise"}, "F25", 'mean "size"'),
        ({"compartments.a.initial": "buzz"}, "F25", "type"),
        ({PART: "b"}, "F25", "sizes or flows: b"),
        ({PART: ":dead"}, "F25", "sizes or flows: :dead"),
        ({"compartments.dead.initial": "size"}, "F21", "sink"),
        ({"compartments.b.initial": "size"}, "F26", "data for b"),
        ({"characteristics.n": {"label": "N", "components": ["a", "b"], "page": "x"}}, "F26", "data for n"),
        ({"extends": "hypertensoin"}, "F01", 'mean "hypertension"'),
        ({"extends": "model.toml"}, "F14", "model.toml extends model.toml"),
    ],
)
def test_one_slip_gives_one_fault(tmp_path, changes, code, words):
    (fault,) = faults(changed(tmp_path, changes))
    assert fault.code == code
    assert words in str(fault)


def test_slips_are_found_in_one_pass(tmp_path):
    changes = {PART: "drug.effect", "dimensions.age.attributes.mid": [1], "moves": [AGEING | {"to": "9"}]}
    assert {fault.code for fault in faults(changed(tmp_path, changes))} == {"F47", "F16", "F84"}


@pytest.mark.parametrize(
    ("sheet", "cell", "value", "code"),
    [
        ("Strata Dimensions", "E3", None, "F05"),
        ("Strata Dimensions", "E3", "two", "F06"),
        ("Strata Dimensions", "D3", "a/b", "F15"),
        ("Strata Dimensions", "A3", "sex", "F04"),
        ("Formula Tables", "C2", "many", "F06"),
        ("Strata Moves", "A2", "ages", "F84"),
    ],
)
def test_a_fault_in_a_workbook_names_its_cell(tmp_path, sheet, cell, value, code):
    path = tmp_path / "book.xlsx"
    write_framework(read(changed(tmp_path, {})), path)
    book = openpyxl.load_workbook(path)
    book[sheet][cell] = value
    book.save(path)
    assert [(f.code, f.place.sheet, f.place.cell) for f in faults(path)] == [(code, sheet, cell)]


@pytest.mark.parametrize("base", ["model.toml", "model.xlsx"])
def test_extending_equals_editing(tmp_path, base):
    write_framework(read(changed(tmp_path, {})), tmp_path / "model.xlsx")
    own = {
        "extends": f"../{base}",
        "dimensions": {"age": {"attributes": {"mid": [4, 5, 6]}}},
        "compartments": {"a": {"initial": ""}},
        "parameters": {"part": {"function": "2"}},
        "transitions": {"j->dead": [], "j -> b": ">"},
    }
    extended = read(save(tmp_path / "sub" / "own.toml", own))
    edits = {"dimensions.age.attributes.mid": [4, 5, 6], "compartments.a": {"label": "A"}, PART: "2"}
    assert extended == read(changed(tmp_path, edits | {"transitions": {"j -> b": ">"}}))


def test_a_fault_names_the_file_that_holds_the_key(tmp_path):
    base = changed(tmp_path, {PART: "nothing"})
    own = {"extends": base.name, "parameters": {"part": {"label": "New"}, "size": {"function": "missing"}}}
    path = save(tmp_path / "own.toml", own)
    found = {(fault.place.file, fault.place.key) for fault in faults(path)}
    assert found == {(str(base), PART), (str(path), "parameters.size.function")}


def test_the_description_shows_strata_tables_and_moves(tmp_path):
    text = describe(read(changed(tmp_path, {})))
    for line in ("Age (3) × risk (2): 6 strata.", "| 2, or so | 2.5 | 0 |", "| 20 | 0.3 |", "from `size`"):
        assert line in text
    assert "| `age` | the next level | `ageing` | all |\n| `risk` | high | `worsen` | `b` |" in text
    assert text.count("->") == 1
