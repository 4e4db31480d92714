"""Small models against closed forms, and random ones against conservation."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import htncomp
from tests.builders import baseline, connection, course, make_study, warning_codes

STEPS = np.arange(41)


def decay(parameter, **settings):
    return make_study({"a": 1000, "b": 0}, {"p": parameter}, {"a -> b": "p"}, **{"dt": 0.25, **settings})


@pytest.mark.parametrize(
    ("parameter", "fraction"),
    [
        ({"format": "rate", "data": 0.2}, 0.05),
        ({"format": "probability", "data": 0.2}, 0.05),
        ({"format": "duration", "data": 4}, 1 / 16),
        ({"format": "rate", "data": 0.01, "timescale": "1/12"}, 0.03),
        ({"format": "duration", "data": 24, "timescale": "1/12"}, 1 / 8),
        ({"format": "rate", "data": 9, "maximum": 0.4}, 0.1),
    ],
)
def test_decay_is_geometric(parameter, fraction):
    assert_allclose(course(decay(parameter), "a"), 1000 * (1 - fraction) ** STEPS, rtol=1e-12)


def test_a_number_flow_drains_in_a_straight_line_and_says_what_was_cut():
    study = decay({"format": "number", "data": 160})
    assert_allclose(course(study, "a"), np.maximum(1000 - 40 * STEPS, 0), atol=1e-9)
    (warning,) = htncomp.simulate(study).warnings
    assert warning.code == "WR01"
    assert "600 people short" in warning.message


def test_a_number_is_shared_among_its_sources_by_size():
    number = {"format": "number", "data": 40}
    study = make_study({"a": 300, "b": 100, "c": 0}, {"n": number}, {"a -> c": "n", "b -> c": "n"})
    assert [course(study, name)[1] for name in "abc"] == pytest.approx([270, 90, 40])


def test_births_and_deaths_approach_their_balance():
    parameters = {"births": {"format": "number", "data": 50}, "death": 0.1}
    links = {"in -> a": "births", "a -> dead": "death"}
    study = make_study({"in": "source", "a": 100, "dead": "sink"}, parameters, links, dt=0.25)
    assert_allclose(course(study, "a"), 500 - 400 * 0.975**STEPS, rtol=1e-12)
    assert_allclose(course(study, "a") + course(study, "dead"), 100 + 12.5 * STEPS, rtol=1e-12)


def test_outflows_beyond_everyone_are_cut_in_proportion():
    study = make_study({"a": 100, "b": 0, "c": 0}, {"p": 3, "q": 1}, {"a -> b": "p", "a -> c": "q"})
    assert [course(study, name)[1] for name in "abc"] == [0, 75, 25]
    assert warning_codes(study) == ["WR02"]


def test_a_chain_follows_the_matrix_power():
    study = make_study({"a": 90, "b": 10, "c": 0}, {"p": 0.3, "q": 0.2}, {"a -> b": "p", "b -> a": "q", "b -> c": "p"})
    matrix = np.array([[0.7, 0.3, 0], [0.2, 0.5, 0.3], [0, 0, 1]])
    assert_allclose([course(study, n)[-1] for n in "abc"], [90, 10, 0] @ np.linalg.matrix_power(matrix, 10))


@pytest.mark.parametrize(("units", "value"), [("Rate", 0.1), ("Duration", 10), ("Number (years)", 40)])
def test_a_transfer_takes_the_same_share_of_every_compartment(units, value):
    ageing = connection("ageing", {("young", "old"): value}, units)
    study = make_study({"a": [300, 0], "b": [100, 0]}, {"p": 0}, populations=("young", "old"), transfers=[ageing])
    run = baseline(study)
    assert_allclose([run.values("a")[1], run.values("b")[1], run.values(":a")[0]], [[270, 30], [90, 10], [0, 30]])


def test_a_junction_splits_within_the_step_and_passes_on_who_starts_there():
    parameters = {"p": 0.5, "share": {"format": "proportion", "data": 0.3}}
    compartments = {"a": 100, "j": {"kind": "junction", "data": 10}, "b": 0, "c": 0}
    study = make_study(compartments, parameters, {"a -> j": "p", "j -> b": "share", "j -> c": ">"})
    assert_allclose([course(study, name)[:2] for name in "jbc"], [[0, 0], [3, 18], [7, 42]])


def timed(duration, **settings):
    parameters = {"births": {"format": "number", "data": 10}}
    parameters["stay"] = {"format": "duration", "timed": True, "data": duration}
    return make_study(
        {"in": "source", "a": 90, "b": 0}, parameters, {"in -> a": "births", "a -> b": "stay"}, **settings
    )


def test_everyone_stays_a_timed_duration_exactly():
    assert_allclose(course(timed(3), "a")[:5], [90, 70, 50, 30, 30])


@pytest.mark.parametrize("duration", [{2000: 2, 2005: 3}, 1e9])
def test_a_timed_duration_that_changes_or_never_ends_is_refused(duration):
    with pytest.raises(htncomp.InputError) as error:
        baseline(timed(duration))
    assert error.value.code == "R02"


def test_an_undefined_rate_stops_a_corrected_run_and_is_a_warning_under_atomica():
    with pytest.raises(htncomp.InputError, match=r'"p" is infinite or not a number, first in pop in 2003') as error:
        baseline(decay("sqrt(2002.9 - t) / 10"))
    assert error.value.code == "R01"
    study = decay("sqrt(2002.9 - t) / 10", conventions="atomica", characteristics={"all_": {"components": ["a"]}})
    assert course(study, "a")[-1] == course(study, "b")[-1] == 0
    assert "WR03" in warning_codes(study)


@pytest.mark.parametrize(("first", "second"), [(0, 0), (-0.5, 1)])
def test_a_junction_that_would_lose_or_create_people_stops_a_corrected_run(first, second):
    parameters = {"p": 0.5, "x": {"format": "proportion", "data": first}, "y": {"format": "proportion", "data": second}}
    links = {"a -> j": "p", "j -> b": "x", "j -> c": "y"}
    with pytest.raises(htncomp.InputError, match='flows out of "j"'):
        baseline(make_study({"a": 100, "j": "junction", "b": 0, "c": 0}, parameters, links))
    assert course(make_study({"a": 0, "j": "junction", "b": 5, "c": 0}, parameters, links), "b")[-1] == 5


def test_values_that_move_nobody_are_pointed_out():
    assert course(decay(-1), "a")[-1] == 1000
    assert warning_codes(decay(-1)) == ["WR04"]
    assert warning_codes(decay({"format": "duration", "data": 0})) == ["WR05"]


@given(st.integers(0, 2**32), st.sampled_from(["atomica", "corrected"]))
def test_people_are_conserved_and_never_negative(seed, conventions):
    random = np.random.default_rng(seed)
    names, populations = ["a", "b", "c", "w1", "w2"], ("p1", "p2", "p3")
    compartments = {name: random.uniform(0, 1000, 3).tolist() for name in names}
    compartments |= {"in": "source", "dead": "sink", "j": "junction"}
    parameters = {
        "births": {"format": "number", "data": 30},
        "stay": {"format": "duration", "timed": True, "data": random.uniform(0.1, 4, 3).tolist()},
        "share": {"format": "proportion", "data": random.uniform(0, 1.5, 3).tolist()},
        "mix": "0.001 * a",
    }
    links = {"in -> w1": "births", "w1 -> a": "stay", "w2 -> b": "stay", "a -> j": "mix", "j -> b": "share"}
    links["j -> c"] = ">"
    for index in range(8):
        source, target = random.choice(names), random.choice([*names, "dead"])
        kind = str(random.choice(["rate", "duration", "number"]))
        if f"{source} -> {target}" not in links:
            size = 10 ** random.uniform(-2, 3.5 if kind == "number" else 1, 3)
            parameters[f"k{index}"] = {"format": kind, "data": size.tolist()}
            links[f"{source} -> {target}"] = f"k{index}"
    moves = connection("moves", {("p1", "p2"): 0.3, ("p2", "p1"): 5, ("p3", "p1"): 0.1})
    run = baseline(
        make_study(
            compartments, parameters, links, populations=populations, transfers=[moves], dt=0.5, conventions=conventions
        )
    )
    sizes = np.array([run.values(name) for name in [*names, "dead"]])
    assert sizes.min() >= 0
    assert_allclose(sizes.sum(axis=(0, 2)), sizes[:, 0].sum() + 90 * (run.times - 2000), rtol=1e-12)
