"""Untidy workbooks read the same as clean ones, and no slip passes for a note."""

import random
import unicodedata
from functools import cache
from pathlib import Path

import openpyxl
import pytest

from htncomp.errors import Findings, InputError
from htncomp.files.calibration.book import read_calibration
from htncomp.files.databook.book import read_databook
from htncomp.files.framework.file import find_framework, read_framework, write_framework
from htncomp.files.outcome_table import read_outcome_table
from htncomp.files.progbook.book import read_progbook
from htncomp.files.sheets.cells import read_workbook
from htncomp.files.sheets.names import Spellings

KENYA = Path(__file__).resolve().parents[3] / "databooks" / "kenya"
KINDS = ("databook", "framework", "progbook", "calibration")
NOTE = "Checked by the ministry in March"


@cache
def framework(conventions=None):
    return read_framework(find_framework("hypertension"), Findings(), conventions)


@cache
def databook():
    return read_databook(KENYA / "databook.xlsx", framework(), Findings())


def read(kind, sheets, folder, conventions=None):
    book, path, findings = openpyxl.Workbook(), folder / "book.xlsx", Findings()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    if kind == "framework":
        return read_framework(path, findings), findings.warnings
    if kind == "databook":
        return read_databook(path, framework(conventions), findings), findings.warnings
    reader = read_progbook if kind == "progbook" else read_calibration
    return reader(path, framework(conventions), databook(), findings), findings.warnings


@pytest.fixture(scope="module")
def clean(tmp_path_factory):
    """For each kind, a fresh copy of its sheets, and what they read as."""
    folder = tmp_path_factory.mktemp("clean")
    write_framework(framework(), folder / "framework.xlsx")
    paths = {kind: (folder if kind == "framework" else KENYA) / f"{kind}.xlsx" for kind in KINDS}
    books = {kind: {s.name: s.rows for s in read_workbook(path).sheets} for kind, path in paths.items()}
    results = {kind: read(kind, books[kind], folder)[0] for kind in KINDS}
    return lambda kind: ({name: [list(row) for row in rows] for name, rows in books[kind].items()}, results[kind])


def each_sheet(change):
    def apply(kind, sheets):
        return {
            name: rows if name.startswith(("#", "Posterior")) else change(kind, name.strip().lower(), rows)
            for name, rows in sheets.items()
        }

    return apply


def is_header(rows, row):
    return any(rows[row]) and (row == 0 or not any(rows[row - 1]))


@each_sheet
def shouting(kind, name, rows):
    def loud(text):
        return f" {text.upper().replace(' ', '  ')} " if isinstance(text, str) and text[0] != "#" else text

    if name in ("transitions", "cascades", "formula tables", "metadata"):
        return rows
    if kind == "framework" or name in ("population definitions", "program targeting"):
        return [[*map(loud, row)] for row in rows[:1]] + rows[1:]
    width = 1 if name == "program effects" else 2
    return [
        [*map(loud, row if is_header(rows, r) else row[:width]), *([] if is_header(rows, r) else row[width:])]
        for r, row in enumerate(rows)
    ]


@each_sheet
def flags(kind, name, rows):
    spelt = {"y": "Yes", "Y": True, "n": "NO", "N": False}
    return [[spelt.get(value, value) for value in row] for row in rows]


@each_sheet
def full_names(kind, name, rows):
    labels = {p.name: p.label for p in databook().populations}
    return (
        rows
        if kind == "framework" or name == "population definitions"
        else [[labels.get(v, v) for v in row] for row in rows]
    )


@each_sheet
def repeated_heading(kind, name, rows):
    rows, source = [list(row) for row in rows], None
    for row in rows:
        found = [c for c, v in enumerate(row) if str(v).strip().lower() in ("uncertainty", "format")]
        source = found[0] if found else source if any(row) else None
        if source is not None and source < len(row):
            row.insert(source, row[source])
    return rows


@each_sheet
def reordered(kind, name, rows):
    if name not in ("population definitions", "parameters", "compartments", "y-factors", "program targeting"):
        return rows
    return [[*[*row, None, None][1::-1], *row[2:]] for row in rows]


@each_sheet
def notes_beside(kind, name, rows):
    width = max(map(len, rows), default=0) + 1
    return [row + [None] * (width - len(row)) + [NOTE] if r == 2 and any(row) else row for r, row in enumerate(rows)]


@each_sheet
def blank_rows(kind, name, rows):
    return (
        rows
        if name == "formula tables" or len(rows) < 3 or not any(rows[2]) or not any(rows[1])
        else [*rows[:2], [], *rows[2:]]
    )


@each_sheet
def notes_around(kind, name, rows):
    return [["Figures for the national plan"], [], [NOTE], *rows, [], ["Source: our own survey"]]


@each_sheet
def shifted(kind, name, rows):
    return [[], [], *([None, None, *row] if any(row) and not str(row[0]).startswith("#") else row for row in rows)]


def sheet_names(kind, sheets):
    return {name if name.startswith("#") else f"{name.upper()[:30]} ": rows for name, rows in sheets.items()}


def extra_sheets(kind, sheets):
    return {"Read me": [[NOTE], ["Ask Ministère"]], **sheets, "Scratch": [["GDP", 2015, 2016], ["Kenya", 1.5, 2]]}


MESSES = {
    "shouting": shouting,
    "flags": flags,
    "full names": full_names,
    "repeated heading": repeated_heading,
    "reordered": reordered,
    "notes beside": notes_beside,
    "blank rows": blank_rows,
    "notes around": notes_around,
    "shifted": shifted,
    "sheet names": sheet_names,
    "extra sheets": extra_sheets,
}


@pytest.mark.parametrize("mess", MESSES)
@pytest.mark.parametrize("kind", KINDS)
def test_an_untidy_book_reads_as_the_clean_one(clean, tmp_path, kind, mess):
    sheets, expected = clean(kind)
    assert read(kind, MESSES[mess](kind, sheets), tmp_path)[0] == expected


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("kind", KINDS)
def test_so_does_any_mixture(clean, tmp_path, kind, seed):
    (sheets, expected), chance = clean(kind), random.Random(seed)
    for mess in MESSES.values():
        sheets = mess(kind, sheets) if chance.random() < 0.6 else sheets
    assert read(kind, sheets, tmp_path)[0] == expected


def first_table(sheets):
    """The rows of the first sheet of data, and where the first row for men is."""
    return next(
        (rows, r)
        for name, rows in sheets.items()
        if name != "Population Definitions"
        for r, row in enumerate(rows)
        if row[:1] == ["men"]
    )


def notices(sheets, folder, conventions=None, kind="databook"):
    try:
        return read(kind, sheets, folder, conventions)[1]
    except InputError as error:
        return error.faults


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("D07", "Did you mean"),
        ("WD09", 'mean "men"'),
        ("WD03", "2O19"),
        ("WD04", ""),
        ("WD17", ""),
        ("WX40", ""),
        ("WX41", ""),
        ("WX42", "All"),
        ("D08", "backup"),
        ("D25", ""),
        ("D20", "differs"),
        ("D01", "Transfers"),
    ],
)
def test_a_slip_never_passes_for_a_note(clean, tmp_path, code, words):
    sheets, _ = clean("databook")
    rows, men = first_table(sheets)
    header, row = rows[men - 1], rows[men]
    row += [None] * (len(header) - len(row))
    beside = {
        "WD03": (["2O19"], [5]),
        "WD04": ([NOTE], [5]),
        "WD17": ([None, 2041], [None, 5]),
        "D25": ([header[0]], ["men"]),
        "D20": (["Units"], ["Other"]),
    }
    header += beside.get(code, ([], []))[0]
    row += beside.get(code, ([], []))[1]
    if code == "D07":
        header[0] = header[0][:-1]
    elif code in ("WD09", "WX42"):
        rows.insert(men + 1, ["All", *row[1:]])
        row[0] = "menn" if code == "WD09" else "MEN"
    elif code == "WX40":
        rows += [[], ["Scratch", 12]]
    elif code == "WX41":
        rows.insert(men + 1, [])
    elif code == "D08":
        sheets["Backup"] = rows
    elif code == "D01":
        sheets["Tranfsers"] = [["Abbreviation", "Full Name"], ["age", "Ageing"]]
    found = [notice for notice in notices(sheets, tmp_path, "atomica") if notice.code == code]
    assert any(words in str(notice) and (notice.place.cell or code == "D01") for notice in found)


def test_yes_in_targeting_is_flagged_under_atomica_conventions(clean, tmp_path):
    sheets = flags("progbook", clean("progbook")[0])
    assert "WX42" in [notice.code for notice in notices(sheets, tmp_path, "atomica", "progbook")]
    assert "WX42" not in [notice.code for notice in notices(sheets, tmp_path, "corrected", "progbook")]


def test_an_exact_match_wins_and_a_loose_one_must_be_unique():
    names = Spellings(["ab", "AB", "Région Nord", "Мужчины"])
    assert (names.find("AB"), names.find("МУЖЧИНЫ")) == ("AB", "Мужчины")
    assert names.find(unicodedata.normalize("NFD", "RÉGION  nord")) == "Région Nord"
    with pytest.raises(InputError, match="X40"):
        names.find("Ab")


def test_an_outcome_table_among_notes(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Results"], [], [None, "Cost", "STRATEGY", "qalys"], [None, 1, "a", 2], [], [None, 3, "b", 4], [NOTE]]:
        book.active.append(row)
    book.save(tmp_path / "table.xlsx")
    table = read_outcome_table(tmp_path / "table.xlsx")
    assert (table.strategies, table.cost.ravel().tolist()) == (("a", "b"), [1, 3])
