"""A databook gains years and populations, and loses nothing."""

from zipfile import ZipFile

import numpy as np
import openpyxl
import pytest
from openpyxl.chart import LineChart, Reference
from openpyxl.comments import Comment
from openpyxl.worksheet.table import Table

import htncomp
from htncomp.errors import Findings, InputError
from htncomp.files.extending.project import extend_project
from htncomp.files.extending.shift import Shift, shifted_formula
from htncomp.files.shipped import shipped_examples
from tests.builders import command

KENYA = shipped_examples()["kenya"].with_name("databook.xlsx")


def assert_same_run(old, new, framework=None):
    before = htncomp.load(old, framework=framework)
    after = htncomp.load(new, start=before.start, end=before.end)
    assert {w.code for w in after.warnings} <= {w.code for w in before.warnings}
    for name, table in before.databook.tables.items():
        assert after.databook.tables[name].rows == table.rows
        assert not table.years or {1980, 2012.5, 2061} <= set(after.databook.tables[name].years)
    np.testing.assert_array_equal(*(htncomp.simulate(study).table().value for study in (before, after)))


@pytest.mark.parametrize("name", ["kenya", "sick-sicker", "ethiopia"])
def test_blank_years_change_nothing(tmp_path, name):
    book = shipped_examples()[name].with_name("databook.xlsx")
    original = book.read_bytes()
    assert command("new", tmp_path, "--from", book, "--years", "1980,2012.5,2060-2061") == 0
    assert_same_run(book, tmp_path)
    assert book.read_bytes() == original


@pytest.mark.parametrize("case", ["hypertension_dyn", "combined", "sir_databook_comments", "sir_ignore_marks"])
def test_blank_years_change_nothing_in_books_of_formulas(shared, tmp_path, case):
    book, framework = (shared / "atomica/cases" / case / f"{name}.xlsx" for name in ("databook", "framework"))
    extend_project(tmp_path, book, str(framework), None, "1980,2012.5,2061", Findings())
    assert_same_run(book, tmp_path, framework)


@pytest.mark.parametrize(
    ("formula", "moved"),
    [
        ("SUM(A1:$C$3)+LOG10(B2)", "SUM(A1:$D$5)+LOG10(C4)"),
        ("IF(B2=\"B2\",Other!B2,'It''s'!B2)", "IF(C4=\"B2\",Other!B2,'It''s'!C4)"),
        ("SUM(B:B,2:3)*1E5+[1]Other!B2+T[B2]", "SUM(C:C,4:5)*1E5+[1]Other!B2+T[B2]"),
    ],
)
def test_references_follow_their_cells(formula, moved):
    assert shifted_formula(formula, "It's", {"it's": Shift([1, 1], [1])}) == moved


def data_sheet(book):
    sheet = next(s for s in book if any(row[0].value == "women" and row[5:] for row in s.iter_rows()))
    return sheet, [row for row in sheet.iter_rows() if row[0].value == "women"][1][6]


def test_comments_formulas_and_charts_follow_their_cell(tmp_path):
    book, findings = openpyxl.load_workbook(KENYA), Findings()
    sheet, cell = data_sheet(book)
    cell.comment = Comment("Checked", "Planner")
    notes, chart = book.create_sheet("#ignore Notes"), LineChart()
    notes["A1"], notes["A2"] = f"='{sheet.title}'!{cell.coordinate}", "=OFFSET(A1,0,0)"
    chart.add_data(Reference(sheet, cell.column, cell.row))
    notes.add_chart(chart)
    book.save(tmp_path / "mine.xlsx")
    extend_project(tmp_path, tmp_path / "mine.xlsx", None, "men,youth:=1+1", "2003-2004", findings)
    new = openpyxl.load_workbook(tmp_path / "databook.xlsx")
    moved = new[sheet.title].cell(cell.row + 1, cell.column + 2)
    assert (moved.value, moved.comment.text, moved.fill.fgColor) == (cell.value, "Checked", cell.fill.fgColor)
    assert new["#ignore Notes"]["A1"].value == f"='{sheet.title}'!{moved.coordinate}"
    with ZipFile(tmp_path / "databook.xlsx") as archive:
        assert f"${moved.column_letter}${moved.row}" in archive.read("xl/charts/chart1.xml").decode()
    assert new["Population Definitions"]["B4"].data_type == "s"
    assert [warning.code for warning in findings.warnings] == ["WD70"]
    with pytest.raises(InputError) as caught:
        htncomp.load(tmp_path)
    assert all(fault.code == "D11" and "youth" in fault.message for fault in caught.value.faults)


def test_an_unfilled_book_with_transfers(tmp_path):
    assert command("new", tmp_path / "a", "--transfers", "moving") == 0
    findings = Findings()
    extend_project(tmp_path / "b", tmp_path / "a/databook.xlsx", None, "youth", "2026", findings)
    assert [warning.code for warning in findings.warnings] == ["WD71"]
    assert any(2026 in row for row in openpyxl.load_workbook(tmp_path / "b/databook.xlsx")["Transfers"].values)


def test_refusals_write_nothing(tmp_path):
    book = openpyxl.load_workbook(KENYA)
    sheet, _ = data_sheet(book)
    sheet["A200"], sheet["B200"] = "#ignore", "Notes"
    sheet.add_table(Table(displayName="Notes", ref="A200:B201"))
    book.save(tmp_path / "mine.xlsx")
    for path, populations, code in ((tmp_path / "mine.xlsx", "youth", "D70"), (KENYA, "men", "D71")):
        with pytest.raises(InputError, match=code):
            extend_project(tmp_path / "out", path, None, populations, None, Findings())
    assert not (tmp_path / "out").exists()
