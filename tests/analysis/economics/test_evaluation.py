import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import htncomp
from htncomp.analysis.economics.evaluation import Evaluator
from htncomp.errors import InputError
from htncomp.files.shipped import shipped_frameworks
from htncomp.model.adjustment import Adjustment, Output
from tests.analysis.economics.valued import cohort, with_values
from tests.builders import make_study, warning_codes

ALIVE = 'utilities = [{ states = "alive", utility = 1 }]\n'
PLAIN = '[compare]\ndiscount = 0\nwithin_cycle = "start"\n'
TWO = {"populations": ("a", "b")}


def run(text, **settings):
    return Evaluator(cohort(text, **settings)).run()


def halved(start=2000):
    change = f'{{ parameter = "death", factor = 0.5, start = {start} }}'
    return f'strategies = [{{ name = "Usual" }}, {{ name = "New", changes = [{change}] }}]\n'


@pytest.mark.parametrize("dt", [1, 1 / 2, 1 / 4, 1 / 12])
@pytest.mark.parametrize(("rule", "late"), [("start", 0), ("end", 1), ("half-cycle", 0.5)])
def test_annuities_at_any_step(dt, rule, late):
    found = run(
        ALIVE + 'costs = [{ states = "well", per_person_year = 7 }, { category = "Fixed", per_year = 2 }]\n'
        f'[compare]\ndiscount_costs = 0.05\ndiscount_health = 0.02\nwithin_cycle = "{rule}"',
        dt=dt,
    )

    def annuity(rate, late):
        step = (1 + rate) ** -dt
        return dt * (1 - (1 + rate) ** -10) / (1 - step) * (1 - late + late * step)

    assert found.category_cost[0, 0, :, 0] == approx([7 * annuity(0.05, late), 2 * annuity(0.05, 0)], rel=1e-12)
    assert found.effect[0, 0] == approx(annuity(0.02, late), rel=1e-12)


@pytest.mark.parametrize("years", [2, 3, 7, 10])
def test_simpson_is_exact_for_a_cubic(years):
    costs = 'costs = [{ states = "well", per_person_year = "(t - 2000)**3" }]\n'
    found = run(f'{ALIVE}{costs}[compare]\ndiscount = 0\nwithin_cycle = "simpson"\nperiod = [2000, {2000 + years}]')
    assert found.cost[0, 0] == approx(years**4 / 4, rel=1e-12)


@pytest.mark.parametrize("weights", ["[3, 2, 5, 2, 7]", "{ first = 3, repeat = [2, 5], last = 7 }"])
def test_custom_weights_touch_only_person_years(weights):
    costs = 'costs = [{ flows = ":dead", per_event = 10 }, { once = 100, year = 2000 }]\n'
    found = run(f"{ALIVE}{costs}[compare]\ndiscount = 0\nwithin_cycle = {weights}", death=0.5, end=2004)
    assert found.qalys[0, 0] == approx(3 + 2 / 2 + 5 / 4 + 2 / 8 + 7 / 16)
    assert found.cost[0, 0] == approx(100 + 10 * 15 / 16)


def test_dates_payers_and_perspectives():
    study = cohort(
        ALIVE
        + halved()
        + """costs = [
          { category = "Set-up", once = 100, year = 2003.5, strategies = "New" },
          { category = "Rent", per_year = 8, start = 2001.5, end = 2003 },
          { category = "Travel", states = "well", once = 3, year = 2001, perspective = "societal" }]
        compare = { discount = 0.1, discount_from = 2002 }""",
        **TWO,
    )
    evaluator = Evaluator(study)
    found = evaluator.run()
    assert found.cost[0] == approx([12, 12 + 100 / 1.1**1.5])
    assert found.category_cost[0, 0] == approx(np.array([[0, 0], [12, 12], [0, 6]]))
    assert found.yearly_cost[0, 1].transpose() == approx(np.array([[0, 0, 0, 100, 0], [0, 4, 8, 0, 0], [0] * 5]))
    assert "10% a year, from 2002" in evaluator.method and "half-cycle" in evaluator.method


def test_disability_weights_multiply():
    found = run(
        """disability = [{ states = "alive", weight = 0.2 }, { states = "sick", weight = 0.5 },
          { states = "sick", weight = 0.4, share = 0.25, populations = "b" }]\n"""
        + PLAIN,
        sick=1,
        **TWO,
    )
    assert found.yld[0, 0] == approx(10 * (0.4 + 0.6 + 1 - 0.8 * 0.5 * 0.9))


def lasting(years):
    return (1 - 1.03**-years) / math.log(1.03)


@pytest.mark.parametrize(
    ("entry", "plan", "each"),
    [
        ("years = 20", "", lambda t: lasting(20) / 1.03**t),
        ("years = 20", "discount_dalys = false", lambda t: 20),
        ("years = 20", "discount_life_expectancy = false", lambda t: 20 / 1.03**t),
        (
            "years = 20",
            "discount_from = 2004",
            lambda t: max(4 - t, 0) + lasting(20 - max(4 - t, 0)) / 1.03 ** max(t - 4, 0),
        ),
        ("within_horizon = true", "", lambda t: lasting(9.5 - t) / 1.03**t),
        ("years = 3, within_horizon = true", "discount = 0", lambda t: min(3, 9.5 - t)),
        (
            'age = "t - 1950", life_table = { ages = [52, 55, 57], years = [30, 24, 23] }',
            "discount = 0",
            lambda t: np.interp(50 + t, [52, 55, 57], [30, 24, 23]),
        ),
    ],
)
def test_years_of_life_lost(entry, plan, each):
    found = run(f'life_lost = [{{ flows = ":dead", {entry} }}]\n{halved()}[compare]\n{plan}', death=0.2)
    lost = [sum(p * (1 - p) ** t * each(t) for t in range(10)) for p in (0.2, 0.1)]
    assert found.yll[0] == approx(lost, rel=1e-12)
    assert found.effect[0] == approx([0, lost[0] - lost[1]])


def test_years_lived_agree_with_deaths_within_the_horizon():
    forms = ('states = "alive"', 'flows = ":dead", within_horizon = true')
    lived, died = (run(f"life_lost = [{{ {f} }}]\n{halved(2003)}compare.discount = 0", death=0.2) for f in forms)
    assert lived.effect == approx(died.effect) and lived.effect[0, 1] > 0


def test_productivity_is_societal_and_undiscounted_by_year():
    text = ALIVE + 'productivity = [{ flows = ":dead", earnings = 100, years = 5 }]\n'
    assert run(text, death=1).cost[0, 0] == 0
    found = run(text + 'compare.perspective = "societal"', death=1)
    assert (found.cost[0, 0], found.yearly_cost[0, 0, 0, 0]) == approx((100 * lasting(5), 500))


def test_decrements_are_taken_off():
    entries = '{ states = "well", utility = 0.9 }, { states = "alive", decrement = 0.1 }, '
    entries += '{ flows = ":dead", decrement = 0.3 }'
    assert run(f"utilities = [{entries}]\n{PLAIN}", death=1).qalys[0, 0] == approx(0.5)


RICH = """
constants = { price = { value = 2, by_population = { b = 5 } }, twice = "2 * price" }
costs = [{ states = "alive", per_person_year = "twice" }, { category = "Death", flows = ":dead", per_event = 9 }]
disability = [{ states = "sick", weight = 0.3 }]
life_lost = [{ flows = ":dead", years = 12 }]
compare = { subgroups = { A = "a", B = "b" }, discount = 0, budget_years = [2000, 2009], within_cycle = "simpson" }
"""


def test_identical_arms_differ_by_exactly_zero():
    same = '{ name = "Same", changes = [{ parameter = "death", factor = 1, start = 2004 }] }'
    found = run(f'strategies = [{{ name = "Usual" }}, {same}]' + RICH, death=0.1, sick=2, **TWO)
    assert found.cost[0, 0] == found.cost[0, 1] > 0
    assert not found.effect.any()


def test_parts_add_up_and_members_are_independent():
    study = cohort(halved(2004) + RICH, death=[0.1, 0.3], sick=2, dt=0.25, **TWO)
    adjustments, members = [Adjustment("price"), Adjustment("death")], np.random.default_rng(1).uniform(0.5, 2, (50, 2))
    found = Evaluator(study, adjustments, outputs=[Output("alive", 2000)]).run(members)
    assert found.group_cost.sum(axis=2) == approx(found.cost)
    assert found.yearly_cost.sum(axis=(2, 3)) == approx(found.cost)
    assert found.group_effect.sum(axis=2) == approx(found.effect)
    assert found.outputs == approx(6)
    lean = Evaluator(study, adjustments, by_category=False, by_group=False, by_year=False).run(members[7:9])
    assert lean.cost == approx(found.cost[7:9], rel=1e-13)
    assert lean.yearly_cost.size == lean.group_cost.size == lean.category_cost.size == 0


def test_constants_are_parameters():
    change = '{ name = "Cheap", changes = [{ parameter = "price", value = 1, start = 2000 }] }'
    study = cohort(f'strategies = [{{ name = "Usual" }}, {change}]' + RICH, **TWO)
    assert Evaluator(study, [Adjustment("price", "a", how="set")]).run([[3]]).cost[0] == approx([160, 40])
    assert list(htncomp.simulate(study).runs) == ["Baseline"]


def test_a_sum_may_be_longer_than_a_formula():
    names = [f"a_state_with_a_long_name_{n}" for n in range(180)]
    study = make_study({name: {"data": 1, "sets_start": True} for name in names}, {"unused": 1})
    study = with_values(study, f"utilities = [{{ states = {names}, utility = 0.5 }}]\n{PLAIN}")
    assert Evaluator(study).run().qalys[0, 0] == approx(900)


@pytest.mark.parametrize(
    ("code", "text"),
    [
        ("E01", 'compare.threshold = "1,000"'),
        ("E02", "compare.gdp_per_head = 0"),
        ("E03", "compare.discount = 3"),
        ("E04", "constants.death = 1"),
        ("E05", "constants.x.by_population.a = 1"),
        ("E06", 'costs = [{ states = "wel", per_person_year = 1 }]'),
        ("E06", 'costs = [{ per_year = "price" }]'),
        ("E06", 'costs = [{ per_year = 1, strategies = "New" }]'),
        ("E06", 'compare.subgroups.X = "c"'),
        ("E06", 'compare.reference = "None"'),
        ("E07", 'costs = [{ per_year = "rand()" }]'),
        ("E09", 'costs = [{ flows = "dead:well", per_event = 1 }]'),
        ("E09", "costs = [{ states = [], per_person_year = 1 }]"),
        ("E10", 'costs = [{ states = ["alive", "sick"], per_person_year = 1 }]'),
        ("E10", 'life_lost = [{ flows = ":dead", years = 1 }, { flows = "sick:dead", years = 1 }]'),
        ("E11", 'costs = [{ per_year = "3 * sick" }]'),
        ("E12", 'strategies = [{ name = "A" }, { name = "a" }]'),
        ("E13", "costs = [{ per_year = 1, once = 1 }]"),
        ("E14", 'disability = [{ states = "sick", weight = 20 }]'),
        ("E14", 'constants.w = 20\ndisability = [{ states = "sick", weight = "w" }]'),
        ("E15", "compare.period = [2000, 2020]"),
        ("E15", "compare.budget_years = [2008, 2010]"),
        ("E16", "compare.within_cycle = [1, 1]"),
        ("E17", 'compare.effect = "dalys"'),
        ("E18", "compare.program_spending = true"),
        ("S23", 'strategies = [{ name = "A", changes = [{ budget = "x", value = 1, start = 2001 }] }]'),
    ],
)
def test_faults(code, text):
    with pytest.raises(InputError) as raised:
        run(ALIVE + text, **TWO)
    assert raised.value.code == code
    assert raised.value.place.file == "study.toml"


def test_population_types_do_not_mix():
    study = cohort(ALIVE)
    kinds = (*study.framework.population_types, replace(study.framework.population_types[0], name="clinics"))
    study = replace(study, framework=replace(study.framework, population_types=kinds))
    with pytest.raises(InputError, match="E08"):
        with_values(study, 'constants.x = { value = "death", population_type = "clinics" }')


PRICED = 'costs = [{ flows = ":dead", per_event = 1 }]\n'


@pytest.mark.parametrize(
    ("codes", "text"),
    [
        (["WE01"], ALIVE + "costs = [{ once = 1, year = 2020 }]"),
        (["WE02"], PRICED + 'utilities = [{ states = "well", utility = 1 }]'),
        (["WE02"], PRICED + 'disability = [{ states = "sick", weight = 0.1 }]'),
        (["WE03"], ALIVE),
        (["WE04"], ALIVE + PRICED + halved()),
        ([], ALIVE + halved() + 'costs = [{ per_year = 0, strategies = "New" }]'),
        (["WE05"], ALIVE + 'costs = [{ per_year = 1 }]\ncompare.subgroups.A = "a"'),
        ([], ALIVE + 'costs = [{ per_year = 1, each_population = true }]\ncompare.subgroups.A = "a"'),
    ],
)
def test_warnings(codes, text):
    assert [notice.code for notice in Evaluator(cohort(text, **TWO)).warnings] == codes


def test_strategies_displace_scenarios():
    study = cohort(ALIVE + PRICED + 'strategies = [{ name = "Usual" }]')
    assert [n.code for n in Evaluator(replace(study, scenarios=study.strategies)).warnings] == ["WE06"]


def test_thresholds_as_multiples_of_gdp():
    study = cohort('compare = { threshold = ["0.5 x GDP", "GDP", 500], gdp_per_head = 900 }')
    assert study.compare.thresholds == (450, 900, 500)


def test_a_fixed_step_is_part_of_the_model(tmp_path):
    assert "WR10" in warning_codes(cohort("", death=0.5))
    study = cohort("", death=0.5, more={"dt": 1, "fixed_step": True})
    assert warning_codes(study) == []
    with pytest.raises(InputError, match="E20"):
        htncomp.simulate(study, method="ode")
    with pytest.raises(InputError, match="E20"):
        cohort("", more={"fixed_step": True})
    with pytest.raises(InputError, match="E20"):
        htncomp.load("kenya", framework=fixed_copy(tmp_path), dt=0.3)


def fixed_copy(folder):
    path = folder / "fixed.toml"
    path.write_text("fixed_step = true\n" + shipped_frameworks()["hypertension"].read_text("utf-8"), "utf-8")
    return path


def test_atomica_conventions_are_valued_alike():
    ours, theirs = (run(halved(2004) + RICH, death=0.1, sick=2, conventions=c, **TWO) for c in ("corrected", "atomica"))
    assert theirs.cost == approx(ours.cost) and theirs.effect == approx(ours.effect)
