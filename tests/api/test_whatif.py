"""The what-if calculator: exact identities, consistency with the paper, our own totals, and bad input."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import htncomp
from htncomp import InputError, whatif

HEAD = "group,population,prevalence,aware,treated,controlled"
RULES = ("constant", "variable", "best")
ALL = ("awareness", "treatment", "control")
share = st.floats(0, 1).map(lambda x: round(x, 4))
tables = st.lists(st.tuples(st.integers(1, 10**6), share, share, share, share), min_size=1, max_size=4).map(
    lambda rows: pd.DataFrame([(f"g{i}", *row) for i, row in enumerate(rows)], columns=HEAD.split(","))
)


@pytest.fixture
def table(tmp_path):
    def write(*rows, head=HEAD):
        (tmp_path / "t.csv").write_text("\n".join([head, *rows]), encoding="utf-8")
        return tmp_path / "t.csv"

    return write


@given(tables)
def test_exact_identities(frame):
    each = 100 * frame.prevalence * (1 - frame.aware * frame.treated * frame.controlled)
    expected = [*each, (each * frame.population).sum() / frame.population.sum()]
    for rule in RULES:
        found = whatif(frame, rule=rule, **dict.fromkeys(ALL, 0)).table()
        assert list(found.baseline) == list(found.scenario) == pytest.approx(expected)
    assert whatif(frame, **dict.fromkeys(ALL, 100)).scenario == pytest.approx(0)
    rigid = whatif(frame, awareness=40, treatment=30, rule="variable", treatment_elasticity=0, control_elasticity=0)
    assert rigid.scenario == pytest.approx(whatif(frame, awareness=40, treatment=30).scenario)


def test_it_equals_the_count_in_a_compartmental_cascade():
    study = htncomp.load("kenya")
    run = htncomp.simulate(study).runs
    run = next(iter(run.values()))
    people, ill, controlled = (run.values(name)[0].sum() for name in ("alive", "all_people", "con"))
    assert whatif(study, year=study.start).baseline == pytest.approx(100 * (ill - controlled) / people)


def test_consistent_with_the_paper():
    published = {
        0: [7.93, 20.06, 32.87, 38.93, 22.33],
        50: [6.99, 19.04, 31.13, 36.86, 21.03],
        75: [6.68, 18.64, 30.37, 35.93, 20.50],
        90: [6.54, 18.43, 29.94, 35.41, 20.21],
    }
    for gap, cells in published.items():
        assert list(whatif("bangladesh", awareness=gap, rule="variable").table().scenario.round(2)) == cells
    falls = [("awareness", "constant", 8.2), ("awareness", "variable", 5.8), ("treatment", "constant", 3.3)]
    for level, rule, fall in [*falls, ("control", "constant", 12.7)]:
        result = whatif("bangladesh", rule=rule, **{level: 50})
        assert round(100 * (1 - result.scenario / result.baseline), 1) == fall


def test_regression_totals():
    totals = whatif("bangladesh").grid().query("group == 'Total'").groupby(["level", "rule"]).scenario.agg(list)
    for key, expected in {
        ("awareness", "constant"): [20.498, 19.581, 19.031],
        ("awareness", "variable"): [21.029, 20.498, 20.213],
        ("awareness", "best"): [19.256, 18.133, 17.459],
        ("treatment", "constant"): [21.594, 21.226, 21.005],
        ("treatment", "variable"): [21.684, 21.372, 21.189],
        ("treatment", "best"): [20.884, 20.456, 20.200],
        ("control", "constant"): [19.495, 18.077, 17.226],
        ("all", "constant"): [14.329, 8.061, 3.453],
    }.items():
        assert list(np.round(totals[key], 3)) == expected


def test_targets_and_flags_by_hand(table):
    path = table("a,1,0.3,0.4,0.5,0.5")
    assert whatif(path, awareness_target=80, control=50).scenario == pytest.approx(30 * (1 - 0.8 * 0.5 * 0.75))
    assert whatif(path, awareness_target=80, rule="variable").scenario == pytest.approx(30 * (1 - 0.8 * 0.45 * 0.46))
    assert whatif(path, treatment=100, rule="best", best_controlled=90).scenario == pytest.approx(30 * (1 - 0.36))


@pytest.mark.parametrize(
    ("row", "keywords"),
    [
        ("a,1,30,40,50,0.5", {"units": {"controlled": "fraction"}}),
        ("a,1,30,40,50,50", {}),
        ("a,1,30,0.4,0.5,0.5", {}),
        ("a,1,30%,40%,50%,50%", {}),
    ],
)
def test_units(table, row, keywords):
    assert whatif(table(row), **keywords).baseline == pytest.approx(27)


def test_a_workbook_reads_as_its_csv(table, tmp_path):
    pd.read_csv(table("a,1,30,40,50,50")).to_excel(tmp_path / "t.xlsx", index=False, startrow=2)
    assert whatif(tmp_path / "t.xlsx").baseline == pytest.approx(27)


GOOD = "a,1,0.3,0.4,0.5,0.5"


@pytest.mark.parametrize(
    ("code", "rows", "keywords"),
    [
        ("K02", [], {}),
        ("K02", [GOOD, GOOD], {}),
        ("K02", ["a,1,000,0.3,0.4,0.5,0.5"], {}),
        ("K03", ["a,1,0.3,,0.5,0.5"], {}),
        ("K03", ["a,1,30,400,50,50"], {}),
        ("K03", [GOOD, "Men aged over sixty,,,,,"], {}),
        ("K03", ["a,0,30,40,50,50"], {}),
        ("K04", [GOOD, "b,1,30,0.4,0.5,0.5"], {}),
        ("K04", ["a,1,0.9,40,50,50"], {}),
        ("K04", ["a,1,0.3,1.2,0.5,0.5"], {}),
        ("K05", [GOOD], {"awareness": 101}),
        ("K05", [GOOD], {"awareness": float("nan")}),
        ("K05", [GOOD], {"control": 5, "control_target": 50}),
        ("K05", [GOOD], {"year": 2019}),
        ("K06", [GOOD], {"awareness": 50, "rule": "best"}),
    ],
)
def test_faults(table, code, rows, keywords):
    with pytest.raises(InputError) as caught:
        whatif(table(*rows), **keywords)
    assert caught.value.code == code


def test_a_missing_column(table):
    with pytest.raises(InputError, match=r"(?s)K01.*controlled"):
        whatif(table("a,1,0.3,0.4,0.5", head=HEAD.removesuffix(",controlled")))


def test_warnings(table):
    path = table(f"{GOOD},x", "Total,1,30,40,50,50", head=f"{HEAD},region")
    result = whatif(path, awareness=0.5, control_target=20)
    assert {warning.code for warning in result.warnings} == {"WK01", "WK02", "WK03", "WK05"}
    assert list(result.table().group) == ["a", "Total"]


def test_a_study_needs_clear_stages_and_data():
    study = htncomp.load("kenya")
    with pytest.raises(InputError, match="K08"):
        whatif(study, year=1900)
    cascade = study.framework.cascades[0]
    stages = tuple(replace(stage, name=f"S{i}") for i, stage in enumerate(cascade.stages))
    renamed = replace(study, framework=replace(study.framework, cascades=(replace(cascade, stages=stages),)))
    with pytest.raises(InputError, match="K07"):
        whatif(renamed)
    assert whatif(renamed, stages="S0,S2,S3,S4").baseline == whatif(study).baseline
    tables = {**study.databook.tables, "alive": study.databook.tables["all_people"]}
    only_ill = whatif(replace(study, databook=replace(study.databook, tables=tables)))
    assert "WK04" in [warning.code for warning in only_ill.warnings]


def test_a_mistyped_example():
    with pytest.raises(InputError, match='Did you mean "bangladesh"'):
        whatif("bangladsh")
