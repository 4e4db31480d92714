"""Formulas, ratios, aggregations and derivative parameters."""

import math

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.builders import baseline, connection, course, make_study


def value_of(formula, **settings):
    return course(make_study({"a": 6}, {"x": 2, "zero": 0, "f": formula}, **settings), "f")[0]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("-x**2 + a*x - 1", 7),
        ("x**x**3", 256),
        ("a // 4 + -a % 4", 3),
        ("zero / zero + sdiv(zero, a)", 0),
        ("x / zero", math.inf),
        ("ln(exp(x)) + sqrt(a * a) + floor(-0.5)", 7),
        ("sin(pi / 2) + cos(zero)", 2),
        ("min(a, x, 5) + max(a, x, 5)", 8),
        ("(a > x) * 3 + (a <= x) * 5 + (a != x) * 7 + (a == 6) * 11", 21),
        ("((a > x) & (x > a)) * 2 + ((a > x) | (x > a)) * 4", 4),
        ("a if 1 < x < 3 else x", 6),
        ("(zero or x) + (a and x) + (not zero)", 5),
        ("t + dt", 2001),
        ("+".join(["x"] * 800), 1600),
    ],
)
def test_formulas_give_what_arithmetic_does(formula, expected):
    assert value_of(formula) == pytest.approx(expected)


@pytest.mark.parametrize("formula", ["sqrt(-x)", "min(a, ln(-x))", "max(ln(-x), a)"])
def test_a_domain_error_is_not_a_number(formula):
    assert math.isnan(value_of(formula))


def test_two_truths_add_to_two_unless_atomica_reads_them_as_or():
    assert value_of("(a > 1) + (x > 1)") == 2
    assert value_of("(a > 1) + (x > 1)", conventions="atomica") == 1


def test_data_are_joined_by_lines_and_level_outside():
    study = make_study(parameters={"p": {"data": {2002: 10, 2004: 20}}})
    assert_allclose(course(study, "p")[:6], [10, 10, 10, 15, 20, 20])


def test_a_derivative_parameter_grows_from_its_first_value_up_to_its_limit():
    growth = {"function": "0.1 * v", "is_derivative": True, "data": 100, "maximum": 200}
    assert_allclose(course(make_study(parameters={"v": growth}), "v"), np.minimum(100 * 1.1 ** np.arange(11), 200))


def test_aggregations_weigh_by_the_interaction_and_a_formula_weight():
    mixing = connection("w", {("p", "p"): 1, ("p", "q"): 2, ("q", "q"): 3}, "N.A.")
    parameters = {
        "source_mean": "SRC_POP_AVG(x, w, z)",
        "target_sum": "TGT_POP_SUM(x, w)",
        "plain_mean": "SRC_POP_AVG(x)",
        "x": [10, 20],
        "z": "x / 10",
    }
    run = baseline(make_study(parameters=parameters, populations=("p", "q"), interactions=[mixing]))
    assert_allclose(run.values("source_mean")[0], [10, (2 * 10 + 3 * 2 * 20) / (2 + 3 * 2)])
    assert_allclose(run.values("target_sum")[0], [50, 60])
    assert_allclose(run.values("plain_mean")[0], [15, 15])


def test_a_flow_reference_is_people_a_year():
    study = make_study({"a": 100, "b": 0}, {"p": 0.2, "f": "a:b + p:flow + :b"}, {"a -> b": "p"}, dt=0.25)
    assert course(study, "f")[0] == pytest.approx(60)


def test_random_functions_follow_the_seed_and_their_distributions():
    def draws(seed):
        run = baseline(make_study(parameters={"u": "rand()", "v": "rand()", "n": "randn()"}, dt=0.001, seed=seed))
        return np.hstack([run.values(name) for name in "uvn"])

    first = draws(1)
    assert (first == draws(1)).all()
    assert (first != draws(2)).all()
    assert_allclose(first.mean(axis=0), [0.5, 0.5, 0], atol=0.03)
    assert_allclose(np.cov(first.T), np.diag([1 / 12, 1 / 12, 1]), atol=0.04)
