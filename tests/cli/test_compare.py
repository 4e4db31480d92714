import csv
import json
import runpy
import shutil

import numpy as np
import openpyxl
import pytest

import htncomp
from htncomp.files.shipped import shipped_examples
from tests.builders import command

HOME = shipped_examples()["sick-sicker"].parent
PATTERN = '{ first = "1/3", repeat = ["2/3", "4/3"], last = "1/3" }'
TABLE = "strategy,cost,effect\nNothing,0,0\nWeak,600,1\nGood,1000,4\nBad,1500,3\nBest,3000,5\n"


def rows_of(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def compared(out, *arguments, report=False):
    assert command("compare", *arguments, "--out", out, *([] if report else ["--no-report"])) == 0
    rows = {row["strategy"]: row for row in rows_of(out / "cea.csv")}
    return json.loads((out / "summary.json").read_text(encoding="utf-8")), rows


def edited(folder, old, new):
    path = shutil.copytree(HOME, folder / "study") / "study.toml"
    text = path.read_text(encoding="utf-8")
    assert old in text
    path.write_text(text.replace(old, new), encoding="utf-8")
    return path


def table(folder, text=TABLE):
    (folder / "mine.csv").write_text(text, encoding="utf-8")
    return folder / "mine.csv"


def standard_care():
    """Occupancy of H, S1 and S2 at each of the 76 points, from the tutorial's matrix."""
    matrix = [[0.8589882807, 0.1390137179, 0], [0.3911155926, 0.5038231564, 0.0990792151], [0, 0, 0.9801986733]]
    return np.array([np.linalg.matrix_power(np.array(matrix), t)[0] for t in range(76)])


def test_sick_sicker_gives_the_published_results(tmp_path, capsys):
    summary, rows = compared(tmp_path, "sick-sicker")
    expected = {
        "Standard care": (151579.8660, 20.71133146, "frontier"),
        "B": (259100.4106, 22.18446514, "frontier"),
        "A": (284804.5134, 21.49866281, "dominated"),
        "AB": (378875.1984, 23.13684414, "frontier"),
    }
    assert list(rows) == list(expected)
    assert list(rows["A"])[:5] == ["strategy", "cost", "effect", "icer", "status"]
    for name, (cost, effect, status) in expected.items():
        row = rows[name]
        assert (round(float(row["cost"]), 4), round(float(row["effect"]), 8), row["status"]) == (cost, effect, status)
    assert [row["icer"] and round(float(row["icer"]), 3) for row in rows.values()] == ["", 72987.636, "", 125763.786]
    assert (summary["headline"]["best"], summary["warnings"]) == ("B", [])
    shown = capsys.readouterr().out
    assert all(text in shown for text in ("72,988", "125,764", "3% a year", "0.6667, 1.333", "A teaching example"))
    assert {path.suffix for path in tmp_path.iterdir()} == {".csv", ".json"}


@pytest.mark.parametrize(
    ("weights", "flags", "expected"),
    [
        (PATTERN.replace('"2/3", "4/3"', '"4/3", "2/3"'), [], (152091.9673, 21.02074659, 73348.271, 125209.301)),
        (PATTERN, ["--within-cycle", "half-cycle"], (152262.2907, 21.03815092, 73133.585, 125531.578)),
        (str([1] * 76), [], (153541.4129, 21.55448661, 73031.604, 125669.184)),
    ],
    ids=["swapped", "half-cycle", "ones"],
)
def test_other_weights(tmp_path, weights, flags, expected):
    _, rows = compared(tmp_path, edited(tmp_path, PATTERN, weights), *flags)
    usual = rows["Standard care"]
    found = usual["cost"], usual["effect"], rows["B"]["icer"], rows["AB"]["icer"]
    assert tuple(map(round, map(float, found), (4, 8, 3, 3))) == expected


def test_simulating_gives_the_tutorials_occupancies(tmp_path, capsys):
    assert command("simulate", "sick-sicker", "--out", tmp_path, "--no-report") == 0
    values = {(float(r["year"]), r["quantity"]): float(r["value"]) for r in rows_of(tmp_path / "results.csv")}
    expected = {
        2035: [0.6201921416, 0.1831486669, 0.1587060066, 0.0379531849],
        2100: [0.1157234506, 0.0341785363, 0.3170615355, 0.5330364776],
    }
    for year, shares in expected.items():
        assert [round(values[year, state], 10) for state in ("healthy", "sick", "sicker", "dead")] == shares
    assert "Warning" not in capsys.readouterr().err


def test_the_databook_is_what_its_inputs_give(tmp_path):
    copy = shutil.copytree(HOME, tmp_path / HOME.name, ignore=shutil.ignore_patterns("*.xlsx"))
    runpy.run_path(str(HOME.parents[1] / "scripts/remake_examples.py"))["remake_from_inputs"](
        HOME.name, copy / "databook.xlsx"
    )
    assert htncomp.load(copy).databook == htncomp.load(HOME).databook


def test_discount_flags_and_an_undiscounted_budget(tmp_path):
    flags = ["--discount", 0.05, "--discount-health", 0.01, "--within-cycle", "start", "--threshold", 1000]
    summary, rows = compared(tmp_path, "sick-sicker", *flags)
    people, years = standard_care()[:75], np.arange(75.0)
    costs = people @ [2000, 4000, 15000]
    assert float(rows["Standard care"]["cost"]) == pytest.approx(costs @ 1.05**-years, rel=1e-7)
    assert float(rows["Standard care"]["effect"]) == pytest.approx(people @ [1, 0.75, 0.5] @ 1.01**-years, rel=1e-7)
    budget = [row for row in rows_of(tmp_path / "budget_impact.csv") if row["strategy"] == "Standard care"]
    assert sum(float(row["cost"]) for row in budget if float(row["year"]) == 2028) == pytest.approx(costs[3])
    assert summary["headline"]["best"] == "Standard care"


def test_draws_agree_with_the_tutorial_and_can_be_read_back(tmp_path):
    out = tmp_path / "first"
    summary, rows = compared(out, "sick-sicker", "--samples", 1000, "--bands", "Cost of B", report=True)
    # The tutorial gives round figures from one sample of its own.
    assert [float(rows[name]["icer"]) for name in ("B", "AB")] == pytest.approx([80_000, 120_000], rel=0.1)
    page = (out / "report.html").read_text(encoding="utf-8")
    for text in ("Is it worth it?", "Dominated by B", "Budget impact", "EVPI", "by bands", "AB against B", "Gamma"):
        assert text in page
    assert page.count("<img") == 4
    assert openpyxl.load_workbook(out / "cea.xlsx")["cea"]["D3"].value == float(rows["B"]["icer"])
    again, read_back = compared(tmp_path / "second", out / "draws.csv", "--threshold", 100_000)
    assert float(read_back["AB"]["icer"]) == pytest.approx(float(rows["AB"]["icer"]), rel=1e-12)
    assert again["headline"]["probability_best"] == summary["headline"]["probability_best"]
    compared(out, "sick-sicker")
    assert not {"draws.csv", "acceptability.csv", "report.html"} & {path.name for path in out.iterdir()}


def test_each_threshold_gets_its_best_buy(tmp_path, capsys):
    summary, _ = compared(tmp_path, "sick-sicker", "--threshold", 72_000, "--threshold", 73_000, "--threshold", 126_000)
    assert summary["headline"]["best"] == "Standard care"
    shown = capsys.readouterr().out
    assert '$73,000 per QALY, the best buy would be "B"' in shown
    assert '$126,000 per QALY, the best buy would be "AB"' in shown


def test_a_reader_is_told_when_sampling_changes_the_best_buy(tmp_path, capsys):
    study = edited(tmp_path, "shape = 73.5\nscale = 163.3", "shape = 73.5\nscale = 50")
    summary, _ = compared(tmp_path, study, "--samples", 100)
    assert summary["headline"]["best"] == "AB"
    assert 'in place of draws, the best buy is "B"' in capsys.readouterr().out


def test_a_strategys_run_warnings_are_reported(tmp_path):
    change = '{ parameter = "on_a", value = 1, start = 2025 }]'
    study = edited(tmp_path, change, change[:-1] + ', { parameter = "recovers", value = 3, start = 2025 }]')
    summary, _ = compared(tmp_path, study)
    assert any(w["code"].startswith("WR") and 'In the strategy "A"' in w["message"] for w in summary["warnings"])


def test_a_users_table_needs_no_threshold(tmp_path, capsys):
    summary, rows = compared(tmp_path / "out", table(tmp_path), report=True)
    assert [(row["icer"], row["status"]) for row in rows.values()] == [
        ("", "frontier"),
        ("", "extendedly dominated"),
        ("250.0", "frontier"),
        ("", "dominated"),
        ("2000.0", "frontier"),
    ]
    assert summary["headline"]["best"] is None
    assert "--threshold" in capsys.readouterr().out
    assert "250 to 2,000</td><td>Good" in (tmp_path / "out" / "report.html").read_text(encoding="utf-8")


def test_subgroups_and_odd_names_stay_text(tmp_path):
    text = "strategy,group,cost,qalys\n=1+1,men,5,1\n=1+1,women,5,1\n<b>$x^$,men,15,2\n<b>$x^$,women,15,1.1\n"
    compared(tmp_path / "out", table(tmp_path, text), "--threshold", 50, report=True)
    best = {row["group"]: row["strategy"] for row in rows_of(tmp_path / "out/subgroups.csv") if row["best"] == "True"}
    assert best == {"men": "<b>$x^$", "women": "'=1+1"}
    assert "<b>" not in (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert openpyxl.load_workbook(tmp_path / "out/cea.xlsx")["cea"]["A2"].data_type == "s"


@pytest.mark.parametrize("flags", [["--discount", 0.03], ["--samples", 10], ["--within-cycle", "end"], ["--end", 2030]])
def test_a_table_refuses_flags_it_would_ignore(tmp_path, capsys, flags):
    assert command("compare", table(tmp_path), *flags, "--out", tmp_path / "out") == 1
    error = capsys.readouterr().err
    assert "[E70]" in error and flags[0] in error
    assert not (tmp_path / "out").exists()


def test_a_table_is_never_overwritten(tmp_path, capsys):
    path = table(tmp_path).rename(tmp_path / "cea.csv")
    assert command("compare", path, "--out", tmp_path) == 1
    assert "[S63]" in capsys.readouterr().err
    assert path.read_text(encoding="utf-8") == TABLE


@pytest.mark.parametrize("flags", [["--discount", 3], ["--discount-health", "nan"], ["--threshold", "1,000"]])
def test_bad_flags_are_refused(tmp_path, capsys, flags):
    assert command("compare", "sick-sicker", *flags, "--out", tmp_path) == 1
    assert "cannot be" in capsys.readouterr().err
