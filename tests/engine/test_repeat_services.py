"""A one-off program can serve more people in a year than are waiting at any one time."""

import pytest
from numpy.testing import assert_allclose

from tests.builders import course, make_study
from tests.program_builders import effect, program, with_programs


def queue(spend, **settings):
    parameters = {"arrive": {"format": "number", "data": 400}, "p": {"format": "number", "data": 0, "targetable": True}}
    study = make_study({"in": "source", "a": 100, "b": 0}, parameters, {"in -> a": "arrive", "a -> b": "p"}, **settings)
    return with_programs(study, [program(spend=spend)], [effect(outcome=1.0)])


@pytest.mark.parametrize("method", ["step", "ode"])
def test_everyone_paid_for_moves_though_the_queue_is_short(method):
    assert_allclose(course(queue(400, dt=0.125), "a:b", method=method), 400)


@pytest.mark.parametrize("dt", [1, 0.25, 0.05])
def test_it_agrees_with_atomica_even_when_the_queue_empties(dt):
    assert_allclose(course(queue(900, dt=dt), "b"), course(queue(900, dt=dt, conventions="atomica"), "b"))
