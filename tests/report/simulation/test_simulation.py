import csv
import json
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from htncomp.analysis.tables import step_table
from htncomp.errors import InputError, Notice
from htncomp.model.study import InputFile
from htncomp.report import numbers
from htncomp.report.simulation import workbook
from htncomp.report.simulation.output import terminal_table, write_simulation
from htncomp.report.simulation.plots import plot_cascade
from tests.recorded import recorded_run, simulation_of


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    out = tmp_path_factory.mktemp("out")
    warning = Notice("WR01", "<i>Ill</i> ran dry.", "Lower the number.")
    paths = write_simulation(simulation_of(recorded_run(), (warning,)), out)
    assert sorted(paths) == sorted(out.iterdir())
    return out


def test_users_text_stays_text(written):
    page = (written / "report.html").read_text(encoding="utf-8")
    assert "&lt;i&gt;Ill&lt;/i&gt; ran dry." in page
    assert "<b>" not in page
    assert "2,120 people at the stage “All $x$”, of whom 1,120 (53%)" in page
    assert "All $x$" in (written / "cascade.svg").read_text(encoding="utf-8")
    names = openpyxl.load_workbook(written / "results.xlsx")["Stocks"]["A"]
    assert {cell.data_type for cell in names if cell.value == "=1+1"} == {"s"}


def test_workbook_leaves_the_unfinished_year_blank(written):
    rows = list(openpyxl.load_workbook(written / "results.xlsx")["Flows"].values)
    assert rows[0][5:] == (2020, 2021, 2022)
    assert rows[-1][3:] == ("Total", "sum over the year", 460, 460, None)


def test_a_huge_workbook_keeps_totals_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_CELLS", 5)
    workbook.write_results_workbook(simulation_of(recorded_run()), tmp_path / "r.xlsx", {})
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    assert {cell.value for cell in book["Stocks"]["D"]} == {"Population", "Total"}
    assert "only totals" in dict(book["Notes"].values)["Populations"]


def test_summary_is_strict_json(written):
    summary = json.loads((written / "summary.json").read_text(), parse_constant=pytest.fail)
    first, *_, last = summary["headline"]["stages"]
    assert (first["conversion"], last["count"], last["loss"]) == (None, 1120, 1000)
    assert (summary["settings"]["conventions"], summary["warnings"][0]["code"]) == ("corrected", "WR01")


def test_csv_reads_back_exactly(tmp_path):
    simulation = simulation_of(recorded_run(dt=1 / 12), **{'More, "better"': recorded_run(dt=1 / 12)})
    assert len(write_simulation(simulation, tmp_path, report=False)) == 2
    read = pd.read_csv(tmp_path / "results.csv", converters={"year": float, "value": float})
    assert list(read) == ["year", "population", "quantity", "value", "scenario"]
    assert read.to_numpy().tolist() == step_table(simulation.runs).to_numpy().tolist()


def test_csv_disarms_formulas_only(tmp_path):
    write_simulation(simulation_of(recorded_run(names=("=1+1", "65+"))), tmp_path, report=False)
    rows = csv.DictReader((tmp_path / "results.csv").read_text(encoding="utf-8").splitlines())
    assert {row["population"] for row in rows} == {"'=1+1", "65+"}


def test_an_input_is_never_overwritten(tmp_path):
    databook = tmp_path / "results.xlsx"
    databook.write_text("mine")
    run = recorded_run()
    run = replace(run, study=replace(run.study, files={"databook": InputFile(str(databook), "")}))
    with pytest.raises(InputError, match="S63"):
        write_simulation(simulation_of(run), tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_without_a_cascade_compartments_are_shown(tmp_path):
    simulation = simulation_of(recorded_run(cascade=False))
    assert tmp_path / "cascade.png" in write_simulation(simulation, tmp_path)
    assert terminal_table(simulation)[2] == [["Ill", "1,000", "1,000"], ["=1+1", "200", "1,120"]]


def test_bars_are_the_stage_counts():
    figure = plot_cascade(simulation_of(recorded_run()), years=[2020, 2021], by_population=True)
    heights = {axes.get_title("left"): list(axes.containers[0].datavalues) for axes in figure.axes}
    assert heights == {
        "0-4, 2020": [200, 100],
        "0-4, 2021": [210, 110],
        "65+, 2020": [1000, 100],
        "65+, 2021": [1450, 550],
    }


def test_no_report_imports_nothing_heavy(tmp_path):
    script = (
        "import pathlib, sys; from tests.recorded import *; from htncomp.report.simulation.output import *;"
        "write_simulation(simulation_of(recorded_run()), pathlib.Path(sys.argv[1]), report=False);"
        "print({'pandas', 'matplotlib'} & set(sys.modules))"
    )
    shown = subprocess.check_output([sys.executable, "-c", script, tmp_path], cwd=Path(__file__).parents[3])
    assert shown.strip() == b"set()"


def test_numbers_round_without_misleading():
    assert [numbers.rounded(x) for x in (999_999, 45_640, -12.34, -0.0)] == ["1M", "45.6k", "−12.3", "0"]
    assert [numbers.percent(x) for x in (0.004, 0.5, 0.997, float("nan"))] == ["0.4%", "50%", "99.7%", "–"]


def test_only_populations_of_like_size_share_a_scale():
    simulation = simulation_of(recorded_run())
    limits = {axes.get_ylim() for axes in plot_cascade(simulation, years=2020, by_population=True).axes}
    assert len(limits) == 2  # 200 against 1,000.
    run = simulation.runs["Baseline"]
    alike = simulation_of(replace(run, _trace=run._trace + 1000))
    assert len({axes.get_ylim() for axes in plot_cascade(alike, years=2020, by_population=True).axes}) == 1
