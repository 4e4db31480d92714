import math

import pytest

from htncomp.errors import InputError
from htncomp.model.budget_plan import Goal, Limit, OutcomeFloor
from tests.analysis.optimization.two_stages import amounts, ask, codes, two_stages
from tests.builders import series


@pytest.mark.parametrize("target", [0.5, 40, 200, 249.9])
def test_the_least_budget_is_six_times_the_target(target):
    plan = ask(two_stages(), target=target)
    assert plan.outcome >= target
    assert plan.budget == pytest.approx(6 * target, rel=1e-4)
    assert amounts(plan) == pytest.approx([4 * target, 2 * target], rel=1e-3)


def test_a_minimised_share_comes_down_to_its_target():
    plan = ask(two_stages(), minimize=(Goal("(a + b) / (a + b + c)"),), target=0.85)
    assert plan.outcome <= 0.85
    assert plan.budget == pytest.approx(900, rel=1e-4)


def test_floors_are_paid_for_even_if_the_target_needs_less():
    limits = (Limit("treat", floor=300),)
    assert ask(two_stages(), target=0, limits=limits).budget == 300
    assert ask(two_stages(), target=50, limits=limits).budget == pytest.approx(500, rel=1e-4)


def test_an_outcome_floor_can_set_the_budget():
    plan = ask(two_stages(), target=10, outcome_floors=(OutcomeFloor("c", at_least=50),))
    assert plan.budget == pytest.approx(300, rel=1e-3)


def test_a_target_beyond_the_given_budget_is_flagged():
    assert "WO24" in codes(ask(two_stages(), target=100, budget=500))


@pytest.mark.parametrize(
    ("programs", "limits", "best", "named", "innocent"),
    [
        ({}, (), "250", "full coverage of", "ceiling"),
        ({}, (Limit("screen", ceiling=400), Limit("treat", ceiling=900)), "100", 'of 400 on "screen"', "treat"),
        ({}, (Limit(ceiling=0),), "0", 'on "screen" and the ceiling of 0 on "treat"', "coverage"),
        ({"treat": {"capacity_limit": series(80)}}, (), "40", 'capacity limit of "treat"', "screen"),
        ({"screen": {"saturation": series(0.6)}}, (), "150", 'saturation of "screen"', "treat"),
    ],
)
def test_a_target_out_of_reach_names_the_best_value_and_the_limit(programs, limits, best, named, innocent):
    with pytest.raises(InputError) as refused:
        ask(two_stages(**programs), target=300, limits=limits)
    message = refused.value.faults[0].message
    assert refused.value.code == "O60"
    assert f"reached is {best}," in message
    assert named in message
    assert innocent not in message


def test_an_outcome_that_programs_cannot_move_is_put_down_to_the_model():
    with pytest.raises(InputError, match="the model's own rates"):
        ask(two_stages(), maximize=(Goal("a + b + c"),), target=2000)


def test_a_target_must_be_a_number():
    with pytest.raises(InputError, match="O61"):
        ask(two_stages(), target=math.nan)
