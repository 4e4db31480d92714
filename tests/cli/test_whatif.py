"""htncomp whatif: its files, and its dashboard recalculated by LibreOffice."""

import shutil
import subprocess

import openpyxl
import pandas as pd
import pytest

from htncomp import whatif
from htncomp.cli.main import main
from htncomp.files.shipped import shipped_tables
from htncomp.report.whatif.dashboard import write_dashboard


def run(*arguments):
    with pytest.raises(SystemExit) as stop:
        main(["whatif", *map(str, arguments)])
    return stop.value.code


def scenario_cells(path):
    sheet = openpyxl.load_workbook(path, data_only=True)["Dashboard"]
    return sheet["B12"].value, [sheet[f"C{row}"].value for row in range(16, 21)]


def test_every_output_says_reconstructed(tmp_path, capsys):
    assert run("bangladesh", "--out", tmp_path) == 0
    assert "reconstructed" in capsys.readouterr().out
    for name in ("whatif.csv", "whatif_grid.csv", "summary.json", "report.html", "whatif.svg"):
        assert "reconstructed" in (tmp_path / name).read_text(encoding="utf-8")
    assert "reconstructed" in openpyxl.load_workbook(tmp_path / "dashboard.xlsx")["Dashboard"]["A2"].value
    table = pd.read_csv(tmp_path / "whatif.csv")
    assert list(table)[:3] == ["group", "baseline", "scenario"]
    assert list(table.iloc[-1][["group", "scenario", "all_90"]]) == pytest.approx(["Total", 22.331, 3.453], abs=5e-4)


def test_a_table_is_never_overwritten(tmp_path):
    path = shutil.copy(shipped_tables()["bangladesh"], tmp_path)
    assert run(path, "--control", 50, "--out", tmp_path, "--no-report") == 1
    assert run(path, "--control", 50, "--out", tmp_path / "out", "--no-report") == 0
    assert {file.name for file in (tmp_path / "out").iterdir()} == {"whatif.csv", "summary.json"}


def test_the_dashboard_has_saved_values_and_keeps_names_as_text(tmp_path):
    frame = pd.read_csv(shipped_tables()["bangladesh"], comment="#").assign(group=["=1+1", "b", "c", "d"])
    result = whatif(frame, awareness=50)
    write_dashboard(result, tmp_path / "d.xlsx")
    assert scenario_cells(tmp_path / "d.xlsx")[1] == pytest.approx(list(result.table().scenario))
    assert openpyxl.load_workbook(tmp_path / "d.xlsx")["Inputs"]["A4"].data_type == "s"


def test_the_dashboard_recalculates_to_the_same_numbers(tmp_path):
    office = shutil.which("soffice") or shutil.which("libreoffice") or pytest.skip("LibreOffice is not installed")
    write_dashboard(whatif("bangladesh"), tmp_path / "d.xlsx")
    frame = pd.read_csv(shipped_tables()["bangladesh"], comment="#")
    frame.loc[0, "aware"], frame.loc[1, "population"], frame.loc[2, "treatment_elasticity"] = 0, 2, 5
    cells = {"awareness": "B8", "treatment": "B9", "control": "B10", "treatment_target": "C9"}
    scenarios = [{"awareness": 60, "control": 20}, {"treatment_target": 90}, {"awareness": 30, "treatment": 40}]
    cases = [(rule, scenario) for rule in ("constant", "variable", "best") for scenario in scenarios]
    for number, (rule, scenario) in enumerate([*cases, ("best", {"awareness": 5000})]):
        book = openpyxl.load_workbook(tmp_path / "d.xlsx")
        book["Inputs"]["D4"], book["Inputs"]["B5"], book["Inputs"]["I6"], book["Dashboard"]["B5"] = 0, 2, 5, rule
        for name, percent in scenario.items():
            book["Dashboard"][cells[name]] = percent / 100
        book.save(tmp_path / f"case{number}.xlsx")
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", tmp_path / "new"]
    subprocess.run([*command, *tmp_path.glob("case*.xlsx")], check=True, capture_output=True, timeout=300)
    for number, (rule, scenario) in enumerate(cases):
        expected = list(whatif(frame, rule=rule, **scenario).table().scenario)
        assert scenario_cells(tmp_path / "new" / f"case{number}.xlsx")[1] == pytest.approx(expected, rel=1e-12)
    check, values = scenario_cells(tmp_path / "new" / f"case{len(cases)}.xlsx")
    assert "0% to 100%" in check and not any(values)


def test_a_columns_own_units_outrank_those_for_every_column(tmp_path):
    table = tmp_path / "shares.csv"
    table.write_text("group,population,prevalence,aware,treated,controlled\na,1,1,0.5,0.5,0.5\n")
    units = ["--units", "fraction", "--units", "prevalence=percent"]
    with pytest.raises(SystemExit):
        main(["whatif", str(table), *units, "--no-report", "--out", str(tmp_path / "out")])
    total = (tmp_path / "out" / "whatif.csv").read_text(encoding="utf-8-sig").splitlines()[-1]
    assert float(total.split(",")[1]) == pytest.approx(1 - 0.5**3)
