"""Remakes the country examples: python databooks/remake.py [FOLDER_OF_DOWNLOADS]

Without the downloads, it remakes only the program books.
"""

import argparse
import sys
from pathlib import Path

from programs import derive_progbook

import htncomp
from htncomp.analysis.derivation.databook import derive_databook
from htncomp.errors import Findings, InputError
from htncomp.files.databook import write_databook
from htncomp.files.framework import read_framework
from htncomp.files.progbook import write_progbook
from htncomp.files.shipped import shipped_frameworks
from htncomp.files.sources.downloads import read_downloads
from htncomp.files.sources.recipe import read_recipe

FRAMEWORK = "hypertension"
COUNTRIES = {"kenya": ("KEN", 404), "south-africa": ("ZAF", 710)}
SURVEY_YEARS = range(2005, 2020)
END = 2035


def remake(downloads: Path, out: Path) -> None:
    framework = read_framework(shipped_frameworks()[FRAMEWORK], Findings())
    recipe = read_recipe(FRAMEWORK)
    for name, (iso, un_code) in COUNTRIES.items():
        evidence = read_downloads(downloads, recipe, iso, un_code, SURVEY_YEARS)
        path = out / name / "databook.xlsx"
        write_databook(derive_databook(framework, recipe, evidence, END), framework, path, FRAMEWORK)
        print(f"Wrote {path}")


def remake_progbooks(out: Path) -> None:
    assumptions = shipped_frameworks()[FRAMEWORK].parent / "imports" / f"{FRAMEWORK}_programs.toml"
    for name in COUNTRIES:
        study, path = htncomp.load(out / name / "databook.xlsx", end=END), out / name / "progbook.xlsx"
        write_progbook(derive_progbook(study, assumptions), study.framework, study.databook, path)
        print(f"Wrote {path}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "downloads", type=Path, nargs="?", help="folder with the files named in docs/models/countries.md"
    )
    try:
        if downloads := parser.parse_args().downloads:
            remake(downloads, Path(__file__).parent)
        remake_progbooks(Path(__file__).parent)
    except InputError as error:
        sys.exit(str(error))
