"""The shipped examples, and the same derivation for other countries."""

import csv
from dataclasses import replace

import numpy as np
import pytest

import htncomp
from htncomp.analysis.derivation.databook import derive_databook
from htncomp.files.shipped import shipped_examples
from tests.download_builders import evidence_from

UN_CODES = {"ETH": 231, "IND": 356, "KEN": 404, "ZAF": 710, "TZA": 834, "UGA": 800}
EXAMPLES = {"kenya": "KEN", "south-africa": "ZAF"}


def derive(shared, framework, iso):
    recipe, evidence = evidence_from(shared / "data", iso)
    return derive_databook(framework, recipe, evidence, 2035)


def assert_follows_its_data(run):
    for column, population in enumerate(("men", "women")):
        for name in ("alive", "all_people", "all_dx", "all_tx", "all_con"):
            data = run.study.databook.series(name, population)
            modelled = np.interp(data.years, run.times, run.values(name)[:, column])
            # Uncalibrated, constant rates cannot follow the trend in control; it must stay within the 95% interval.
            close = {"abs": 1.96 * data.uncertainty} if name == "all_con" else {"rel": 0.02}
            assert modelled == pytest.approx(data.values, **close), (name, population)
    for name in ("sus", "undx", "scr", "dx", "tx", "con"):
        assert (run.values(name) > run.values(name)[0] / 2).all(), f"{name} is draining"


@pytest.mark.parametrize("name", EXAMPLES)
def test_shipped_databook_equals_a_fresh_derivation(shared, name):
    study = htncomp.load(name)
    fresh = derive(shared, study.framework, EXAMPLES[name])
    assert study.databook.populations == fresh.populations
    assert study.databook.tables.keys() == fresh.tables.keys()
    for quantity, table in study.databook.tables.items():
        without_units = {label: replace(row, units="") for label, row in table.rows.items()}
        assert without_units == fresh.tables[quantity].rows


@pytest.mark.parametrize(
    ("name", "population", "year", "people", "prevalence", "shares"),
    [
        # The UN's ten age bands added up, and NCD-RisC's crude figures.
        ("kenya", "men", 2015, 6_863_721, 0.293266, (0.207251, 0.0633125, 0.0237176)),
        ("south-africa", "women", 2010, 10_565_925, 0.446863, (0.533466, 0.436897, 0.192189)),
    ],
)
def test_head_counts_match_the_published_figures(name, population, year, people, prevalence, shares):
    databook = htncomp.load(name).databook
    found = [databook.series(q, population).at(year) for q in ("alive", "all_people", "all_dx", "all_tx", "all_con")]
    assert found == pytest.approx([people, *(people * prevalence * s for s in (1, *shares))], rel=2e-5)


@pytest.mark.parametrize("name", EXAMPLES)
def test_example_runs_without_warnings_and_follows_its_data(name):
    study = htncomp.load(name)
    assert not htncomp.simulate(study).warnings
    assert_follows_its_data(htncomp.simulate(study).runs["Baseline"])


@pytest.mark.parametrize("iso", UN_CODES)
def test_every_country_runs_and_reaches_the_uns_population(shared, iso):
    study = htncomp.load(shipped_examples()["kenya"].with_name("databook.xlsx"), end=2035)
    run = htncomp.simulate(replace(study, databook=derive(shared, study.framework, iso))).runs["Baseline"]
    assert_follows_its_data(run)
    for column, sex in enumerate("MF"):
        lines = (shared / "data" / f"wpp2019_pop{sex}projMed.tsv").read_text(encoding="utf-8").splitlines()
        rows = [r for r in csv.DictReader(lines, delimiter="\t") if r["country_code"] == str(UN_CODES[iso])]
        projected = 1000 * sum(float(row["2035"]) for row in rows[6:16])
        assert run.values("alive")[-1, column] == pytest.approx(projected, rel=0.005)
