from dataclasses import replace

import pytest

from htncomp.errors import Findings
from htncomp.model.program_checks import check_programs
from tests.builders import course, make_study
from tests.program_builders import change, effect, program, with_programs


def model(conventions="corrected", **settings):
    parameters = {
        "p": {"data": 0.1, "targetable": True},
        "births": {"format": "number", "data": 10, "targetable": True},
        "share": {"format": "proportion", "data": 1},
        "mean": {"format": "fraction", "function": "SRC_POP_AVG(p)", "targetable": True},
        "leaving": {"format": "fraction", "function": "p:flow"},
        "output": {"format": "fraction", "function": "2 * leaving", "targetable": True},
        "level": {"data": 1, "function": "0", "is_derivative": True, "targetable": True},
    }
    return make_study(
        {"born": "source", "a": 1000, "split": "junction", "dead": "sink"},
        parameters,
        {"born -> a": "births", "a -> split": "p", "split -> dead": "share"},
        populations=("pop", "other"),
        conventions=conventions,
        **settings,
    )


def codes(study):
    check_programs(study, findings := Findings())
    return [notice.code for notice in (*findings.faults, *findings.warnings)]


@pytest.mark.parametrize(
    ("targets", "code"),
    [
        ({"compartments": ("a", "born")}, "P60"),
        ({"compartments": ("split",)}, "P60"),
        ({"compartments": ("dead",)}, "P60"),
        ({"compartments": ()}, "P61"),
        ({"populations": ()}, "P61"),
    ],
)
def test_targets_that_cannot_be_counted_need_a_coverage_throughout(targets, code):
    study = with_programs(model(), [program(**targets)])
    assert codes(study) == [code]
    assert codes(replace(study, programs_start=None)) == []
    for partial in (change("coverage", "drive", 0.4, start=2001), change("coverage", "drive", factor=2)):
        assert codes(replace(study, changes=(partial,))) == [code]
    given = replace(study, changes=(change("coverage", "drive", 0.4),))
    assert codes(given) == []
    assert course(given, "p")[0] == pytest.approx(0.4 * 0.5 + 0.1)


@pytest.mark.parametrize(
    ("row", "atomica", "corrected"),
    [
        (effect(), [], []),
        (effect(population="other"), ["WQ10"], ["WQ10"]),
        (effect(0.5, 0.5, population="other"), [], []),
        (effect(parameter="births"), ["WQ11"], ["P63"]),
        (effect(parameter="mean"), ["WQ33"], []),
        (effect(parameter="output"), ["P62"], []),
        (effect(parameter="level"), ["P64"], []),
    ],
)
def test_effects_without_a_meaning(row, atomica, corrected):
    assert codes(with_programs(model("atomica", dt=0.5), effects=[row])) == atomica
    assert codes(with_programs(model("corrected", dt=0.5), effects=[row])) == corrected


@pytest.mark.parametrize(
    ("conventions", "name", "expected"),
    [
        ("atomica", "births", 0 + 10),
        ("atomica", "mean", 0.1 + 0.1),
        ("atomica", "level", 1.5 + 1),
        ("corrected", "mean", 0.5 + 0.1),
        ("corrected", "level", 1.5 + 1),
    ],
)
def test_what_the_accepted_effects_do_in_the_first_of_two_populations(conventions, name, expected):
    study = with_programs(model(conventions), [program(spend=1e6)], [effect(parameter=name)])
    assert course(study, name)[1] == pytest.approx(expected)
