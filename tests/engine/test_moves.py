"""A stratified model against the same model written out population by population."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import norm

from htncomp.model.framework import Link
from htncomp.model.strata import Dimension, Lookup, Move
from tests.builders import baseline, connection, make_study

AGES, RISKS = ("young", "middle", "old"), ("low", "high")
NAMES = [f"{age}/{risk}" for age in AGES for risk in RISKS]
DIMENSIONS = (
    Dimension(name="age", label="Age", levels=AGES, attributes={"mid": (20.0, 45.0, 70.0)}),
    Dimension(name="risk", label="Risk", levels=RISKS),
)
AGEING = {(f"{a}/{risk}", f"{b}/{risk}"): 0.1 for a, b in pairwise(AGES) for risk in RISKS}
RELAPSE = {(f"{age}/high", f"{age}/low"): 0.7 for age in AGES}


def written_out(timed, **more):
    parameters = {"p": [0.002 * mid for mid in (20, 20, 45, 45, 70, 70)], "ageing": 0.1, "relapse": 0.7}
    parameters |= {"back": {"format": "duration", "timed": timed, "data": 3}, "into_b": ":b", "out_of_b": "b:"}
    compartments = {"a": [100, 200, 300, 400, 500, 600], "b": 50}
    return make_study(compartments, parameters, {"a -> b": "p", "b -> a": "back"}, populations=NAMES, dt=0.5, **more)


def with_formula(study, name, formula, **changes):
    parameters = tuple(replace(p, function=formula) if p.name == name else p for p in study.framework.parameters)
    return replace(study, framework=replace(study.framework, parameters=parameters, dimensions=DIMENSIONS, **changes))


@pytest.mark.parametrize(("timed", "method"), [(False, "step"), (True, "step"), (False, "ode")])
def test_moves_equal_transfers_between_populations(timed, method):
    plain = written_out(timed)
    rules = {"ageing": Move("age"), "relapse": Move("risk", "low")}
    moves = tuple(Link(source=c, target=c, parameter=name, move=move) for name, move in rules.items() for c in "ab")
    stratified = baseline(
        with_formula(plain, "p", "0.002 * age.mid", links=plain.framework.links + moves), method=method
    )
    expected = baseline(
        written_out(timed, transfers=[connection("t1", AGEING), connection("t2", RELAPSE)]), method=method
    )
    for quantity in ("a", "b", "a:b", ":b", "b:", "into_b", "out_of_b"):
        assert_allclose(
            stratified.values(quantity), expected.values(quantity), rtol=1e-12 if method == "step" else 1e-6
        )


def test_a_table_sum_of_normal_probabilities():
    table = Lookup(name="drug", columns={"effect": (10.0, 20.0), "weight": (0.7, 0.3)})
    formula = "table_sum(drug.weight * normal_cdf((age.mid - drug.effect) / 30))"
    values = baseline(with_formula(written_out(False), "p", formula, tables=(table,))).values("p")[0]
    mid = np.repeat([20, 45, 70], 2)
    assert_allclose(values, 0.7 * norm.cdf((mid - 10) / 30) + 0.3 * norm.cdf((mid - 20) / 30), rtol=1e-14)


def test_a_starting_size_can_be_a_formula():
    study = make_study({"a": {}}, {"size": "3 * x", "x": [10, 20]}, populations=("p", "q"))
    compartments = (replace(study.framework.compartments[0], initial="size"),)
    run = baseline(replace(study, framework=replace(study.framework, compartments=compartments)))
    assert run.values("a")[0].tolist() == [30, 60]
