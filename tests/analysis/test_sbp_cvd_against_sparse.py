"""The shipped `sbp-cvd` against the same design written separately in scipy.sparse."""

import numpy as np
import pytest

import htncomp
from benchmarks import sparse_sbp_cvd as rival
from htncomp.analysis.economics.evaluation import Evaluator
from htncomp.model.adjustment import Adjustment

BY_CARE = {
    "s1": "start_mild",
    "s2": "start_high",
    "r1": "restart_mild",
    "r2": "restart_high",
    "up1": "add_second",
    "up2": "add_third",
}
SHARED = {
    "rise": "rise",
    "rr_test": "check_setting",
    "women": "check_women",
    "hiv_price_ccc": "hiv_visit_price",
    "screen": "screen_share",
    "link": "linkage",
    "base_ihd": "ihd_base",
    "base_cva": "stroke_base",
    "seek": "seek_care",
    "eff": "care_works",
    "poor": "poor_care_price",
    "hard": "hard_base",
}
# The name of each outcome, and its part, whole and unit.
RATIOS = {
    "Mean systolic pressure (mmHg)": ("pressure", "people", 1),
    "Prevalence (%)": ("hypertensive", "people", 100),
    "Diagnosed (%)": ("diagnosed", "hypertensive", 100),
    "Ever treated (%)": ("ever_treated", "hypertensive", 100),
    "Treated (%)": ("treated", "hypertensive", 100),
    "Controlled (%)": ("controlled", "hypertensive", 100),
    "Over-diagnosed (%)": ("over_diagnosed", "normotensive", 100),
    "Over-treated (%)": ("over_treated", "normotensive", 100),
    "Heart attacks per 100 person-years": ("ihd", "people", 400),
    "Strokes per 100 person-years": ("stroke", "people", 400),
    "Cardiovascular deaths per 100 person-years": ("cvd_deaths", "people", 400),
}
CLOSE = 1e-9
# The databook has entrants as whole people out of 20 million, which rounds the last cohort's.
COHORT_YEARS = np.diff(rival.COHORT_EDGES)
COHORTS = np.round(rival.COHORTS / COHORT_YEARS * 2e7) / 2e7 * COHORT_YEARS


def as_parameters(setting):
    values = {parameter: setting[name] for name, parameter in SHARED.items()}
    for ending, care in (("", "usual"), ("_ccc", "clinics")):
        values |= {f"{parameter}_{care}": setting[name + ending] for name, parameter in BY_CARE.items()}
        values |= {f"return_{visit}_{care}": chance for visit, chance in enumerate(setting["visits" + ending], 1)}
    pattern = 1 + COHORTS.tolist().index(setting["cohorts"].tolist())
    return values | {"age_pattern": pattern, "hard_offset": 0, "hard_men": 0}


@pytest.fixture(scope="module")
def runs():
    """Both models in a central setting, and a drawn one for each age pattern."""
    rng = np.random.default_rng(7)
    settings = [rival.mean_setting() | {"cohorts": COHORTS[1]}]
    settings += [rival.drawn_setting(rng) | {"cohorts": cohorts} for cohorts in COHORTS]
    values = [as_parameters(setting) for setting in settings]
    evaluator = Evaluator(htncomp.load("sbp-cvd"), [Adjustment(name, how="set") for name in values[0]])
    model = rival.Model(histories=3)
    results = [[run[name] for name in evaluator.strategies] for run in map(model.run, settings)]
    theirs = {key: np.array([[result[key] for result in row] for row in results]) for key in results[0][0]}
    return evaluator, evaluator.run([list(row.values()) for row in values]), theirs


def test_costs_agree_by_category_and_year(runs):
    evaluator, ours, theirs = runs
    costs = np.stack([theirs[category.lower()] for category in evaluator.categories], axis=-1)
    np.testing.assert_allclose(ours.category_cost[..., 0], rival.discounts() @ costs, rtol=CLOSE)
    np.testing.assert_allclose(ours.yearly_cost, costs[:, :, :20].reshape(4, 4, 5, 4, -1).sum(axis=3), rtol=CLOSE)


def test_dalys_averted_agree(runs):
    _, ours, theirs = runs
    lived = theirs["healthy_years"] @ rival.discounts()
    np.testing.assert_allclose(ours.effect, lived - lived[:, :1], rtol=CLOSE)


@pytest.mark.parametrize("outcome", RATIOS)
def test_outcomes_agree_in_every_age_group(runs, outcome):
    evaluator, ours, theirs = runs
    part, whole, unit = RATIOS[outcome]
    names = [reading.name for reading in evaluator.readings]
    columns = [names.index(f"{outcome} ({group})") for group in rival.AGE_GROUPS]
    np.testing.assert_allclose(ours.readings[..., columns], unit * (theirs[part] / theirs[whole]).mean(2), rtol=CLOSE)
