"""Seeded damage to the shipped files. Each function spoils one thing in a copy, then loads and runs it."""

import shutil
import tomllib
from datetime import date, datetime
from pathlib import Path

import openpyxl
import tomli_w

import htncomp
from htncomp.errors import Findings
from htncomp.files.framework.file import read_framework, write_framework

ROOT = Path(__file__).resolve().parents[1]
NUMBERS = [0, -1, 1, 0.5, 1e-300, 1e300, -1e300, 2030, 10**18, True]
TEXTS = ["", " ", "x", "=1+1", "1/0", "a:b", ":", "..", "a/b", "all", "t", "é" * 300, "9**9**9", "1e999", "²", "nan"]
CELLS = [*NUMBERS, *TEXTS, None, "#REF!", "12%", "1,234", "Y", "OR", "#ignore", datetime(2020, 1, 1)]
VALUES = [*NUMBERS, *TEXTS, float("nan"), float("inf"), 10**400, "\0", date(2020, 1, 1), [], [[]], {}, [{}], {"a": 1}]


def _slots(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from _slots(node[key])


def spoil_toml(path, random):
    document = tomllib.loads(path.read_text(encoding="utf-8"))
    slots = [(node, key) for node, key in _slots(document) if key not in ("description", "guidance", "source")]
    node, key = random.choice(slots)
    other, other_key = random.choice(slots)
    borrowed = other_key if isinstance(other[other_key], dict | list) else other[other_key]
    value = random.choice([None, borrowed, [borrowed] * 2, random.choice(NUMBERS), *random.sample(VALUES, 3)])
    if value is None:
        del node[key]
    else:
        node[key] = value
    path.write_text(tomli_w.dumps(document), encoding="utf-8")
    print(f"{path.name}: {key} = {value!r:.80}")


def spoil_workbook(path, random):
    book = openpyxl.load_workbook(path)
    sheet = random.choice([sheet for sheet in book if not sheet.title.startswith("#")])
    filled = [cell for row in sheet.iter_rows(max_col=12) for cell in row if cell.value is not None]
    cell = random.choice(filled).offset(*random.choice([(0, 0), (0, 0), (0, 1), (1, 0)]))
    sheet.merged_cells.ranges.clear()
    value = random.choice([random.choice(filled).value, *random.sample(CELLS, 3)])
    if not isinstance(cell, openpyxl.cell.MergedCell):
        cell.value = value
    book.save(path)
    print(f"{path.name}: {sheet.title}!{cell.coordinate} = {value!r:.80}")


def _copy(example, folder):
    shutil.copytree(ROOT / "databooks" / example, folder, dirs_exist_ok=True)
    return folder


def study_file(folder, random):
    example, name = random.choice([("kenya", "study"), ("kenya", "scenarios"), ("sick-sicker", "study")])
    path = _copy(example, folder) / f"{name}.toml"
    spoil_toml(path, random)
    study = htncomp.load(path, samples=random.choice([0, 0, 4]), workers=1)
    htncomp.compare(study) if name == "study" else htncomp.simulate(study)


def framework_file(folder, random):
    example, name = random.choice([("kenya", "hypertension"), ("sick-sicker",) * 2, ("sbp-cvd",) * 2])
    path = Path(shutil.copy(ROOT / "frameworks" / f"{name}.toml", folder))
    spoil_toml(path, random)
    htncomp.simulate(htncomp.load(ROOT / "databooks" / example / "databook.xlsx", framework=path))


def framework_workbook(folder, random):
    path = folder / "framework.xlsx"
    write_framework(read_framework(ROOT / "frameworks" / "hypertension.toml", Findings()), path)
    spoil_workbook(path, random)
    htncomp.simulate(htncomp.load(ROOT / "databooks" / "kenya" / "databook.xlsx", framework=path))


def study_workbook(folder, random):
    spoil_workbook(_copy("kenya", folder) / f"{random.choice(['databook', 'progbook', 'calibration'])}.xlsx", random)
    htncomp.simulate(htncomp.load(folder))


KINDS = (study_file, framework_file, framework_workbook, study_workbook)
