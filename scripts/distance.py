"""Compares the country examples with NCD-RisC's own figures: python scripts/distance.py FOLDER_OF_DOWNLOADS"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
from remake_examples import COUNTRIES, END, FRAMEWORK, SURVEY_YEARS, uncalibrated

import htncomp
from htncomp.analysis.derivation.databook import derive_databook
from htncomp.errors import Findings
from htncomp.files.shipped import shipped_examples
from htncomp.files.sources.country import find_country
from htncomp.files.sources.downloads import read_downloads
from htncomp.files.sources.evidence import gather_evidence
from htncomp.files.sources.recipe import read_recipe
from htncomp.model.evidence import Evidence

HOLDOUT = 2015
MEASURES = {
    "prevalence": "all_people / alive",
    "share_diagnosed": "all_dx / all_people",
    "share_treated": "all_tx / all_people",
    "share_controlled": "all_con / all_people",
}


def comparison(study: htncomp.Study, evidence: dict[str, Evidence], first_year: int) -> list[str]:
    """The points inside the 95% intervals from that year on, then each measure's mean error as a share of it."""
    chosen = np.array(SURVEY_YEARS) >= first_year
    inside, errors = [], []
    for measure, formula in MEASURES.items():
        outputs = [htncomp.Output(formula, y, populations=(p,)) for p in evidence for y in SURVEY_YEARS]
        model = htncomp.Batch(study, [], outputs).run([[]]).reshape(len(evidence), -1)[:, chosen]
        published = [figures.measures[measure] for figures in evidence.values()]
        middle, lower, upper = np.array([(m.values, m.lower, m.upper) for m in published]).swapaxes(0, 1)[..., chosen]
        inside.append((lower <= model) & (model <= upper))
        errors.append(f"{abs(model / middle - 1).mean():.1%}")
    return [f"{np.sum(inside)} of {np.size(inside)}", *errors]


def report(downloads: Path) -> None:
    print("| Example | Run | Years | Inside the 95% interval | Prevalence | Diagnosed | Treated | Controlled |")
    print("|---|---|---|---|---|---|---|---|")
    recipe, first, last = read_recipe(FRAMEWORK), SURVEY_YEARS[0], SURVEY_YEARS[-1]
    for name, code in COUNTRIES.items():
        folder = shipped_examples()[name].parent
        found = read_downloads([downloads], find_country(code), None, None, Findings())
        plain, evidence = uncalibrated(folder), gather_evidence(found, recipe, SURVEY_YEARS, Findings())[1]
        # The flows are derived from the data, so a fair test derives them again without the later years.
        _, early = gather_evidence(found, recipe, range(first, HOLDOUT), Findings())
        blind = replace(plain, databook=derive_databook(plain.framework, recipe, early, END))
        fitted = htncomp.calibrate(blind, bayesian=True).study
        for label, study, year in (
            ("Uncalibrated", plain, first + 1),
            ("Calibrated", htncomp.load(folder), first + 1),
            (f"Derived from {first}-{HOLDOUT - 1}, uncalibrated", blind, HOLDOUT),
            (f"Derived from and fitted to {first}-{HOLDOUT - 1}", fitted, HOLDOUT),
        ):
            print(f"| {' | '.join([f'`{name}`', label, f'{year}-{last}', *comparison(study, evidence, year)])} |")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("downloads", type=Path, help="folder with the files named in docs/import.md")
    report(parser.parse_args().downloads)
