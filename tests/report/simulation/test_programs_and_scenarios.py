import json
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest

import htncomp
from htncomp.analysis import spending
from htncomp.analysis.plot_values import plot_curves
from htncomp.model.framework import Plot
from htncomp.model.programs import Effect, Program, ProgramBook
from htncomp.model.scenario import Change, Scenario
from htncomp.model.study import InputFile
from htncomp.report.folder import retire_outputs
from htncomp.report.simulation.changes import change_in_words
from htncomp.report.simulation.output import write_simulation
from tests.builders import baseline, connection, make_study, series


def funded(**settings):
    """1,000 a year at 10 a head reaches 100 of 1,000 people, who never leave."""
    program = Program(
        name="p",
        label="<b>Pills",
        populations=("pop",),
        compartments=("a",),
        spend=series(1000),
        unit_cost=series(10, units="$/person (one-off)"),
    )
    effect = Effect(parameter="x", population="pop", baseline=0.0, outcomes={"p": 1.0})
    book = ProgramBook(programs=(program,), effects=(effect,))
    settings = {"progbook": book, "programs_start": 2001.5, "end": 2004.0, "dt": 0.25, **settings}
    return make_study({"a": 1000}, {"x": {"data": 0, "targetable": True}}, **settings)


def test_spending_counts_only_while_programs_act():
    run = baseline(funded())
    yearly = spending.by_year(run, "p")
    np.testing.assert_allclose(yearly["spend"], [0, 500, 1000, 1000, np.nan])
    np.testing.assert_allclose(yearly["coverage"], [np.nan, 0.1, 0.1, 0.1, np.nan])
    assert spending.total_spend(run) == pytest.approx(2500)


def test_the_ode_spends_between_the_exact_dates():
    run = baseline(funded(programs_start=2001.1, programs_end=2003.0), method="ode")
    assert spending.total_spend(run) == pytest.approx(1900)


def test_a_step_past_the_end_is_not_charged():
    assert spending.total_spend(baseline(funded(programs_start=2000.0, dt=0.3))) == pytest.approx(4000)


@pytest.mark.parametrize(
    ("conventions", "basis", "share"), [("atomica", "per step", 0.025), ("corrected", "per year", 0.1)]
)
def test_coverage_says_what_it_means(tmp_path, conventions, basis, share):
    write_simulation(htncomp.simulate(funded(conventions=conventions)), tmp_path, report=False)
    (figures,) = json.loads((tmp_path / "summary.json").read_text())["headline"]["programs"]
    assert (figures["coverage_basis"], figures["coverage"]) == (basis, pytest.approx(share))
    assert pd.read_csv(tmp_path / "programs.csv").iloc[0].tolist() == ["Baseline", 2001.5, "p", 1000, 100, 1000, share]


def test_a_scenario_is_described_and_costed_and_a_rerun_clears_it(tmp_path):
    half = Change(kind="coverage", name="p", start=2002.0, value=series(0.5))
    study = funded(scenarios=(Scenario(name="Half", changes=(half,)),))
    assert sorted(write_simulation(htncomp.simulate(study), tmp_path)) == sorted(tmp_path.iterdir())
    summary = json.loads((tmp_path / "summary.json").read_text())
    words = "The coverage of “<b>Pills” is 50% a year, from 2002 on."
    assert summary["settings"]["scenario_changes"] == {"Half": [words]}
    assert summary["headline"]["differences"][0]["extra_spend"] == pytest.approx(2 * (5000 - 1000))
    book = openpyxl.load_workbook(tmp_path / "results.xlsx")
    assert dict(book["Notes"].values)["Half"] == words
    assert list(book["Programs"].values)[-1][5:] == (0, 500, 5000, 5000, None)
    assert "<b>" not in (tmp_path / "report.html").read_text(encoding="utf-8")

    write_simulation(htncomp.simulate(funded(programs_start=None)), tmp_path, report=False)
    assert {path.name for path in tmp_path.iterdir()} == {"results.csv", "summary.json"}


def test_a_scale_up_in_words():
    change = Change(
        kind="parameter", name="x", start=2001, reached=2003, shape="linear", factor=1.5, populations=("pop",)
    )
    expected = "“x” in pop moves in a straight line, between 2001 and 2003, to 1.5 times what it would have been."
    assert change_in_words(funded(), change) == expected


def test_only_our_own_outdated_files_are_removed(tmp_path):
    names = ("fit.png", "calibration.xlsx", "edited.png", "input.svg", "unlisted.png")
    *ours, _ = paths = [tmp_path / name for name in names]
    for path in paths:
        path.write_text("old")
    summary = tmp_path / "summary.json"
    summary.write_text(json.dumps({"outputs": retire_outputs(summary, "calibrate", ours, {})}))
    (tmp_path / "edited.png").write_text("mine")
    kept = retire_outputs(summary, "simulate", [], {"databook": InputFile(str(tmp_path / "input.svg"), "")})
    assert [path.name for path in paths if not path.exists()] == ["fit.png"]
    assert set(kept) == {"calibration.xlsx", "input.svg"}


@pytest.mark.parametrize("text", ["", "[]", '{"outputs": 1}', '{"outputs": {"summary.json": 1}}'])
def test_a_damaged_summary_lists_nothing(tmp_path, text):
    (tmp_path / "summary.json").write_text(text)
    assert retire_outputs(tmp_path / "summary.json", "simulate", [], {}) == {}


def test_transfers_are_among_the_flows():
    study = make_study(
        {"a": [1000, 0]}, {"x": 0}, populations=("young", "old"), transfers=[connection("age", {("young", "old"): 0.1})]
    )
    table = htncomp.simulate(study).yearly().set_index(["quantity", "population", "year"])["value"]
    assert table["a (transfers out)", "young", 2000] == pytest.approx(100)
    assert table["a (transfers in)", "old", 2001] == pytest.approx(90)


def test_plot_expressions_pool_and_follow_the_engine():
    run = baseline(make_study({"a": [10, 90], "b": [10, 10], "c": 0}, {"x": 0}, populations=("p", "q")))
    share, both, none = plot_curves(run, Plot(name="p", quantities="[{'S': 'a/(a+b)', 'B': ['a', 'b'], 'N': 'c/c'}]"))
    assert (share.values[0].tolist(), share.total[0], both.total[0]) == ([0.5, 0.9], pytest.approx(100 / 120), 120)
    assert not none.values.any()  # The engine's 0/0 is 0.


def test_a_plot_that_cannot_be_drawn_warns(tmp_path):
    study = make_study({"a": 1}, {"x": 0})
    plots = (Plot(name="Pie", quantities="a", kind="pie"), Plot(name="Fine", quantities="{'T': 't*a'}", group="Mine"))
    simulation = htncomp.simulate(replace(study, framework=replace(study.framework, plots=plots)))
    assert [notice.code for notice in simulation.warnings] == ["WS60"]
    write_simulation(simulation, tmp_path)
    assert 'alt="Mine"' in (tmp_path / "report.html").read_text(encoding="utf-8")
