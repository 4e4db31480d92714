import csv
import json
import re
import shutil
from pathlib import Path

import pytest

import htncomp
from htncomp.files.shipped import shipped_examples
from tests.builders import command

KENYA = shipped_examples()["kenya"].parent
BOOKS = [KENYA / "databook.xlsx", "--progbook", KENYA / "progbook.xlsx"]
QUICK = ["kenya", "--sweep", "", "--year", 2030]


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def optimized(out, *arguments, report=False):
    assert command("optimize", *arguments, "--out", out, *([] if report else ["--no-report"])) == 0
    return json.loads((out / "summary.json").read_text(encoding="utf-8")), rows_of(out / "allocation.csv")


def simulated(out, source, spend, quantity):
    flags = [part for program, amount in spend.items() for part in ("--spend", f"{program}={amount}")]
    assert command("simulate", *source, *flags, "--out", out, "--no-report") == 0
    rows = rows_of(out / "results.csv")
    return sum(float(row["value"]) for row in rows if row["quantity"] == quantity and float(row["year"]) == 2030)


def study_with(folder, text):
    shutil.copytree(KENYA, folder / "study")
    path = folder / "study" / "study.toml"
    path.write_text(path.read_text(encoding="utf-8").split("[optimize]")[0] + text, encoding="utf-8")
    return path


def codes(summary):
    return {warning["code"] for warning in summary["warnings"]}


def test_simulating_the_allocation_gives_the_reported_outcomes(tmp_path):
    summary, rows = optimized(tmp_path, *QUICK, "--budget", 6e7)
    figures = summary["headline"]
    assert list(rows[0]) == ["program", "year", "spend", "current"]
    assert sum(float(row["spend"]) for row in rows) == pytest.approx(6e7)
    scale = 6e7 / sum(float(row["current"]) for row in rows)
    for name, spend in {
        "outcome": {row["program"]: row["spend"] for row in rows},
        "today_outcome": {row["program"]: row["current"] for row in rows},
        "scaled_outcome": {row["program"]: float(row["current"]) * scale for row in rows},
    }.items():
        assert simulated(tmp_path / name, ["kenya"], spend, "all_con") == pytest.approx(figures[name], rel=1e-12)
    assert figures["outcome"] > figures["scaled_outcome"] > figures["today_outcome"]


def test_an_example_needs_no_flags_and_gets_a_full_report(tmp_path, capsys):
    summary, _ = optimized(tmp_path, "south-africa", report=True)
    page, outcome = (tmp_path / "report.html").read_text(encoding="utf-8"), f"{summary['headline']['outcome']:,.0f}"
    assert outcome in page
    assert outcome in capsys.readouterr().out
    assert page.count("<img") == 3
    assert "WO42" not in codes(summary)
    at_today = [row for row in rows_of(tmp_path / "sweep.csv") if row["multiple"] == "1.0"]
    assert float(at_today[0]["outcome"]) == summary["headline"]["outcome"]


def test_atomicas_workbooks_reach_its_best_and_show_their_quirks(tmp_path, shared, capsys):
    case = shared / "atomica" / "cases" / "hypertension_dyn"
    source = [case / "databook.xlsx", "--framework", case / "framework.xlsx", "--progbook", case / "progbook.xlsx"]
    summary, _ = optimized(tmp_path, *source, "--programs-start", 2020, "--maximize", "con", "--year", 2030)
    assert summary["headline"]["outcome"] >= 1690.38
    assert "[WQ01]" in capsys.readouterr().err


def test_each_default_is_announced(tmp_path):
    summary, rows = optimized(tmp_path, *BOOKS, "--end", 2028, "--year", 2030)
    assert codes(summary) >= {"WO40", "WO41", "WO42"}
    assert "WS03" not in codes(summary)
    assert summary["settings"]["end"] == 2030
    spend = {row["program"]: row["spend"] for row in rows}
    again = simulated(tmp_path / "again", [*BOOKS, "--programs-start", rows[0]["year"]], spend, "all_con")
    assert again == pytest.approx(summary["headline"]["outcome"], rel=1e-12)
    assert "WO43" in codes(optimized(tmp_path, KENYA / "scenarios.toml")[0])


def test_limits_hold_in_every_period(tmp_path):
    flags = ["--floor", "50%", "--ceiling", "retention=600000", "--fixed", "screening", "--periods", 2028]
    _, rows = optimized(tmp_path, *QUICK, *flags, report=True)
    assert [row["year"] for row in rows] == ["2026.0"] * 5 + ["2028.0"] * 5
    for row in rows:
        spend, today = float(row["spend"]), float(row["current"])
        assert spend >= today / 2 - 1e-6
        assert row["program"] != "screening" or spend == pytest.approx(today)
        assert row["program"] != "retention" or spend <= 600000 + 1e-6


def test_commas_list_names_but_do_not_split_a_formula():
    study = htncomp.load("kenya")
    listed = htncomp.optimize(study, maximize="all_con, all_tx", sweep=[])
    formula = htncomp.optimize(study, maximize="max(all_con, 0) + all_tx", sweep=[])
    assert listed.today_outcome == pytest.approx(formula.today_outcome)


def test_a_target_and_draws_are_reported(tmp_path, capsys):
    figures = optimized(tmp_path, *QUICK, "--target", 250000)[0]["headline"]
    assert figures["outcome"] == pytest.approx(250000, rel=1e-4)
    assert f"reaches 250,000 is ${figures['budget']:,.0f} a year" in capsys.readouterr().out
    draws = optimized(tmp_path, *QUICK, "--samples", 4)[0]["headline"]["draws"]
    assert f"{draws['chance']:.0%} of {draws['fresh']} further draws" in capsys.readouterr().out


def test_the_manuals_study_runs_and_a_keyword_replaces_only_its_own_limit(tmp_path):
    manual = (Path(__file__).parents[2] / "docs" / "optimization.md").read_text(encoding="utf-8")
    study = htncomp.load(study_with(tmp_path, re.search(r"```toml\n(.*?)```", manual, re.S)[1]))
    plan = htncomp.optimize(study, ceiling={"retention": "900%"})
    assert {(limit.program, limit.floor, limit.ceiling) for limit in plan.request.limits} == {
        (None, 0.5, None),
        ("screening", None, 5e6),
        ("retention", None, 9),
    }
    spend = plan.allocation.set_index("program").spend
    assert spend["screening"] == pytest.approx(spend["diagnosis"])


@pytest.mark.parametrize(
    ("section", "flags", "expected"),
    [
        ("floor = { screening = 'half' }", [], "optimize.floor.screening [O40]"),
        ("period = [2030]", [], "optimize.period [O41]"),
        ("maximise = 'all_con'", [], 'Did you mean "maximize"'),
        ("maximize = { quantity = 'all_con', year = 2030 }", ["--year", 2032], "[O42]"),
        ("", ["--year", 2030, "--period", "2027:2030"], "[O43]"),
        ("", ["--ceiling", "1,000"], "[O40]"),
        ("", ["--quantile", 0.1], "--samples"),
    ],
)
def test_faults_write_nothing(tmp_path, capsys, section, flags, expected):
    assert command("optimize", study_with(tmp_path, f"[optimize]\n{section}"), *flags, "--out", tmp_path / "out") == 1
    assert expected in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_no_program_book_and_wrong_usage(tmp_path, capsys):
    assert command("optimize", KENYA / "databook.xlsx", "--out", tmp_path) == 1
    assert "--progbook" in capsys.readouterr().err
    for flags in (["--period", "2028,2030"], ["--periods", "2028:2030"], ["--floor", "1", "--floor", "2"]):
        assert command("optimize", "kenya", *flags, "--out", tmp_path) == 2
