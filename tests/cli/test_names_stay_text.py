"""Whatever a user calls things, every command shows the names as text and never makes a path of them."""

import csv
import re
import shutil
import tomllib
from xml.etree import ElementTree

import openpyxl
import pytest
import tomli_w

from tests.builders import command
from tests.fuzzing import ROOT

ODD = "=1+1 <b>x</b> $\\x{$ [red]x[/blue] ../x a|b "
CONTROL = "\x1b[31m\x07\x00\ufffe"
LEVELS, PROGRAMS = ("men", "women"), ("screening", "diagnosis")
TEXT_KEYS = ("label", "description", "guidance", "source", "currency", "category")


def code_name(name):
    if name in PROGRAMS:
        return f"=<b>$x$[red]|../{name}"
    return f"=<b>$x$[red]|\\{name}" if name in LEVELS else name  # A level may hold neither / nor two dots.


def odd_names(node, labels, is_top=True):
    """A TOML document with every free text made odd. Labels are also in workbooks, which hold no control codes."""
    if isinstance(node, list):
        return [odd_names(item, labels, False) for item in node]
    if not isinstance(node, dict):
        return code_name(node)
    changed = {key: odd_names(value, labels, False) for key, value in node.items()}
    for key in (key for key in ("name", *TEXT_KEYS) if isinstance(node.get(key), str)):
        changed[key] = ODD + node[key] + ("" if key == "label" else CONTROL) + "long" * 100 * is_top
        if key == "label":
            labels[node[key]] = changed[key]
    return changed


@pytest.fixture(scope="module")
def project(tmp_path_factory):
    folder = tmp_path_factory.mktemp("names") / "project"
    shutil.copytree(ROOT / "databooks" / "kenya", folder)
    shutil.copy(ROOT / "frameworks" / "hypertension.toml", folder / "model.toml")
    labels = {name: ODD + name + "long" * 100 for name in ("Men 30-79", "Women 30-79", "Screening")}
    for path in folder.glob("*.toml"):
        document = odd_names(tomllib.loads(path.read_text(encoding="utf-8")), labels)
        if "framework" in document:
            document["framework"] = "model.toml"
        else:
            document["dimensions"] = {"sex": {"label": ODD, "levels": [code_name(level) for level in LEVELS]}}
        if "optimize" in document:
            del document["optimize"]["sweep"]
        path.write_text(tomli_w.dumps(document), encoding="utf-8")
    for path in folder.glob("*.xlsx"):
        book = openpyxl.load_workbook(path)
        for cell in (cell for sheet in book for row in sheet for cell in row if cell.data_type == "s"):
            cell.value = labels.get(cell.value, code_name(cell.value))
            cell.data_type = "s"
        book.save(path)
    return folder


def check_file(path):
    assert re.fullmatch(r"[\w.-]{1,80}", path.name)
    if path.suffix == ".xlsx":
        cells = [cell for sheet in openpyxl.load_workbook(path) for row in sheet for cell in row]
        assert not [cell.value for cell in cells if cell.data_type == "f" and re.search("1\\+1|<b>", cell.value)]
    elif path.suffix == ".csv":
        with path.open(encoding="utf-8-sig", newline="") as file:
            assert not [field for row in csv.reader(file) for field in row if field.startswith("=")]
    elif path.suffix == ".svg":
        assert not [element for element in ElementTree.parse(path).iter() if element.tag.endswith("}b")]
    elif path.suffix in (".html", ".md"):
        text = path.read_text(encoding="utf-8")
        assert "1+1" in text
        assert not re.search("<b>x|[\x00\x07\x1b]", text)


@pytest.mark.parametrize(
    "arguments",
    [
        ["new", "out", "--framework", "model.toml", "--programs", f"bb:{ODD}"],
        ["describe", "model.toml", "--out", "out/model.md"],
        ["describe", "model.toml"],
        ["convert", "model.toml", "out/model.xlsx"],
        ["simulate", "scenarios.toml"],
        ["calibrate", "study.toml"],
        ["optimize", "study.toml"],
        ["compare", "study.toml", "--samples", "20"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_names_stay_text(arguments, project, tmp_path, monkeypatch, capsys):
    folder = shutil.copytree(project, tmp_path / "project")
    before = set(tmp_path.rglob("*"))
    monkeypatch.chdir(folder)
    status = command(*arguments)
    shown = "".join(capsys.readouterr())
    assert status == 0, shown
    assert not re.search("[\x00\x07\x1b]", shown)
    written = [path for path in set(tmp_path.rglob("*")) - before if path.is_file()]
    assert written or "1+1" in shown
    for path in written:
        assert folder / "out" in path.parents
        check_file(path)
