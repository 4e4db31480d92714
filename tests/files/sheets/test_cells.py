"""Values as people type them, and files as programs save them."""

import shutil
import subprocess
import zipfile
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import htncomp
from htncomp.errors import Findings, InputError
from htncomp.files.sheets.cells import Sheet, read_workbook
from htncomp.files.shipped import shipped_examples
from htncomp.files.sources.delimited import read_table
from htncomp.files.sources.table import read_records
from htncomp.files.toml_reader import read_toml
from tests.builders import command
from tests.files.databook.test_databook import FRAMEWORK, read


def sheet(*rows):
    return Sheet("book", "Data", [list(row) for row in rows])


def fault(call, *arguments):
    with pytest.raises(InputError) as caught:
        call(*arguments)
    return caught.value.code, caught.value.place.cell


def saved(path, rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for cells in merged:
        book.active.merge_cells(cells)
    book.active.row_dimensions[2].hidden = book.active.column_dimensions["B"].hidden = True
    book.save(path)
    return path


NUMBERS = {
    "12": 12, "12%": 0.12, "16,1 %": 0.161, "0,16": 0.16, "0.160": 0.16, "0,160": 0.16, ".5": 0.5, "'7": 7,
    "1,234,567": 1234567, "1.234.567": 1234567, "1.234,5": 1234.5, "1,234.5": 1234.5, "1234,567": 1234.567,
    "1 234": 1234, "1\xa0234,5": 1234.5, "1\u202f234": 1234, "1'234.5": 1234.5, "1’234": 1234, "12,34,567": 1234567,
    "−5": -5, "\u200b42": 42, "\u0661\u0662\u066b\u0665": 12.5, "\uff11\uff12\uff05": 0.12, "1.234E-05": 1.234e-5,
    "1,5e3": 1500, "n/a": None, "N.A.": None, "NA": None, "-": None, "—": None, "−": None,
}  # fmt: skip


@pytest.mark.parametrize(("text", "number"), NUMBERS.items())
def test_numbers_typed_as_text(text, number):
    assert sheet([text]).number(0, 0) == number


@pytest.mark.parametrize("text", ["1,2,3", "12 34", "10²", "5 M", "2k", "1-2", "<5", "nan", "1e999", "1_0", "$5", "."])
def test_other_text_is_refused(text):
    assert fault(sheet([text]).number, 0, 0) == ("X07", "A1")


@given(st.integers(0, 10**12), st.integers(0, 99), st.sampled_from([",.", ".,", " ,", " .", "'.", "\xa0,"]))
def test_any_notation_reads_back(whole, cents, marks):
    text = f"{whole:,}.{cents:02}".translate(str.maketrans(",.", marks))
    assert sheet([text]).number(0, 0) == float(f"{whole}.{cents:02}")


@pytest.mark.parametrize(
    ("text", "proof", "number"),
    [("1,234", "0,5", 1.234), ("1,234", "0.5", 1234), ("1.234", "1.000.000", 1234), ("1.234", "2.5%", 1.234)],
)
def test_the_file_settles_a_doubtful_mark(text, proof, number):
    assert sheet([text, proof]).number(0, 0) == number


@pytest.mark.parametrize("rows", [[["1,234", 0.5]], [["1.234", "0,5", "0.5"]], [["1,234", "Source"], [None, "3.2"]]])
def test_without_proof_it_asks(rows):
    assert fault(sheet(*rows).number, 0, 0) == ("X08", "A1")


def test_money():
    assert sheet(["Unit cost", "$1,200.50"]).number(0, 1) == 1200.5
    assert sheet(["-3,50 €"]).number(0, 0, money=True) == -3.5
    assert fault(sheet(["Total spend", "$5", "KES 300"]).number, 0, 2) == ("X12", "C1")


def test_years_typed_as_text():
    for text in ("2020", "2,020", "2020.0", "2020-01-01", "1/1/2020", "Jan 2020", "1-Jan-2020", "2020-01-01 00:00:00"):
        assert sheet([text]).year(0, 0) == 2020
    for text in ("2020,5", "2020/07/02", "July 2, 2020"):
        assert sheet([text]).year(0, 0) == 2020.5
    assert sheet(["31.12.2020"]).year(0, 0) == 2020 + 365 / 366
    assert [sheet([text]).year(0, 0) for text in ("2020/21", "2020-2025", "Units")] == [None] * 3
    assert fault(sheet(["01/07/2020"]).year, 0, 0) == ("X09", "A1")


@pytest.mark.parametrize(("conventions", "codes"), [("corrected", []), ("atomica", ["WX42"])])
def test_a_text_year_is_read_unlike_in_atomica(tmp_path, conventions, codes):
    databook, warnings = read(tmp_path, "D F1 F2", ["2020", "1 200"], replace(FRAMEWORK, conventions=conventions))
    assert databook.series("alive", "men").values == (1000, 1200)
    assert [warning.code for warning in warnings] == codes


ODD = [
    ["Co\u0302te\u200b  d'Ivoire ", 2015, datetime(2020, 7, 2), "Units"],
    ["men", 500, None, "Number"],
    ["women", 0.25, 700, None],
    ["all", None, None, "Rate"],
    ["odd", "=1/0", "=2*3", '=""'],
]


def check_odd(path):
    data = read_workbook(path).sheets[0]
    assert (data.label(0, 0), data.year(0, 2), data.label(2, 3)) == ("Côte  d'Ivoire", 2020.5, "Number")
    assert [data.number(*cell) for cell in ((1, 1), (1, 2), (2, 1), (3, 1))] == [500, 500, 0.25, 0.25]
    assert fault(data.number, 2, 2) == ("X11", "C3")
    return data


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    return saved(tmp_path_factory.mktemp("odd") / "odd.xlsx", ODD, ["B2:C2", "D2:D3", "B3:B4", "C3:C4"])


def test_merged_hidden_and_unsaved_cells(odd, tmp_path):
    assert fault(check_odd(shutil.copy(odd, tmp_path / "misnamed.xls")).number, 4, 2) == ("X06", "C5")


def test_a_number_merged_across_unlike_columns_is_refused(tmp_path):
    path = saved(tmp_path / "a.xlsx", [["Go", "Uncertainty", "Constant"], ["men", 0.2]], ["B2:C2"])
    assert fault(read_workbook(path).sheets[0].number, 1, 1) == ("X11", "B2")


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_books_saved_by_libreoffice(odd, tmp_path, kind):
    home = shipped_examples()["kenya"].parent
    names = ("databook", "progbook", "calibration")
    assert command("convert", "hypertension", tmp_path / "framework.xlsx") == 0
    books = [odd, tmp_path / "framework.xlsx", *(home / f"{name}.xlsx" for name in names)]
    profile, out = f"-env:UserInstallation={(odd.parent / 'profile').as_uri()}", tmp_path / "saved"
    subprocess.run(["soffice", profile, "--headless", "--convert-to", kind, "--outdir", out, *books], check=True)
    data = check_odd(out / f"odd.{kind}")
    assert fault(data.number, 4, 1) == ("X05", "B5")
    assert (data.number(4, 2), data.number(4, 3)) == (6, None)

    def results(folder, ending, framework):
        databook, progbook, calibration = (folder / f"{name}.{ending}" for name in names)
        study = htncomp.load(
            databook, framework=framework, progbook=progbook, calibration=calibration, programs_start=2025
        )
        return htncomp.simulate(study).table()["value"].to_numpy()

    # LibreOffice keeps 15 digits.
    expected = pytest.approx(results(home, "xlsx", "hypertension"), rel=1e-11, nan_ok=True)
    assert results(out, kind, str(out / f"framework.{kind}")) == expected
    cut = tmp_path / f"cut.{kind}"
    cut.write_bytes((out / f"databook.{kind}").read_bytes()[:3000])
    assert fault(read_workbook, cut) == ("X03", "")


def ods(path, manifest, cell):
    spaces = " ".join(f'xmlns:{n}="urn:oasis:names:tc:opendocument:xmlns:{n}:1.0"' for n in ("table", "office"))
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("META-INF/manifest.xml", manifest)
        row = f"<table:table-row>{cell}</table:table-row>"
        archive.writestr("content.xml", f'<table:table {spaces} table:name="a">{row}</table:table>')
    return path


def test_an_unsaved_formula_in_ods(tmp_path):
    path = ods(tmp_path / "a.ods", "", '<table:table-cell table:formula="of:=1+1"/>')
    assert fault(read_workbook(path).sheets[0].number, 0, 0) == ("X06", "A1")


def test_a_table_is_found_on_a_later_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["About this file"])
    for row in (["name", "cost"], ["a", "1,5"]):
        (book["Data"] if "Data" in book else book.create_sheet("Data")).append(row)
    book.save(tmp_path / "t.xlsx")
    assert [record.number("cost") for record in read_records(tmp_path / "t.xlsx", ["cost"])] == [1.5]


def test_a_csv_file_with_too_many_cells(tmp_path):
    (tmp_path / "t.csv").write_text("a,b\n" * 3_000_000)
    assert fault(read_table, tmp_path / "t.csv") == ("X15", "")


def test_passwords_and_lock_files(tmp_path):
    (tmp_path / "a.xlsx").write_bytes(b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"))
    (tmp_path / "~$a.xlsx").write_bytes(b"\x04User")
    paths = [tmp_path / "a.xlsx", ods(tmp_path / "a.ods", "<encryption-data/>", ""), tmp_path / "~$a.xlsx"]
    assert [fault(read_workbook, path)[0] for path in paths] == ["X14", "X14", "X13"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "name,cost\nCôte,1.500\n",
        "Costs, by place\r\n\r\nname;cost\r\nCôte;1,5\r\n",
        "name\tcost\rCôte\t1,50\r",
        "sep=|\nname|cost\nCôte|1.5",
        'name, cost\nCôte, "1,5"\n',
    ],
)
def test_csv_as_saved(tmp_path, text, encoding):
    (tmp_path / "t.csv").write_bytes(text.encode(encoding))
    findings = Findings()
    (record,) = read_records(tmp_path / "t.csv", ["Name", "cost"], findings)
    assert (record.text("name"), record.number("cost")) == ("Côte", 1.5)
    assert [warning.code for warning in findings.warnings] == ["WX01"] * (encoding == "cp1252")


@pytest.mark.parametrize(("text", "code"), [("a;b\nx;1.234", "X08"), ('a,b\nx,"1,234"', "X08"), ("a,b\nx,#N/A", "X05")])
def test_csv_cells_in_doubt(tmp_path, text, code):
    (tmp_path / "t.csv").write_text(text)
    assert fault(read_table(tmp_path / "t.csv").number, 1, 1) == (code, "B2")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
def test_toml_as_saved(tmp_path, encoding, end):
    (tmp_path / "s.toml").write_bytes(f'a = "Co\u0302te"{end}b\xa0= 2{end}'.encode(encoding))
    assert read_toml(tmp_path / "s.toml").values == {"a": "Côte", "b": 2}


def test_an_open_output_stops_the_run_before_it_starts(tmp_path, capsys):
    assert command("simulate", "kenya", "--out", tmp_path, "--no-report") == 0
    (tmp_path / "~$results.csv").touch()
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    assert command("simulate", "no such study", "--out", tmp_path) == 1
    assert "X10" in capsys.readouterr().err
    (tmp_path / "summary.json").unlink()
    del before[tmp_path / "summary.json"]
    assert command("simulate", "kenya", "--out", tmp_path) == 1
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
