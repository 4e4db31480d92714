"""Each case makes one slip in a sound framework, and must give exactly one kind of notice."""

import copy

import pytest
import tomli_w

from htncomp.errors import Findings, InputError
from htncomp.files.framework.file import read_framework
from htncomp.model.framework import Plot
from htncomp.model.plot_spec import plot_series

SOUND = {
    "population_types": {"people": {}, "flies": {}},
    "compartments": {
        "a": {"label": "A", "page": "x"},
        "b": {"label": "B"},
        "j": {"label": "J", "kind": "junction"},
        "dead": {"label": "Dead", "kind": "sink"},
        "fly": {"label": "Fly", "population_type": "flies"},
    },
    "characteristics": {"both": {"label": "Both", "components": ["a", "b"], "page": "x"}},
    "parameters": {
        "go": {"label": "Go", "format": "rate", "page": "x"},
        "share": {"label": "Share", "format": "proportion", "page": "x"},
        "stay": {"label": "Stay", "format": "duration", "page": "x", "timed": True},
        "out": {"label": "Out", "function": "a:j"},
    },
    "interactions": {"w": {"label": "W", "from_type": "flies"}},
    "transitions": {"a -> j": "go", "j -> b": "share", "j -> dead": ">"},
}
FORMULA = "parameters.out.function"


def cascade(*stages, name="Care"):
    return {
        "cascades": [{"name": name, "stages": [{"name": f"S{n}", "constituents": s} for n, s in enumerate(stages)]}]
    }


def load(folder, changes, findings=None):
    content = copy.deepcopy(SOUND)
    for path, value in changes.items():
        *parents, key = path.split(".")
        table = content
        for parent in parents:
            table = table.setdefault(parent, {})
        table[key] = value
    (folder / "f.toml").write_text(tomli_w.dumps(content))
    return read_framework(folder / "f.toml", findings or Findings())


LEAKS = [{"transitions.j -> a": ">"}, {"transitions.b -> a": ">"}, {"compartments.b.kind": "junction"}]
FAULTS = [
    ("F02", {"format_version": 2, "novel": 1}),
    ("F05", {"characteristics.both.components": []}),
    ("F08", {"transitions.a to b": "go"}),
    ("F09", {"dt": 0}),
    ("F10", {"compartments.b.label": "A"}),
    ("F10", {"interactions.go.label": "Other"}),
    ("F11", {"compartments.c d.label": "C"}),
    ("F13", {"compartments.a.population_type": "peple"}),
    ("F30", {"characteristics.both.components": ["a", "bb"], **cascade(["both"], ["b"])}),
    ("F34", {"characteristics.both.components": ["a", "both"]}),
    ("F35", {"characteristics.both.components": ["a", "dead"]}),
    ("F40", {"parameters.p": {"label": "P", "default": 1}}),
    ("F41", {"parameters.go.is_derivative": True}),
    ("F42", {"parameters.go.timescale": 0}),
    ("F43", {"parameters.out.format": "number", "parameters.out.targetable": True}),
    ("F44", {"parameters.stay.targetable": True}),
    ("F45", {"parameters.go.minimum": 2, "parameters.go.maximum": 1}),
    ("F49", {"parameters.go.function": "out"}),
    ("F54", {FORMULA: "a:nowhere"}),
    ("F55", {FORMULA: "out+1"}),
    ("F56", {FORMULA: "fly"}),
    ("F57", {FORMULA: "w*a"}),
    ("F58", {FORMULA: "SRC_POP_SUM(a, w)"}),
    ("F58", {FORMULA: "TGT_POP_SUM(fly, w)"}),
    ("F59", {FORMULA: "stay:flow"}),
    ("F60", {"transitions.a -> j": "goo"}),
    ("F61", {"transitions.b -> fly": "go"}),
    ("F62", {"parameters.go.format": "percent"}),
    ("F66", {"transitions.b -> a": "share"}),
    *[("F67", leak) for leak in LEAKS],
    (
        "F68",
        {
            "transitions.j -> j": "share",
            "transitions.j -> b": ">",
            "transitions.j -> dead": "p",
            "parameters.p": {"label": "P", "format": "proportion", "page": "x"},
        },
    ),
    ("F71", {"transitions.a -> b": "stay", "transitions.b -> dead": "stay"}),
    ("F72", {"transitions": {"a -> j": "stay", "j -> b": ">", "b -> dead": "stay"}}),
    (
        "F72",
        {
            "compartments.c.label": "C",
            "transitions.c -> j": "go",
            "transitions.a -> dead": "stay",
            "transitions.b -> dead": "stay",
        },
    ),
    ("F73", cascade(["bothh"], ["a"])),
    ("F75", cascade(["a", "fly"])),
    ("F76", cascade(["a"], name="Both")),
    ("F81", {"plots.p.quantities": "[open('x')]"}),
    ("F82", {"plots.p.quantities": "[{'x': 'a/c'}]"}),
    ("X22", {"parameters.p": {"label": "P", "fuction": "a"}}),
    ("X24", {"parameters.out.function": 3}),
]


@pytest.mark.parametrize(("code", "changes"), FAULTS)
def test_one_slip_gives_one_fault(tmp_path, code, changes):
    with pytest.raises(InputError) as caught:
        load(tmp_path, changes)
    assert [fault.code for fault in caught.value.faults] == [code]
    assert caught.value.place.key


def test_separate_slips_are_all_reported_with_suggestions(tmp_path):
    with pytest.raises(InputError) as caught:
        load(tmp_path, {FORMULA: "shar", "dt": -1, "compartments.b.knd": "sink"})
    assert {fault.code for fault in caught.value.faults} == {"F54", "F09", "X22"}
    assert 'Did you mean "share"' in str(caught.value)
    assert 'Did you mean "kind"' in str(caught.value)


@pytest.mark.parametrize(
    ("codes", "changes"),
    [
        *[(["WF01"], leak) for leak in LEAKS],
        (["WF02"], {"characteristics.both.components": ["a", "a"]}),
        (["WF08"], {"parameters.go.minimum": 2, "parameters.go.maximum": 1}),
        (["WF03"], {FORMULA: "(a>1)+(b>1)"}),
        ([], {FORMULA: "1*(a>1)+(b>1)"}),
        ([], {FORMULA: "SRC_POP_SUM(fly, w)"}),
        ([], {"parameters.go.function": "-go", "parameters.go.is_derivative": True}),
    ],
)
def test_warnings_under_atomica(tmp_path, codes, changes):
    findings = Findings()
    load(tmp_path, {"conventions": "atomica", **changes}, findings)
    assert [warning.code for warning in findings.warnings] == codes


def test_a_remainder_makes_a_junction_under_atomica(tmp_path):
    framework = load(tmp_path, {"conventions": "atomica", "transitions.b -> a": ">"})
    assert framework.compartment["b"].kind == "junction"


def test_nested_characteristics_stand_in_for_a_cascade(tmp_path):
    assert [stage.name for stage in load(tmp_path, {}).cascades[0].stages] == ["Both"]
    assert load(tmp_path, {"characteristics.gone": {"label": "Gone", "components": ["dead"]}}).cascades == ()


def test_plot_series():
    one, total, ratio = plot_series(Plot(name="p", quantities="['a:b', {'Ill': ['a', 'b'], 'Share': 'a/b'}]"))
    assert (one.label, one.quantities, total.label, total.quantities) == ("a:b", ("a:b",), "Ill", ("a", "b"))
    assert (ratio.label, ratio.formula.names) == ("Share", ("a", "b"))
