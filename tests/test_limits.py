"""Past a limit the command refuses, and within it it works, under a cap on memory and processor time."""

import os
import re
import subprocess
import sys
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
import tomli_w

from htncomp.errors import InputError
from htncomp.files.sheets.cells import read_workbook
from htncomp.files.toml_reader import read_toml
from htncomp.model import limits
from htncomp.model.formula import parse_formula
from tests.builders import baseline, command, course, make_study
from tests.fuzzing import ROOT

DATABOOK = ROOT / "databooks" / "kenya" / "databook.xlsx"
SHEET = "xl/worksheets/sheet3.xml"
CAPPED = """
import resource
resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (30, 30))
from htncomp.cli.main import main
main()
"""


def capped(*arguments):
    if sys.platform != "linux":
        pytest.skip("the caps are Linux's")
    line = [sys.executable, "-c", CAPPED, *map(str, arguments)]
    done = subprocess.run(line, capture_output=True, text=True, env={**os.environ, "OPENBLAS_NUM_THREADS": "1"})
    assert "Traceback" not in done.stderr
    return done.returncode, re.findall(r"Error:.*\[(\w+)\]", done.stderr)


def padded(folder, pieces, part=SHEET):
    """The Kenya databook with more XML after a sheet's last row, or as a part of its own."""
    path = folder / "databook.xlsx"
    with ZipFile(DATABOOK) as source, ZipFile(path, "w", ZIP_DEFLATED, compresslevel=1) as target:
        for name in (name for name in source.namelist() if name != part):
            target.writestr(name, source.read(name))
        head, mark, tail = (source.read(part) if part == SHEET else b"").partition(b"</sheetData>")
        with target.open(part, "w") as file:
            file.write(head)
            file.writelines(pieces)
            file.write(mark + tail)
    return path


def far_cell(row):
    return b'<row r="%d"><c r="XFD%d"><v>1</v></c></row>' % (row, row)


TOO_LARGE = {
    "unpacked": ([b" " * 10**6] * 501, SHEET),
    "shared text": ([b" " * 10**6] * 21, "xl/sharedStrings.xml"),
    "cells": ([b"<row>" + b"<c><v>1</v></c>" * 1000 + b"</row>"] * 5001, SHEET),
    "gaps": ([far_cell(row) for row in range(100, 20_000)], SHEET),
    "row number": ([far_cell(10**12)], SHEET),
}


@pytest.mark.parametrize("kind", TOO_LARGE)
def test_a_workbook_past_a_limit_is_refused(kind, tmp_path):
    path = padded(tmp_path, *TOO_LARGE[kind])
    assert capped("check", path) == (1, ["X15"])
    with pytest.raises(InputError, match="X15"):
        read_workbook(path)


def test_a_sheet_formatted_to_its_last_row_and_column_is_ordinary(tmp_path):
    from openpyxl.utils import get_column_letter

    across = "".join(f'<c r="{get_column_letter(n)}99" s="1"/>' for n in range(1, 16_385))
    rows = range(100, 1_048_577)
    down = b"".join(b'<row r="%d" ht="15"><c r="A%d" s="1"/><c r="B%d" s="1"/></row>' % (n, n, n) for n in rows)
    path = padded(tmp_path, [f'<row r="99">{across}</row>'.encode(), down])
    assert capped("check", path) == (0, [])
    assert read_workbook(path).sheets[2].rows == read_workbook(DATABOOK).sheets[2].rows


def test_a_lone_cell_in_the_far_corner_is_read(tmp_path):
    assert capped("check", padded(tmp_path, [far_cell(1_048_576)])) == (0, [])


def test_a_huge_toml_file_is_refused(tmp_path):
    (tmp_path / "study.toml").write_text("#" * (limits.MOST_TOML_BYTES + 1))
    with pytest.raises(InputError, match="X26"):
        read_toml(tmp_path / "study.toml")


@pytest.mark.parametrize("text", ["a" + "+a" * 900, "(" * 200 + "a" + ")" * 200, "0<(" * 60 + "a" + ")<1" * 60])
def test_a_formula_past_a_limit_is_refused(text):
    with pytest.raises(InputError, match="F50"):
        parse_formula(text)


def test_long_chains_of_formulas_run():
    chain = {f"p{n}": f"(p{n - 1} + p{n - 1}) / 2" for n in range(1, 1500)}
    parameters = {"p0": 0.5, **chain, "deep": "max(" * 199 + "p1499" + ")" * 199}
    study = make_study({"a": 1024, "b": 0}, parameters, {"a -> b": "deep"})
    assert course(study, "a")[-1] == pytest.approx(1)


def nested(depth, copies):
    return {f"c{n}": {"label": f"c{n}", "components": [f"c{n - 1}" if n else "sus"] * copies} for n in range(depth)}


@pytest.mark.parametrize(("depth", "copies"), [(3000, 1), (60, 2)])
def test_characteristics_past_a_limit_are_refused(depth, copies, tmp_path):
    path = tmp_path / "model.toml"
    path.write_text(tomli_w.dumps({"extends": "hypertension", "characteristics": nested(depth, copies)}))
    assert capped("describe", path) == (1, ["F36"])


def test_characteristics_nest_up_to_the_limit():
    assert course(make_study({"sus": 7}, characteristics=nested(100, 1)), "c99")[-1] == 7
    with pytest.raises(InputError, match="F36"):
        make_study({"sus": 7}, characteristics=nested(101, 1))


def test_too_many_states_times_steps_are_refused(tmp_path):
    many = {f"p{n}": {"label": f"p{n}", "function": "t"} for n in range(2000)}
    (tmp_path / "model.toml").write_text(tomli_w.dumps({"extends": "hypertension", "parameters": many}))
    flags = ["--framework", tmp_path / "model.toml", "--dt", "0.0002", "--out", tmp_path / "out"]
    assert capped("simulate", DATABOOK, *flags) == (1, ["R04"])
    study = make_study({"a": 1}, populations=[f"p{n}" for n in range(6000)], dt=1e-4)
    for method in ("step", "ode"):
        with pytest.raises(InputError, match="R04"):
            baseline(study, method=method)


def test_too_many_timed_slots_are_refused():
    stay = {"stay": {"format": "duration", "timed": True, "data": 90_000}}
    study = make_study({"a": 1, "b": 0}, stay, {"a -> b": "stay"}, populations=[f"p{n}" for n in range(200)])
    with pytest.raises(InputError, match="R02"):
        baseline(study)


def test_running_out_of_memory_is_explained(monkeypatch, capsys):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("htncomp.files.framework.file.read_framework", exhausted)
    assert command("describe") == 1
    assert "[R05]" in capsys.readouterr().err


def test_the_manual_states_every_limit():
    page = (ROOT / "docs" / "limits.md").read_text(encoding="utf-8")
    for name, value in vars(limits).items():
        if name.isupper():
            assert (f"{value // 10**6} MB" if name.endswith("BYTES") else f"{value:,}") in page, name
