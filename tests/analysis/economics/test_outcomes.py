"""Outcomes, scaling, yearly means and who competes, against closed forms."""

from dataclasses import replace

import numpy as np
import pytest

import htncomp
from htncomp import InputError, compare
from htncomp.analysis.economics import run_doubts, variations
from htncomp.errors import Findings
from htncomp.files.study.uncertainty import read_uncertainty
from htncomp.files.toml_reader import Section
from htncomp.report.comparison.output import write_comparison
from htncomp.report.optimization import words as plan_words
from tests.analysis.economics.valued import cohort

STUDY = """
[constants]
quality = { value = 0.9, description = "A substitute <b>" }
[[costs]]
category = "Care"
states = ["well"]
per_person_year = 2
description = "From the price list"
[[costs]]
category = "Training"
per_year = 50
strategies = ["Safer"]
[[utilities]]
states = ["alive"]
utility = "quality"
[[strategies]]
name = "Usual"
[[strategies]]
name = "Safer"
changes = [{ parameter = "death", value = 0.05, start = 2000 }]
[[strategies]]
name = "Safest"
changes = [{ parameter = "death", value = 0, start = 2000 }]
[compare]
discount = 0
within_cycle = "start"
threshold = 100
"""
# Person-years of one person over ten yearly steps.
USUAL, SAFER = (1 - 0.9**10) / 0.1, (1 - 0.95**10) / 0.05


def study(more="", text=STUDY, inputs=(), **settings):
    found = cohort(text + more, death=0.1, well=100.0, populations=("a", "b"), dt=1.0)
    top, findings = Section("study.toml", "", {"uncertainty": {"inputs": list(inputs)}}), Findings()
    uncertainty = read_uncertainty(top, findings)
    findings.raise_faults()
    return replace(found, uncertainty=uncertainty, **settings)


def uniform(target, low, high):
    return {"name": target.title(), "target": target, "distribution": "uniform", "min": low, "max": high}


def outcome(more, quantity="well"):
    return f'[[outcomes]]\nname = "Well"\nquantity = "{quantity}"\n{more}\n'


@pytest.mark.parametrize(
    ("when", "usual", "safer"),
    [
        ("year = 2002", 0.81, 0.9025),
        ("sum = [2000, 2002]", 1.9, 1.95),
        ("mean = [2000, 2002]", 0.95, 0.975),
        ("", USUAL / 10, SAFER / 10),
    ],
)
def test_outcomes_by_date_and_weighted_group(when, usual, safer):
    groups = "groups = { Most = { a = 0.4, b = 1 } }\n"
    found = compare(study(groups + outcome(f'{when}\ngroups = ["Most", "a"]\nratio = true')), one_way=False)
    means = found.outcomes().set_index(["group", "strategy", "measure"])["mean"]
    assert means["Most", "Usual", "value"] == pytest.approx(140 * usual)
    assert means["a", "Safer", "value"] == pytest.approx(100 * safer)
    assert means["Most", "Safer", "ratio"] == pytest.approx(safer / usual)


def test_scaling_spares_fixed_costs_and_yearly_means_divide_totals():
    more = 'yearly_mean = true\nscale_to = { people = 900, of = "alive", year = 2001 }\n'
    found = compare(study(more + outcome("year = 2000\nscaled = true")))
    safer = found.table().set_index("strategy").loc["Safer"]
    assert (safer.cost, safer.effect) == pytest.approx((1000 * 2 * SAFER + 500, 1000 * 0.9 * SAFER))
    assert found.outcomes()["mean"].tolist() == pytest.approx([1000] * 3)
    yearly = found.yearly_means().query("strategy == 'Safer' and category.isna()").set_index("measure")["mean"]
    assert (yearly["cost"], yearly["net_effect"]) == pytest.approx((safer.cost / 10, safer.net_effect / 10))
    budget = found.budget_mean().query("strategy == 'Safer' and measure == 'cost'")["mean"]
    care = 2000 * (1 - 0.95**5) / 0.05 / 5
    assert budget.tolist() == pytest.approx([care, 50, care + 50])


def test_draws_give_ranges_bands_and_shares_among_those_that_compete(tmp_path):
    more = 'interval = 0.9\ncompete = ["Usual", "Safer"]\nbands = { Well = [190] }\ncost_scales = [0.5, 40]\n'
    found = compare(study(more + outcome("year = 2001"), inputs=[uniform("death", 0, 0.2)], samples=2000))
    death = found.sampled.inputs["Death"]
    well = found.outcomes().set_index("strategy")
    assert well.loc["Usual", ["low", "high"]].tolist() == pytest.approx(np.quantile(200 * (1 - death), [0.05, 0.95]))
    assert (found.strategies, well["mean"]["Safest"]) == (("Usual", "Safer"), pytest.approx(200))
    assert found.best_by_band().query("strategy == 'Usual'").probability.tolist()[1] == 1
    gain = 200 * (90 - 2) * (SAFER - (1 - (1 - death) ** 10) / death)
    shares = found.best_by_cost_scale().query("category == 'Training' and strategy == 'Safer'")
    assert shares.probability.tolist() == pytest.approx([(gain > 250).mean(), (gain > 20_000).mean()])
    write_comparison(found, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    for text in ("From the price list", "A substitute &lt;b&gt;", "central 90%", "Training × 40", "Safest"):
        assert text in page
    assert (tmp_path / "outcomes.csv").read_text(encoding="utf-8-sig").startswith("outcome,group,strategy,measure,")


@pytest.mark.parametrize("own_table", [False, True])
def test_a_strategy_that_does_not_compete_keeps_its_row(own_table, tmp_path):
    everyone = compare(study(), threshold=100, one_way=False).table()
    source = everyone[["strategy", "cost", "effect"]] if own_table else study()
    found = compare(source, threshold=100, compete=["Usual", "Safer"], one_way=False)
    last, same = found.table().iloc[-1], everyone.set_index("strategy").loc["Safest"]
    assert (last.strategy, last.status, last.best, found.best) == ("Safest", "does not compete", False, "Safer")
    assert (last.cost, last.effect) == pytest.approx((same.cost, same.effect))
    write_comparison(found, tmp_path)
    line = (tmp_path / "cea.csv").read_text(encoding="utf-8-sig").splitlines()[-1]
    assert line.split(",")[3:5] == ["", "does not compete"]
    assert "Does not compete" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_table_can_leave_a_strategy_out():
    table = compare(study(), one_way=False).table()[["strategy", "cost", "effect"]]
    assert compare(table, threshold=100).best == "Safest"
    assert compare(table, threshold=100, compete=["usual", "safer"]).best == "Safer"


@pytest.mark.parametrize(
    ("more", "code"),
    [
        (outcome('groups = ["c"]'), "E21"),
        ("groups = { Most = { a = 40 } }", "E21"),
        (outcome("") * 2, "E22"),
        (outcome("year = 2001\nsum = [2000, 2001]"), "E22"),
        (outcome("year = 2050"), "S02"),
        (outcome("", "death"), "S03"),
        ('scale_to = { people = 0, of = "alive", year = 2001 }', "E23"),
        ('scale_to = { people = 9, of = "sick", year = 2001 }', "E48"),
        ('compete = ["Safer", "Safest"]', "E53"),
        ("interval = 90", "E51"),
    ],
)
def test_faults_are_refused_at_their_key(more, code):
    with pytest.raises(InputError) as caught:
        compare(study(more))
    assert caught.value.faults[0].code == code
    assert code == "E48" or caught.value.faults[0].place.key


def test_an_undefined_ratio_is_left_empty():
    found = compare(study(outcome("ratio = true", "sick")), one_way=False)
    assert found.outcomes().query("measure == 'ratio'")["mean"].isna().all()
    assert "WE30" in {warning.code for warning in found.warnings}


def test_ranges_are_checked_under_strategies_and_in_draws():
    with pytest.raises(InputError, match="Safest") as caught:
        compare(study(text=STUDY.replace('"death", value = 0,', '"quality", value = 95,')))
    assert caught.value.faults[0].code == "E14"
    found = compare(study(inputs=[uniform("quality", 0.8, 1.2)], samples=200), one_way=False)
    (warning,) = (warning for warning in found.warnings if warning.code == "WE29")
    assert f"In {(found.sampled.inputs['Quality'] > 1).sum()} draws" in warning.message


def test_python_takes_the_commands_keywords():
    found = compare(study(), discount=0.5, discount_health=0, within_cycle="end", one_way=False)
    assert found.table().set_index("strategy").effect["Usual"] == pytest.approx(200 * 0.9 * 0.9 * USUAL)


def test_python_gives_run_warnings_and_a_large_model_is_run_once(monkeypatch):
    coarse = htncomp.load("kenya", dt=1)
    expected = run_doubts.strategy_warnings(coarse, "Usual care")
    assert expected
    assert set(expected) <= set(compare(coarse, one_way=False).warnings)
    runs, compiled = [], run_doubts.compiled
    monkeypatch.setattr(run_doubts, "_MOST_VALUES", 0)
    monkeypatch.setattr(run_doubts, "compiled", lambda variant: runs.append(variant) or compiled(variant))
    run_doubts.strategy_warnings(coarse, "Usual care")
    assert len(runs) == 1


@pytest.mark.parametrize("example", ["kenya", "sick-sicker"])
def test_one_way_in_one_batch_equals_one_input_at_a_time(example, monkeypatch):
    alone, calls = variations._alone, []
    monkeypatch.setattr(variations, "_alone", lambda *given: calls.append(1) or alone(*given))
    together = compare(example).tornado().sort_values(["strategy", "comparator", "input"])
    before = len(calls)
    monkeypatch.setattr(variations, "_in_one_batch", lambda *given: {})
    apart = compare(example).tornado().sort_values(["strategy", "comparator", "input"])
    assert len(calls) > 2 * before
    for column in ("net_benefit_low", "net_benefit_high"):
        assert together[column].tolist() == pytest.approx(apart[column].tolist())


def test_a_gain_in_net_benefit_has_no_percentage():
    plan = htncomp.optimize(htncomp.load("kenya"), maximize="net_benefit", sweep=[])
    words = plan_words._comparison(plan, plan.outcome - 1e6)
    assert words.startswith("the plan is better by")
    assert "%" not in words
