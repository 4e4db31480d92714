from dataclasses import replace

import pytest
from pytest import approx

import htncomp
from htncomp.analysis.economics.evaluation import Evaluator
from htncomp.errors import InputError
from htncomp.model.budget_plan import Goal, OutcomeFloor
from tests.analysis.economics.valued import with_values
from tests.analysis.optimization.two_stages import amounts, ask, two_stages

# Each person in c at the end gains half a year of health, and costs 4 to screen and 2 to treat.
VALUES = """
disability = [{ states = ["a", "b"], weight = 0.5 }]
utilities = [{ states = ["a", "b"], utility = 0.5 }, { states = "c", utility = 1 }]
[compare]
discount = 0
within_cycle = "end"
"""


def valued(more=""):
    return with_values(two_stages(), VALUES + more)


@pytest.mark.parametrize(
    ("goal", "best"), [({"minimize": (Goal("dalys"),)}, 950), ({"maximize": (Goal("QALYs"),)}, 1050)]
)
def test_health_goals_find_the_known_split(goal, best):
    plan = ask(valued(), **goal)
    assert amounts(plan) == approx([400, 200], rel=1e-4)
    assert plan.outcome == approx(best)
    assert plan.study.framework == two_stages().framework


@pytest.mark.parametrize(("threshold", "spent"), [(25, 600), (23, 0)])
def test_net_benefit_spends_only_what_is_worth_it(threshold, spent):
    # Two years of 6 buy half a DALY, so a DALY costs 24.
    plan = ask(valued(f"threshold = {threshold}"), maximize=(Goal("net_benefit"),))
    assert sum(amounts(plan)) == approx(spent, abs=0.1)
    found = Evaluator(plan.study).run()
    assert plan.outcome == approx(-threshold * found.yld[0, 0] - found.cost[0, 0])


def test_a_floor_may_have_a_period_of_its_own():
    floor = OutcomeFloor("dalys", at_most=480, period=(2001, 2002))
    plan = ask(valued("threshold = 23"), maximize=(Goal("net_benefit"),), outcome_floors=(floor,))
    assert sum(amounts(plan)) == approx(240, rel=1e-3)


def test_program_spending_is_counted_while_programs_act():
    study = replace(valued('[[costs]]\nprograms = "treat"\ncategory = "Care"'), programs_start=2001.0)
    evaluator = Evaluator(study)
    assert evaluator.categories[1] == "Care"
    assert evaluator.run().yearly_cost[0, 0].tolist() == [[0, 0], [150, 450]]
    assert Evaluator(valued("program_spending = false")).run().cost[0, 0] == 0


@pytest.mark.parametrize(("code", "study"), [("E17", two_stages), ("E19", valued)])
def test_missing_values_are_refused(code, study):
    with pytest.raises(InputError, match=code):
        htncomp.optimize(study(), maximize="net_benefit")
