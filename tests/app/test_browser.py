"""The app in real Chromium, from upload to download, against the command line."""

import json
import os
import zipfile
from importlib.util import find_spec
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from tests.app.browsing import HOST, NO_BROWSER, browsing, find_browser, press, serving, settle, visit
from tests.builders import command

KENYA = Path(__file__).resolve().parents[2] / "databooks" / "kenya"


def require_browser():
    missing = [f"{name} is not installed" for name in ("playwright", "psutil", "streamlit") if not find_spec(name)]
    if reason := "; ".join(missing if find_browser() else [*missing, NO_BROWSER]):
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)


@pytest.mark.parametrize(("ci", "outcome"), [("", pytest.skip.Exception), ("true", pytest.fail.Exception)])
def test_a_missing_browser_is_a_skip_except_in_ci(monkeypatch, tmp_path, ci, outcome):
    monkeypatch.setenv("CI", ci)
    monkeypatch.setenv("HTNCOMP_BROWSER", str(tmp_path / "absent"))
    with pytest.raises((pytest.skip.Exception, pytest.fail.Exception), match="HTNCOMP_BROWSER") as caught:
        require_browser()
    assert caught.type is outcome


def test_from_upload_to_download(tmp_path):
    """One journey, since starting the server and the browser takes much of the time."""
    require_browser()
    with serving(tmp_path) as (server, port), browsing(port) as (page, outside):
        assert listening_on(server) == {(HOST, port)}
        upload_good_books(page)
        move_a_slider(page)
        upload_a_bad_book_and_lose_nothing(page, tmp_path)
        check_cascade(page, tmp_path / "cascade")
        check_calibration(page, tmp_path / "calibration")
        check_plan(page, tmp_path / "plan")
        check_comparison(page, tmp_path / "comparison")
        check_calculator(page, tmp_path / "calculator")
        assert outside == []
    assert "Traceback" not in (tmp_path / "server.log").read_text(encoding="utf-8")


def listening_on(server):
    import psutil

    parent = psutil.Process(server.pid)
    sockets = [each for process in (parent, *parent.children(recursive=True)) for each in process.net_connections()]
    return {tuple(each.laddr) for each in sockets if each.status == psutil.CONN_LISTEN}


def upload(page, label, path):
    box = page.get_by_test_id("stFileUploader").filter(has=page.get_by_text(label, exact=True))
    with page.expect_response(lambda response: "upload_file" in response.url):
        box.locator("input[type=file]").set_input_files(path)
    box.get_by_text(path.name).wait_for()
    settle(page)


def upload_good_books(page):
    page.get_by_role("tab", name="Your books").click()
    for label, name in (
        ("Databook", "databook.xlsx"),
        ("Program book", "progbook.xlsx"),
        ("Calibration", "calibration.xlsx"),
        ("Study file", "study.toml"),
    ):
        upload(page, label, KENYA / name)
    press(page, "Open the books", "Open now: Kenya")


def move_a_slider(page):
    visit(page, "Cascade")
    page.get_by_role("slider", name="Treatment initiation").press("End")
    page.get_by_test_id("stDataFrame").locator("td", has_text="What if").first.wait_for(state="attached")
    settle(page)


def upload_a_bad_book_and_lose_nothing(page, folder):
    before = grid(page)
    book = openpyxl.load_workbook(KENYA / "databook.xlsx")
    book["Cascade"]["G5"] = "lots"
    book.save(folder / "bad.xlsx")
    visit(page, "Start")
    page.get_by_role("tab", name="Your books").click()
    upload(page, "Databook", folder / "bad.xlsx")
    press(page, "Open the books", "G5")
    fault = page.get_by_text("G5").inner_text()
    assert "Cascade" in fault and "lots" in fault
    visit(page, "Cascade")
    assert page.get_by_role("slider", name="Treatment initiation").input_value() == "300"
    assert grid(page) == before


def rows_of(table):
    """Each row as text by heading."""
    table.locator("td").first.wait_for(state="attached")
    cells = "table => [...table.querySelectorAll('tr')].map(row => [...row.children].map(cell => cell.textContent))"
    headings, *rows = table.evaluate(cells)
    return [dict(zip(headings, row, strict=True)) for row in rows]


def grid(page):
    return rows_of(page.get_by_test_id("stDataFrame").locator("table"))


def report_table(page):
    return rows_of(page.locator(".report table").first)


def download(page, label, path):
    with page.expect_download() as pending:
        page.get_by_role("button", name=label, exact=True).click()
    pending.value.save_as(path)
    return path


def rerun(page, folder):
    """Download the project, run the command that its note gives, and return the folder of results."""
    with zipfile.ZipFile(download(page, "Project (zip)", folder / "project.zip")) as archive:
        archive.extractall(folder)
    _, *words = (folder / "README.txt").read_text(encoding="utf-8").strip().splitlines()[-1].split()
    words = [folder / word if word == "study.toml" else word for word in words]
    assert command(*words, "--out", folder / "out", "--no-report") == 0
    return folder / "out"


def enter(page, label, text):
    box = page.get_by_label(label, exact=True)
    box.fill(text)
    box.press("Enter")


def check_cascade(page, folder):
    shown = {(row["Scenario"], row["Stage"]): row["People"] for row in grid(page)}
    stages = json.loads((rerun(page, folder) / "summary.json").read_text(encoding="utf-8"))["headline"]["stages"]
    assert shown == {(row["scenario"], row["stage"]): f"{row['count']:,.0f}" for row in stages if row["year"] == 2035}
    assert shown["What if", "Treated"] != shown["Baseline", "Treated"]


def check_calibration(page, folder):
    visit(page, "Calibrate")
    enter(page, "Hold back data from the year", "2016")
    press(page, "Fit to the data", "Project (zip)")
    shown = [float(row["Factor (95% interval)"].split()[0]) for row in report_table(page)]
    out = rerun(page, folder)
    assert shown == [float(f"{factor:.3g}") for factor in pd.read_csv(out / "estimates.csv")["factor"]]
    assert pd.read_csv(out / "residuals.csv").query("held_out")["year"].min() == 2016
    press(page, "Use this fit", "Every page now uses the new fit")


def check_plan(page, folder):
    visit(page, "Optimise")
    page.get_by_text("Also try smaller and larger budgets").click()
    enter(page, "Budget a year", "60000000")
    press(page, "Find the best split", "Project (zip)")
    spend = pd.read_csv(rerun(page, folder) / "allocation.csv")["spend"]
    assert [row["Plan"] for row in report_table(page)] == [*map("{:,.0f}".format, spend), "60,000,000"]


def check_comparison(page, folder):
    visit(page, "Compare")
    enter(page, "Discount rate (% a year)", "5")
    press(page, "Compare the strategies", "Project (zip)")
    shown = [(row["Strategy"], row["Cost (USD)"], row["DALYs averted"]) for row in report_table(page)]
    table = pd.read_csv(rerun(page, folder) / "cea.csv")
    assert shown == [(row.strategy, f"{row.cost:,.0f}", f"{row.effect:,.0f}") for row in table.itertuples()]
    report = download(page, "report.html", folder / "report.html").read_text(encoding="utf-8")
    assert "discounted at 5%" in report and all(cost in report for _, cost, _ in shown)
    enter(page, "Discount rate (% a year)", "4")
    page.get_by_text("have changed since the last result").wait_for()
    page.locator(".report").first.wait_for(state="detached")


def check_calculator(page, folder):
    visit(page, "Calculator")
    page.get_by_role("slider", name="Unaware who become aware").press("End")
    page.get_by_text("--awareness 100").wait_for()
    settle(page)
    table = pd.read_csv(rerun(page, folder) / "whatif.csv")
    assert page.get_by_test_id("stMetricValue").all_inner_texts() == [
        f"{table[column].iloc[-1]:.2f}%" for column in ("baseline", "scenario")
    ]
