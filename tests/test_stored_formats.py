"""Files in format 1 open for good. If one of these fails, fix the reader: never the fixture."""

import hashlib
import shutil
import tomllib
from pathlib import Path

import openpyxl
import pytest

import htncomp
from htncomp.cli.main import main

V1 = Path(__file__).parent / "fixtures" / "v1"


def test_the_fixtures_are_as_released():
    files = sorted(path for path in V1.iterdir() if path.suffix != ".md")
    contents = (p.read_bytes() if p.suffix == ".xlsx" else p.read_bytes().replace(b"\r\n", b"\n") for p in files)
    assert hashlib.sha256(b"".join(contents)).hexdigest()[:16] == "7b62cdd8a7ad4fd3"


@pytest.mark.parametrize("framework", ["framework.toml", "framework.xlsx"])
def test_the_study_gives_its_recorded_cascade(framework):
    simulation = htncomp.simulate(htncomp.load(V1, framework=V1 / framework))
    recorded = [3516.868398469884, 2372.2133308532884, 3559.0711724902185, 2605.6631742467935]
    assert simulation.cascade(2030)["count"].tolist() == pytest.approx(recorded, rel=1e-9)
    assert [warning.code for warning in simulation.warnings] == ["WQ09"]


def test_nothing_in_the_files_is_passed_over():
    study = htncomp.load(V1)
    assert study.warnings == ()
    assert [p.name for p in study.databook.populations] == ["young/women", "young/men", "old/women", "old/men"]
    assert study.databook.tables["uptake"].rows["All"].uncertainty == 0.01
    support, calibration = study.progbook.program["support"], study.calibration
    assert (support.capacity_limit.constant, support.unit_cost.uncertainty) == (1500, 1)
    assert study.progbook.effects[-1].joint_outcomes == {frozenset({"outreach", "support"}): 0.04}
    assert calibration.factor("uptake", "old/men") == pytest.approx(1.25 * 0.8)
    assert [(d.name, d.start, d.end, d.factor) for d in calibration.drifts] == [("loss", 2020, 2023, 0.9)]
    assert calibration.state.sizes["treated", "old/men"] == (150,)
    assert calibration.draws.values[:, 0] == pytest.approx([0.9 + step / 100 for step in range(21)])
    assert [each.name for each in study.uncertainty.inputs] == ["Drug price"]


def test_the_analyses_of_the_study_give_their_recorded_answers():
    assert htncomp.calibrate(V1).estimates().factor.tolist() == pytest.approx([1.6870839], rel=1e-4)
    plan = htncomp.optimize(V1)
    assert plan.allocation.spend.tolist() == pytest.approx([14_400, 600], rel=1e-4)
    assert (plan.outcome, plan.today_outcome) == pytest.approx((2437.774234, 2326.911927))
    comparison = htncomp.compare(V1, one_way=False)
    assert comparison.table().cost.tolist() == pytest.approx([291025.7928980775, 402573.0818972617], rel=1e-9)
    assert comparison.table().effect.tolist() == pytest.approx([0, 453.4513515323324], rel=1e-9)
    assert comparison.outcomes()["mean"].tolist() == pytest.approx([65.814725189, 80.259023872])


def test_the_users_tables_give_the_answers_worked_by_hand():
    comparison = htncomp.compare(V1 / "costs_and_effects.csv", threshold=500)
    assert (comparison.samples, comparison.best) == (3, "B")
    assert comparison.table().cost.tolist() == pytest.approx([130, 330, 930])
    assert comparison.table().icer[1] == pytest.approx(200)
    table = htncomp.whatif(V1 / "whatif.csv", awareness=50).table()
    assert table.baseline.tolist() == pytest.approx([24, 19, 22.75])
    assert table.scenario.tolist() == pytest.approx([21, 18.25, 20.3125])


def version_cell(book):
    """The version is to the right of its key, or below it where the key is a heading."""
    for sheet in book:
        for cell in (cell for row in sheet.iter_rows(max_col=12) for cell in row):
            if str(cell.value).lower().endswith("format version"):
                return next(c for c in (cell.offset(0, 1), cell.offset(1, 0)) if str(c.value) == "1")
    return None


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("study.toml", "S12"),
        ("framework.toml", "F02"),
        ("framework.xlsx", "F02"),
        ("databook.xlsx", "D40"),
        ("progbook.xlsx", "P40"),
        ("calibration.xlsx", "C09"),
    ],
)
def test_a_newer_format_is_refused(tmp_path, name, code):
    folder = shutil.copytree(V1, tmp_path / "project")
    path = folder / name
    if path.suffix == ".toml":
        path.write_text(path.read_text().replace("format_version = 1", "format_version = 2\nnew_key = 1"))
    else:
        book = openpyxl.load_workbook(path)
        version_cell(book).value = 2
        book.save(path)
    with pytest.raises(htncomp.InputError) as caught:
        htncomp.load(folder, framework=path if name.startswith("framework") else None)
    (fault,) = caught.value.faults
    assert (fault.code, Path(fault.place.file).name) == (code, name)
    assert "htncomp" in fault.remedy


def test_every_workbook_and_toml_that_we_write_says_its_version(tmp_path):
    for arguments in (
        ["new", tmp_path / "blank", "--framework", V1 / "framework.toml", "--programs", "a,b"],
        ["convert", V1 / "framework.toml", tmp_path / "framework.xlsx"],
        ["convert", V1 / "framework.xlsx", tmp_path / "framework.toml"],
        ["simulate", V1, "--out", tmp_path / "simulate"],
        ["calibrate", V1, "--fit", "uptake", "--reconcile", "--no-report", "--out", tmp_path / "calibrate"],
        ["compare", V1 / "costs_and_effects.csv", "--out", tmp_path / "compare"],
    ):
        with pytest.raises(SystemExit) as stopped:
            main([str(argument) for argument in arguments])
        assert stopped.value.code == 0
    books, texts = list(tmp_path.rglob("*.xlsx")), list(tmp_path.rglob("*.toml"))
    assert {"databook", "progbook", "calibration", "framework", "results", "cea"} <= {path.stem for path in books}
    assert [path for path in books if version_cell(openpyxl.load_workbook(path)) is None] == []
    assert {tomllib.loads(path.read_text(encoding="utf-8"))["format_version"] for path in texts} == {1}
