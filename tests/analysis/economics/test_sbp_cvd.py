"""The `sbp-cvd` example: its structure, and its means over settings against those that Hickey et al. published."""

import runpy
from itertools import product

import numpy as np
import pytest

import htncomp
from htncomp.errors import Findings
from htncomp.files.databook.book import read_databook
from htncomp.files.shipped import shipped_examples

SCRIPTS = shipped_examples()["sbp-cvd"].parents[2] / "scripts"
SETTINGS = 200


@pytest.fixture(scope="module")
def study():
    return htncomp.load("sbp-cvd")


@pytest.fixture(scope="module")
def comparison():
    return htncomp.compare(htncomp.load("sbp-cvd", samples=SETTINGS))


@pytest.fixture(scope="module")
def outcomes(comparison):
    rows = comparison.outcomes()
    return rows[rows.measure == "value"].set_index(["outcome", "group", "strategy"])["mean"].sort_index()


@pytest.fixture(scope="module")
def validation():
    return runpy.run_path(str(SCRIPTS / "validate_sbp_cvd.py"))


@pytest.fixture(scope="module")
def rows(shared, comparison, validation):
    return validation["side_by_side"](comparison, shared / "models" / "sbp-cvd-targets.csv")


def test_the_databook_is_what_its_inputs_make_and_every_row_has_a_source(study, tmp_path):
    runpy.run_path(str(SCRIPTS / "remake_examples.py"))["remake_from_inputs"]("sbp-cvd", tmp_path / "databook.xlsx")
    assert read_databook(tmp_path / "databook.xlsx", study.framework, Findings()).tables == study.databook.tables
    sources = {row.source for table in study.databook.tables.values() for row in table.rows.values()}
    assert all(source.startswith(("Hickey et al.", "[A]", "Assumption")) for source in sources)


@pytest.mark.parametrize(("name", "drugs"), [("one_drug", 1), ("two_drugs", 2), ("three_drugs", 3)])
def test_the_effects_of_several_drugs_are_sums_of_independent_effects(study, name, drugs):
    expected = {}
    for taken in product({10: 0.7, 20: 0.2, 30: 0.1}.items(), repeat=drugs):
        effects, shares = zip(*taken, strict=True)
        expected[sum(effects)] = expected.get(sum(effects), 0) + np.prod(shares)
    (columns,) = (table.columns for table in study.framework.tables if table.name == name)
    assert dict(zip(columns["effect"], columns["share"], strict=True)) == pytest.approx(expected)


def test_shares_of_pressure_add_up_to_one(study):
    first, entering = (study.databook.tables[name].rows for name in ("first_pressure", "entry_pressure"))
    assert sum(row.constant for row in entering.values()) == pytest.approx(1)
    by_age = {}
    for label, row in first.items():
        by_age.setdefault(label.split("/")[0], []).append(row.constant)
    assert [sum(shares) for shares in by_age.values()] == pytest.approx([1] * 6)


def test_every_setting_runs_and_the_only_warning_is_of_few_draws(comparison):
    assert comparison.samples == SETTINGS
    assert [warning.code for warning in comparison.warnings] == ["WE23"]


def test_each_stage_of_care_is_inside_the_one_before(outcomes):
    stages = np.array([outcomes[f"{stage} (%)"] for stage in ("Diagnosed", "Ever treated", "Treated", "Controlled")])
    assert (np.diff(stages, axis=0) < 0).all()
    assert 0 < stages.min() < stages.max() < 100


def test_screening_from_50_leaves_the_young_as_they_are(outcomes):
    young = outcomes.xs("25-44", level="group").unstack()
    np.testing.assert_allclose(young.CHW50, young.CCC, rtol=1e-12)
    assert young.CHW40["Diagnosed (%)"] > young.CCC["Diagnosed (%)"] > young.SOC["Diagnosed (%)"]


def test_more_care_means_fewer_strokes(outcomes):
    strokes = outcomes["Strokes per 100 person-years", "18+"]
    assert list(strokes.sort_values().index) == ["CHW40", "CHW50", "CCC", "SOC"]


def test_means_fall_inside_the_published_ranges(rows):
    assert (rows.judged.sum(), rows.headline.sum()) == (192, 69)
    assert rows[rows.headline].inside.all()
    assert rows[rows.judged].inside.sum() >= 188


@pytest.mark.parametrize(
    ("outcome", "count", "tolerance"),
    [
        ("prevalence_pct", 3, {"abs": 1}),
        ("(?:diagnosed|treated|controlled)_pct", 9, {"abs": 3}),
        ("(?:ihd|stroke|cvd_death|all_death)_rr", 8, {"abs": 0.04}),
        ("(?:ihd|stroke|cvd_death|all_death)_per100py", 12, {"rel": 0.25}),
        ("dalys_averted_k", 2, {"rel": 0.15}),
    ],
)
def test_figures_for_all_adults_are_near_the_published_means(rows, outcome, count, tolerance):
    chosen = rows[rows.headline & rows.outcome.str.fullmatch(outcome)]
    assert len(chosen) == count
    assert list(chosen.ours) == pytest.approx(list(chosen["mean"]), **tolerance)


def test_the_papers_conclusion_holds(comparison):
    table = comparison.table().set_index("strategy")
    assert list(table.index) == ["SOC", "CCC", "CHW50", "CHW40"]
    assert table.status["CHW40"] == "does not compete"
    assert 0 < table.icer["CCC"] < table.icer["CHW50"] < 500
    assert comparison.acceptability().query("threshold == 500 and strategy == 'CHW50'").probability.item() > 0.5


def test_the_validation_page_shows_every_miss(rows, validation):
    summary = validation["page"](rows, SETTINGS, 0).split("## Known biases")[0]
    assert summary.count("**") == 2 * (rows.judged & ~rows.inside).sum()
