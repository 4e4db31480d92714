"""Remakes the shipped examples: python scripts/remake_examples.py [EXAMPLE...] [--downloads FOLDER]

A country's databook is imported from the downloads, or stays as it is without them. It is then calibrated as its
study.toml says, and gets a program book to match. The other databooks are made from scripts/inputs/.
"""

import argparse
import shutil
import sys
import tomllib
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import htncomp
from htncomp.analysis.derivation.programs import derive_progbook
from htncomp.errors import Findings, InputError
from htncomp.files.calibration.book import write_calibration
from htncomp.files.databook.book import blank_databook, write_databook
from htncomp.files.framework.file import read_framework
from htncomp.files.progbook.book import write_progbook
from htncomp.files.shipped import shipped_examples, shipped_frameworks
from htncomp.files.sources.recipe import read_program_recipe
from htncomp.files.study.document import read_study_file
from htncomp.model.calibration import Calibration
from htncomp.model.databook import Population, Table
from htncomp.model.series import Series

INPUTS = Path(__file__).parent / "inputs"
FRAMEWORK = "hypertension"
COUNTRIES = {"kenya": "KEN", "south-africa": "ZAF"}
SURVEY_YEARS = range(2005, 2020)
END = 2035
DRAWS = 1000


def table(row: dict[str, Any], blank: Table, everyone: tuple[str, ...], marks: dict[str, str]) -> Table:
    """A row for each label given. One value for all goes in the rows named `everyone`."""
    source = row["source"]
    source = next((full + source.removeprefix(mark) for mark, full in marks.items() if source.startswith(mark)), source)
    values = row["value"] if isinstance(row["value"], dict) else dict.fromkeys(everyone, row["value"])
    if years := tuple(map(float, row.get("years", ()))):
        rows = {name: Series(years=years, values=tuple(value), source=source) for name, value in values.items()}
    else:
        rows = {name: Series(constant=value, source=source) for name, value in values.items()}
    return replace(blank, rows=rows, years=years or blank.years)


def remake_from_inputs(example: str, path: Path) -> None:
    inputs = tomllib.loads((INPUTS / f"{example}.toml").read_text(encoding="utf-8"))
    framework = read_framework(shipped_frameworks()[example], Findings())
    populations = [Population(name=name, label=label) for name, label in inputs.get("populations", {}).items()]
    blank, tables = blank_databook(framework, populations, [inputs["year"]]), {}
    rows = inputs.get("rows") or {k: {"value": x, "source": inputs["source"]} for k, x in inputs["constants"].items()}
    for name, row in rows.items():
        empty = blank.tables[name]
        for_each = empty.counts and row["value"] != 0
        everyone = tuple(empty.rows) if populations else blank.selectors.strata if for_each else ("All",)
        tables[name] = table(row, empty, everyone, inputs.get("marks", {}))
    write_databook(replace(blank, tables=tables), framework, path, example)


def import_databook(downloads: Path, folder: Path) -> None:
    with TemporaryDirectory() as out:
        htncomp.import_data(downloads, country=COUNTRIES[folder.name], out=out, years=SURVEY_YEARS, end=END)
        shutil.copyfile(Path(out) / "databook.xlsx", folder / "databook.xlsx")


def uncalibrated(folder: Path) -> htncomp.Study:
    """The databook and the study's plan of calibration, with nothing of an earlier fit."""
    plan = read_study_file(folder / "study.toml", Findings()).calibrate
    return replace(htncomp.load(folder / "databook.xlsx", end=END), calibrate=plan)


def with_fewer_draws(calibration: Calibration) -> Calibration:
    """Every command reads the file, so it is kept small."""
    draws = calibration.draws
    kept = draws.values[:: max(len(draws.values) // DRAWS, 1)][:DRAWS]
    return replace(calibration, draws=replace(draws, values=kept.round(4)))


def remake_calibration_and_programs(folder: Path) -> None:
    fit = htncomp.calibrate(uncalibrated(folder), bayesian=True)
    study = fit.study
    write_calibration(with_fewer_draws(study.calibration), study.framework, study.databook, folder / "calibration.xlsx")
    progbook = derive_progbook(study, read_program_recipe(FRAMEWORK, SURVEY_YEARS[-1], END))
    reconciled = htncomp.reconcile(replace(study, progbook=progbook, programs_start=progbook.years[0]))
    write_progbook(reconciled.study.progbook, study.framework, study.databook, folder / "progbook.xlsx")
    print(f"Remade {folder}. Reconciliation moved {len(reconciled.moves)} figures.")
    print(*fit.warnings, *reconciled.warnings, sep="\n")


def remake(example: str, downloads: Path | None) -> None:
    folder = shipped_examples()[example].parent
    if example not in COUNTRIES:
        remake_from_inputs(example, folder / "databook.xlsx")
        return
    if downloads:
        import_databook(downloads, folder)
    remake_calibration_and_programs(folder)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("examples", nargs="*", help=f"any of {', '.join(shipped_examples())}; all by default")
    parser.add_argument("--downloads", type=Path, help="folder with the files named in docs/import.md")
    arguments = parser.parse_args()
    try:
        for name in arguments.examples or shipped_examples():
            remake(name, arguments.downloads)
    except InputError as error:
        sys.exit(str(error))
