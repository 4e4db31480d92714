"""Remakes the country examples: python databooks/remake.py [FOLDER_OF_DOWNLOADS]

Each is calibrated as its study.toml says, with posterior draws, and gets a program book to match.
Without the downloads, the databooks stay as they are.
"""

import argparse
import sys
from dataclasses import replace
from pathlib import Path

from programs import derive_progbook

import htncomp
from htncomp.analysis.derivation.databook import derive_databook
from htncomp.errors import Findings, InputError
from htncomp.files.calibration import write_calibration
from htncomp.files.databook import write_databook
from htncomp.files.framework import read_framework
from htncomp.files.progbook import write_progbook
from htncomp.files.shipped import shipped_frameworks
from htncomp.files.sources.downloads import read_downloads
from htncomp.files.sources.recipe import read_recipe
from htncomp.files.study_toml import read_study_file
from htncomp.model.calibration import Calibration

FRAMEWORK = "hypertension"
COUNTRIES = {"kenya": ("KEN", 404), "south-africa": ("ZAF", 710)}
SURVEY_YEARS = range(2005, 2020)
END = 2035
DRAWS = 1000


def remake_databook(downloads: Path, folder: Path) -> None:
    framework, recipe = read_framework(shipped_frameworks()[FRAMEWORK], Findings()), read_recipe(FRAMEWORK)
    evidence = read_downloads(downloads, recipe, *COUNTRIES[folder.name], SURVEY_YEARS)
    write_databook(derive_databook(framework, recipe, evidence, END), framework, folder / "databook.xlsx", FRAMEWORK)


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
    assumptions = shipped_frameworks()[FRAMEWORK].parent / "imports" / f"{FRAMEWORK}_programs.toml"
    progbook = derive_progbook(study, assumptions)
    reconciled = htncomp.reconcile(replace(study, progbook=progbook, programs_start=progbook.years[0]))
    write_progbook(reconciled.study.progbook, study.framework, study.databook, folder / "progbook.xlsx")
    print(f"Remade {folder}. Reconciliation moved {len(reconciled.moves)} figures.")
    print(*fit.warnings, *reconciled.warnings, sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "downloads", type=Path, nargs="?", help="folder with the files named in docs/models/countries.md"
    )
    downloads = parser.parse_args().downloads
    try:
        for name in COUNTRIES:
            if downloads:
                remake_databook(downloads, Path(__file__).parent / name)
            remake_calibration_and_programs(Path(__file__).parent / name)
    except InputError as error:
        sys.exit(str(error))
