from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import htncomp
from htncomp import InputError, compare
from htncomp.analysis.economics.evaluation import Evaluator

HEAD = "strategy,cost,effect\n"
GROUPS = "strategy,group,cost,dalys,weight\na,x,0,9,1\na,y,0,9,3\nb,x,8,5,1\nb,y,4,9,3\n"


@pytest.fixture(scope="module")
def study():
    return htncomp.load("sick-sicker")


@pytest.fixture(scope="module")
def sampled(study):
    costs = {"Drugs": ["Cost of A", "cost of b"]}
    return compare(replace(study, samples=1500), evppi=costs, bands={"Cost of B": 3, "sick@2035": None}, one_way=False)


@pytest.fixture
def table(tmp_path):
    def write(text):
        (tmp_path / "table.csv").write_text(text, encoding="utf-8")
        return tmp_path / "table.csv"

    return write


def codes(found):
    return {warning.code for warning in found.warnings}


def refused(*args, **keywords):
    with pytest.raises(InputError) as caught:
        compare(*args, **keywords)
    return caught.value


def test_sick_sicker_gives_the_published_table():
    found = compare("sick-sicker")
    rows = found.table()
    assert rows.strategy.tolist() == ["Standard care", "B", "A", "AB"]
    assert rows.cost.round().tolist() == [151_580, 259_100, 284_805, 378_875]
    assert rows.effect.round(3).tolist() == [20.711, 22.184, 21.499, 23.137]
    assert rows.icer.dropna().round().tolist() == [72_988, 125_764]
    assert found.best == "B"
    assert found.costs().groupby("strategy").cost.sum()[rows.strategy].tolist() == pytest.approx(rows.cost.tolist())


def test_one_way_agrees_with_arithmetic_and_with_a_rerun(study):
    found = compare(study)
    bars = found.tornado().query("strategy == 'B' and comparator == 'Standard care'").set_index("input")
    paid = found.costs().set_index(["strategy", "category"]).cost["B", "Treatment B"]
    price, scaled = bars.loc["Cost of B"], bars.loc["Treatment B"]
    assert price.net_benefit_high == pytest.approx(price.net_benefit - paid * (price.high / 13_000 - 1))
    assert (scaled.net_benefit_high, scaled.best_high) == (pytest.approx(scaled.net_benefit - paid), "Standard care")
    undiscounted = compare(study, discount=0, one_way=False).table().set_index("strategy")
    assert bars.icer_low["Discount rate"] == pytest.approx(undiscounted.average_ratio["B"])


def test_sampled_figures_are_means_and_icers_their_ratios(sampled):
    means, rows = sampled.draws().groupby("strategy")[["cost", "effect"]].mean(), sampled.table().set_index("strategy")
    gap = means.loc["B"] - means.loc["Standard care"]
    assert rows.icer["B"] == pytest.approx(gap.cost / gap.effect)
    assert np.allclose(sampled.acceptability().groupby("threshold").probability.sum(), 1)
    assert sampled.best_by_band().query("by == 'Cost of B' and strategy == 'B'").draws.tolist() == [500] * 3
    worth = sampled.value_of_information().query("threshold == 100_000").set_index("inputs").value
    assert worth["Cost when healthy"] == 0 < worth["Cost of B"] < worth["Drugs"] < worth["all"]


def test_draws_do_not_depend_on_their_number_or_the_workers(study, sampled):
    few = compare(replace(study, samples=15, workers=1), one_way=False)
    assert few.draws().cost.tolist() == sampled.draws().cost[:60].tolist()
    assert {"WE23", "WE24"} <= codes(few)


def test_draws_can_be_read_back_as_a_table(sampled):
    again = compare(sampled.draws(), threshold=100_000)
    pd.testing.assert_frame_equal(again.table(), sampled.table())
    ours, theirs = (c.value_of_information().set_index("inputs").value["Cost of B"] for c in (again, sampled))
    assert ours == pytest.approx(theirs)


def test_failed_runs_are_counted_or_refused(study, monkeypatch):
    run = Evaluator.run

    def break_members(which, central=False):
        def broken(self, matrix=None, **keywords):
            outcomes = run(self, matrix, **keywords)
            if central or matrix is not None:
                outcomes.cost[which, 1] = np.nan
            return outcomes

        monkeypatch.setattr(Evaluator, "run", broken)

    break_members(0)
    found = compare(replace(study, samples=16))
    assert (found.draws()["sample"].min(), found.samples, found.sampled.failed) == (2, 15, 1)
    assert found.table().cost.sum() == pytest.approx(found.draws().cost.sum() / 15)
    assert {"WE26", "WE27"} <= codes(found)
    assert refused(replace(study, samples=1)).code == "E49"
    break_members(0, central=True)
    assert refused(study).code == "E48"


def test_an_undefined_output_is_in_no_band(study):
    found = compare(replace(study, samples=20), bands="ln(0 - healthy)", one_way=False)
    assert "WE25" in codes(found)
    assert found.best_by_band().empty


@pytest.mark.parametrize(
    ("keywords", "code"),
    [
        ({"reference": "C"}, "E46"),
        ({"bands": "Cost of C"}, "E47"),
        ({"bands": "sick@soon"}, "E47"),
        ({"evppi": {"g": ["nothing"]}}, "E47"),
        ({"evppi": {"g": []}}, "E51"),
        ({"bands": {"sick": 0.5}}, "E51"),
        ({"perspective": "mine"}, "E51"),
        ({"cost_scales": (2, 1)}, "E51"),
        ({"gdp_per_head": -1}, "E51"),
    ],
)
def test_bad_keywords(study, keywords, code):
    assert refused(replace(study, samples=5), **keywords).code == code


def test_groups_are_weighted_and_fewer_dalys_are_better(table):
    found = compare(table(GROUPS), threshold="0.5 x GDP", gdp_per_head=12)
    assert (found.table().icer[1], found.threshold, found.best) == (5, 6, "b")
    assert found.subgroups().query("strategy == 'b'").status.tolist() == ["frontier", "dominated"]
    added = compare(table(GROUPS.replace("weight", "note")), bands="note")
    assert (added.table().icer[1], codes(added)) == (3, {"WE20", "WE21", "WE22"})
    assert refused(table(GROUPS), discount=0.03).code == "E50"


def test_a_workbook_is_read(tmp_path):
    book = openpyxl.Workbook()
    for row in ([], ["Strategy", "Cost", "QALYs"], [1, 10, 1], [2, 40, 3]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    found = compare(tmp_path / "t.xlsx", reference="2")
    assert (found.table().icer[1], found.table().quadrant[0]) == (15, "costs less, loses health")


@pytest.mark.parametrize(
    ("text", "code", "cell"),
    [
        ("strategy,cost\na,1\n", "E40", "A1"),
        ("strategy,cost,effect,dalys\na,1,1,1\n", "E40", "D1"),
        (HEAD, "E41", ""),
        (HEAD + "a,1,1\n", "E41", ""),
        (HEAD + "a,1,1\nb,,2\n", "E42", "B3"),
        (HEAD + "a,1,1\n,2,2\n", "E42", "A3"),
        (HEAD + "a,1,1\nb,2,$2\n", "X07", "C3"),
        (HEAD + "a,1,1\nb,2,nan\n", "X07", "C3"),
        (HEAD + "a,1,1\nb,2,000,2\n", "I03", "A3"),
        (HEAD + "a,1,1\n\nb,2,2\na,3,3\n", "E43", "A5"),
        ("sample," + HEAD + "1,a,1,1\n1,b,2,2\n2,a,1,1\n", "E44", "B4"),
        (HEAD + "a,1,1\nb,2,2\nTotal,3,3\n", "E52", "A4"),
        (GROUPS.replace("5,1", "5,2"), "E45", "E4"),
    ],
)
def test_a_bad_table_is_refused_by_cell(table, text, code, cell):
    error = refused(table(text))
    assert (error.code, error.place.cell) == (code, cell)
