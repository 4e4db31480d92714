"""Random models against Atomica, and the corners of the engine that such models turned up."""

import numpy as np
import pytest

import htncomp
from benchmarks.generated import TOLERANCE, errors, load_ours, load_peer, small_shape, write_model
from tests.builders import baseline, course, make_study

SHARE = {"format": "proportion"}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(("seed", "awkward"), [(0, False), (1, False), (2, False), (0, True), (2, True)])
def test_a_generated_model_gives_atomicas_numbers(atomica, tmp_path, seed, awkward):
    shape = small_shape(seed, awkward)
    write_model(tmp_path, seed, shape)
    found = errors(baseline(load_ours(tmp_path, shape)), load_peer(atomica, tmp_path, shape)())
    assert len(found) > 40
    assert [key for key, error in found.items() if error.max() > TOLERANCE] == []


def into_a_junction(share, rest):
    other = "b" if rest == "dead" else "dead"
    return make_study(
        {"a": 100, "b": 0, "j": "junction", "dead": "sink"},
        {"leave": 0.1, "share": {**SHARE, **share}},
        {"a -> j": "leave", f"j -> {other}": "share", f"j -> {rest}": ">"},
        conventions="atomica",
        end=2002.0,
    )


def test_a_negative_proportion_takes_a_sink_below_zero_as_in_atomica():
    np.testing.assert_allclose(course(into_a_junction({"data": -0.3}, rest="b"), "dead"), [0, -3, -5.7])


def test_an_undefined_proportion_leaves_no_remainder_as_in_atomica():
    study = into_a_junction({"function": "sqrt(2000.25-t)"}, rest="dead")
    np.testing.assert_allclose(course(study, "dead"), [0, 5, 5])


def test_an_undefined_rate_spares_the_end_of_a_stay_as_in_atomica():
    model = (
        {"a": 100, "b": 0, "done": 5},
        {"leave": "0*sqrt(2000-t)", "stay": {"format": "duration", "timed": True, "data": 4}},
        {"a -> b": "leave", "a -> done": "stay"},
    )
    np.testing.assert_allclose(course(make_study(*model, conventions="atomica", end=2003.0), "done"), [5, 30, 30, 30])
    with pytest.raises(htncomp.InputError) as caught:
        baseline(make_study(*model))
    assert caught.value.code == "R01"


@pytest.mark.parametrize(("conventions", "expected"), [("atomica", 1), ("corrected", 2)])
def test_the_larger_of_two_comparisons_is_a_comparison(conventions, expected):
    study = make_study({"a": 100}, {"sum": "max(a>1, a>2)+(a>3)"}, conventions=conventions)
    assert course(study, "sum")[0] == expected


@pytest.mark.parametrize("conventions", ["atomica", "corrected"])
def test_a_number_flow_from_a_dwindling_compartment_does_not_overflow(conventions):
    study = make_study(
        {"a": 1, "b": 0, "dead": "sink"},
        {"decay": "0.999", "take": {"format": "number", "function": "100*(t>2102.5)"}},
        {"a -> dead": "decay", "a -> b": "take"},
        end=2110.0,
        conventions=conventions,
    )
    assert 0 < course(study, "a")[103] < 1e-308
    assert course(study, "a")[-1] == 0
    assert np.isfinite(course(study, "take:flow")).all()
    assert course(study, "dead")[-1] == pytest.approx(1)
