import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from htncomp.errors import InputError
from htncomp.model.budget_plan import Limit
from tests.analysis.optimization.two_stages import ask, two_stages
from tests.builders import series


def test_the_sweep_follows_the_closed_form_and_leaves_useless_money():
    points = ask(two_stages(), sweep=(4, 0, 0.5, 1, 2)).sweep
    assert [point.budget for point in points] == [0, 300, 600, 1200, 2400]
    assert [point.outcome for point in points] == pytest.approx([0, 50, 100, 200, 250], rel=1e-4)
    assert points[-1].spend == pytest.approx((1000, 500), rel=1e-3)


def test_budgets_below_the_floors_are_impossible():
    short, enough = ask(two_stages(), sweep=(0.25, 1), limits=(Limit("treat", floor=200),)).sweep
    assert (short.outcome, short.spend) == (None, ())
    assert 'floor of 200 on "treat"' in short.impossible
    assert enough.outcome == pytest.approx(100, rel=1e-4)


@settings(max_examples=10)
@given(st.lists(st.floats(0, 5), min_size=2, max_size=5), st.floats(0.2, 1), st.integers(0, 99))
def test_more_budget_never_does_worse(multiples, saturation, seed):
    plan = ask(two_stages(screen={"saturation": series(saturation)}, seed=seed), sweep=(1, *multiples))
    assert (np.diff([point.outcome for point in plan.sweep]) >= 0).all()
    assert all(sum(point.spend) <= point.budget * (1 + 1e-12) for point in plan.sweep)
    assert plan.outcome == next(point.outcome for point in plan.sweep if point.multiple == 1)


def test_a_negative_multiple_is_refused():
    with pytest.raises(InputError, match="O62"):
        ask(two_stages(), sweep=(-1,))
