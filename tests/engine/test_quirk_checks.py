from dataclasses import replace

import pytest

import htncomp
from htncomp.engine.quirk_checks import quirk_warnings
from htncomp.model.calibration import Calibration, Factors
from tests.builders import baseline, course, make_study, series
from tests.program_builders import change, effect, one_flow, program, with_programs

BOTH = ["atomica", "corrected"]


def said(study):
    notices = list(quirk_warnings(baseline(study)))
    assert len({notice.code for notice in notices}) == len(notices)
    return {notice.code: notice.message for notice in notices}


def doubled(name):
    return Calibration(factors={(name, None): Factors(shared=2.0)})


@pytest.mark.parametrize("example", ["kenya", "south-africa"])
def test_the_examples_meet_no_quirk(example):
    assert [n for n in htncomp.simulate(htncomp.load(example)).warnings if n.code.startswith("WQ")] == []


def test_dependence_on_the_step_is_sized_and_said_only_where_there_is_one():
    study = with_programs(one_flow(dt=0.25, conventions="atomica"), effects=[effect(0.1, 0.1)])
    message = said(study)["WQ01"]
    assert '"p" in pop is 0.4; under the corrected conventions it is 0.1' in message
    assert f"{1000 * (1 - 0.9**8):.1f} here, {1000 * (1 - 0.975**8):.1f} under" in message
    for quiet in (replace(study, dt=1.0), replace(study, conventions="corrected"), with_programs(study)):
        assert "WQ01" not in said(quiet)


@pytest.mark.parametrize("conventions", BOTH)
def test_a_large_probability_says_what_share_moves(conventions):
    study = one_flow({"format": "probability", "data": 1}, dt=0.25, conventions=conventions)
    assert "1 in pop moves 68.4% in a year" in said(study)["WQ02"]
    assert course(study, "b")[4] == pytest.approx(684, abs=0.5)
    assert said(replace(study, dt=1.0)) == said(one_flow({"format": "probability"}, dt=0.25)) == {}


def test_an_ignored_timescale_is_not_taken_for_dependence_on_the_step():
    study = with_programs(one_flow({"timescale": 0.5}, dt=0.25, conventions="atomica"))
    assert "(2 times)" in said(study)["WQ03"]
    assert "WQ01" not in said(study)
    assert "WQ03" not in said(replace(study, conventions="corrected"))


def stay(years, **settings):
    return one_flow({"format": "duration", "timed": True, "targetable": False, "data": years}, **settings)


def test_a_factor_on_a_timed_duration_counts_twice_only_under_atomica():
    study = stay(2, calibration=doubled("p"), conventions="atomica")
    assert "4 years, but lasts 8" in said(study)["WQ06"]
    assert course(study, "b")[1] == 1000 / 8
    corrected = replace(study, conventions="corrected")
    assert (said(corrected), course(corrected, "b")[1]) == ({}, 1000 / 4)


def test_a_rounded_stay_gives_its_effective_length():
    assert "0.28 years, but lasts 0.3" in said(stay(0.28, dt=0.02, conventions="atomica"))["WQ07"]
    assert said(stay(0.28, dt=0.02)) == {}
    assert "0.6 years, but lasts 0.75" in said(stay(0.6, dt=0.25))["WQ07"]


def test_a_run_that_passes_its_end_says_so():
    assert "2000.8, not 2000.7" in said(one_flow(end=2000.7, dt=0.1, conventions="atomica"))["WQ30"]
    assert said(one_flow(end=2000.7, dt=0.1)) == {}
    assert "2000.75, not 2000.7" in said(one_flow(end=2000.7, dt=0.25))["WQ30"]


@pytest.mark.parametrize("conventions", BOTH)
def test_a_jump_is_judged_at_the_program_books_spending(conventions):
    matched = with_programs(one_flow(conventions=conventions, changes=(change("budget", "drive", 900),)))
    assert said(matched) == {}
    message = said(with_programs(matched, [program(spend=400)]))["WQ09"]
    assert '"p" from 0.1 to 0.2 in pop' in message
    assert '"Moved" in 2002 is 400, against 190 without programs' in message


def test_full_coverage_of_nobody_is_said_if_it_moves_someone():
    study = with_programs(one_flow(conventions="atomica"), [program(spend=0, compartments=("b",))])
    assert "100.0% in 2000, spending 0" in said(study)["WQ31"]
    corrected = replace(study, conventions="corrected")
    assert "WQ31" not in said(corrected)
    assert course(corrected, "b")[-1] == 0
    assert "WQ31" not in said(with_programs(study, [program(spend=1e6)], [effect(0, 1)]))


def test_saturation_is_said_when_it_costs_coverage_below_its_ceiling():
    study = one_flow(conventions="atomica")
    assert "76.2% in 2000" in said(with_programs(study, [program(spend=1000, saturation=series(1))]))["WQ32"]
    assert "WQ32" not in said(with_programs(study, [program(spend=10, saturation=series(1))]))


def test_a_ratio_of_tiny_numbers_is_hidden_only_under_atomica():
    ratios = {"whole": {"components": ["a", "b"]}, "share": {"components": ["a"], "denominator": "whole"}}
    study = make_study({"a": 1, "b": 1}, {"p": 0.9}, {"a -> b": "p"}, ratios)
    assert said(replace(study, conventions="atomica")) == {}
    study = make_study({"a": 1, "b": 1, "c": "sink"}, {"p": 0.9}, {"a -> c": "p", "b -> c": "p"}, ratios)
    assert (said(study), course(study, "share")[-1]) == ({}, 0.5)
    study = replace(study, conventions="atomica")
    assert "really 0.5" in said(study)["WQ16"]
    assert course(study, "share")[-1] == 0


@pytest.mark.parametrize(("formula", "codes"), [("0.1 * rand()", ["WQ19"]), ("rand() / a", [])])
def test_a_draw_that_atomica_makes_only_once_is_said(formula, codes):
    study = one_flow({"data": None, "function": formula}, conventions="atomica")
    assert list(said(study)) == codes
    assert said(replace(study, conventions="corrected")) == {}


@pytest.mark.parametrize("conventions", BOTH)
def test_a_scenario_replaces_a_formula_of_time(conventions):
    changes = (change("parameter", "p", 0.5, start=2001),)
    study = one_flow({"data": None, "function": "0 * t"}, conventions=conventions, changes=changes)
    assert (course(study, "b").tolist(), said(study)) == ([0, 0, 500], {})


def test_a_scenario_value_times_a_factor_or_under_programs():
    plain = one_flow(conventions="atomica", changes=(change("parameter", "p", 0.3),))
    scaled, masked = replace(plain, calibration=doubled("p")), with_programs(plain)
    assert "0.3 becomes 0.6" in said(scaled)["WQ40"]
    assert '"p" in pop (2000 to 2002)' in said(masked)["WQ41"]
    for study, used in ((scaled, 0.6), (masked, 0.1)):
        corrected = replace(study, conventions="corrected")
        assert (course(study, "p")[0], course(corrected, "p")[0], said(corrected)) == (used, 0.3, {})


@pytest.mark.parametrize("how", [{"value": 0.8}, {"factor": 8}, {"value": 0.8, "shape": "linear", "reached": 2002}])
def test_a_scenario_value_beyond_a_limit(how):
    changes = (change("parameter", "p", **how),)
    assert "0.8 asked" in said(one_flow({"maximum": 0.5}, changes=changes))["WQ42"]
    assert said(one_flow({"maximum": 0.8}, changes=changes)) == {}


def test_characteristics_need_to_be_nested_only_under_atomica():
    parts = {"first": {"components": ["a"]}, "second": {"components": ["b"]}}
    assert course(make_study({"a": 1, "b": 2}, None, None, parts), "second")[0] == 2
    with pytest.raises(htncomp.InputError, match="F77"):
        make_study({"a": 1, "b": 2}, None, None, parts, conventions="atomica")


def test_a_continuous_run_is_told_of_jumps_and_large_probabilities():
    def message(study):
        return " ".join(notice.message for notice in quirk_warnings(baseline(study, method="ode")))

    assert "from 0.1 to 0.2" in message(with_programs(one_flow(), [program(spend=400)]))
    assert "moves 63.2% in a year" in message(one_flow({"format": "probability", "data": 1}))
