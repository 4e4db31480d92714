"""Gathers one country's figures from a folder of downloads."""

from collections.abc import Sequence
from pathlib import Path

from htncomp.files.sources.ncdrisc import read_ncdrisc
from htncomp.files.sources.wpp import read_mortality, read_population
from htncomp.model.evidence import Evidence
from htncomp.model.recipe import Recipe

SURVEY_FILE = "ncdrisc_hypertension_crude.csv"
POPULATION_FILES = ("wpp2019_pop{sex}.tsv", "wpp2019_pop{sex}projMed.tsv")
MORTALITY_FILE = "wpp2024_mx{sex}5.tsv"


def read_downloads(folder: Path, recipe: Recipe, iso: str, un_code: int, years: Sequence[int]) -> dict[str, Evidence]:
    """Evidence by population. The producers spell countries differently, so each is given by its code."""
    return {
        p.name: Evidence(
            survey_years=tuple(years),
            measures=read_ncdrisc(folder / SURVEY_FILE, iso, p.survey_sex, years, recipe.measures),
            people=read_population([folder / name.format(sex=p.un_sex) for name in POPULATION_FILES], un_code),
            mortality=read_mortality(folder / MORTALITY_FILE.format(sex=p.un_sex), un_code),
        )
        for p in recipe.populations
    }
