"""Reconciliation against closed forms. In `one_flow`, p = baseline + (outcome - baseline) × spend / cost / 1,000."""

import math
from dataclasses import replace

import numpy as np
import pytest

import htncomp
from htncomp.model.calibration import Calibration, Factors
from tests.builders import course, series, warning_codes
from tests.program_builders import change, effect, one_flow, program, with_programs


def spending(amount, **settings):
    """Spending 200 would give the databook's 0.1."""
    return with_programs(one_flow(**settings), [program(spend=amount)])


def factors(result):
    return {move.field: move.after / move.before for move in result.moves}


def codes(result):
    return [warning.code for warning in result.warnings]


def test_a_book_that_matches_is_left_alone():
    study = spending(200)
    result = htncomp.reconcile(study)
    assert (result.moves, result.warnings, result.study.progbook) == ((), (), study.progbook)


@pytest.mark.parametrize("conventions", ["atomica", "corrected"])
def test_the_least_change_is_shared_between_cost_and_outcome(conventions):
    study = spending(400, conventions=conventions)
    result = htncomp.reconcile(study)
    assert factors(result) == pytest.approx({"unit_cost": math.sqrt(2), "outcome": math.sqrt(0.5)}, rel=1e-3)
    assert course(result.study, "p")[0] == pytest.approx(0.1, rel=1e-3)
    assert "WQ09" in warning_codes(study) and "WQ09" not in warning_codes(result.study)
    assert "× 1.414" in result.study.progbook.programs[0].unit_cost.source
    assert "drive was 0.5" in result.study.progbook.effects[0].source


def test_the_target_is_the_calibrated_value():
    calibration = Calibration(factors={("p", None): Factors(shared=1.25)})
    result = htncomp.reconcile(replace(spending(200), calibration=calibration), adjust=["unit_cost"])
    assert factors(result) == pytest.approx({"unit_cost": 0.8}, rel=1e-3)


def test_a_capacity_limit_moves_when_it_binds():
    study = with_programs(one_flow(), [program(spend=900, capacity_limit=series(160, units="people/year"))])
    result = htncomp.reconcile(study, adjust="capacity_limit")
    assert factors(result) == pytest.approx({"capacity_limit": 1.25}, rel=1e-3)


def test_bounds_hold_and_the_jump_left_is_said():
    result = htncomp.reconcile(spending(900), within=1.5)
    assert factors(result) == pytest.approx({"unit_cost": 1.5, "outcome": 1 / 1.5}, rel=1e-4)
    assert all(move.at_bound for move in result.moves)
    assert result.jumps[0].after == pytest.approx(0.2, rel=1e-4)
    assert codes(result) == ["WC50"]


def test_a_probability_stays_at_most_one():
    study = with_programs(one_flow({"format": "probability"}), [program(spend=50)], [effect(outcome=0.9)])
    outcome = htncomp.reconcile(study, within=10, adjust=["outcome"]).study.progbook.effects[0].outcomes["drive"]
    assert outcome == pytest.approx(1, abs=1e-4) and outcome <= 1


@pytest.mark.parametrize("seed", range(12))
def test_any_book_keeps_its_bounds_and_directions_and_gets_no_worse(seed):
    random = np.random.default_rng(seed)
    base, outcome = random.uniform(0.01, 0.5, 2).tolist()
    programs = [program(spend=random.uniform(50, 900)), program("idle", 50)]
    study = with_programs(one_flow(), programs, [effect(base, outcomes={"drive": outcome, "idle": base})])
    result = htncomp.reconcile(study)
    (new,), (jump,) = result.study.progbook.effects, result.jumps
    assert all(0.49999 < move.after / move.before < 2.00001 for move in result.moves)
    assert (new.outcomes["drive"] - new.baseline) / (outcome - base) > 0.499
    assert new.outcomes["idle"] == new.baseline
    assert abs(jump.gap(jump.after)) <= abs(jump.gap(jump.before))


def test_other_spending_and_dependence_on_the_step_are_said():
    result = htncomp.reconcile(spending(200, changes=(change("budget", "drive", 900),)))
    assert (codes(result), result.moves) == (["WC51"], ())
    assert codes(htncomp.reconcile(spending(400, dt=0.5, conventions="atomica"))) == ["WC52"]


@pytest.mark.parametrize(
    ("code", "study", "options"),
    [
        ("C70", one_flow(), {}),
        ("C71", replace(spending(400), programs_start=2050.0), {}),
        ("C72", replace(spending(1), progbook=replace(spending(1).progbook, effects=())), {}),
        ("C73", spending(400), {"within": 1}),
        ("C73", spending(400), {"adjust": ["spend"]}),
        ("C74", with_programs(one_flow({"data": math.nan}, conventions="atomica")), {}),
    ],
)
def test_refusals(code, study, options):
    with pytest.raises(htncomp.InputError) as raised:
        htncomp.reconcile(study, **options)
    assert raised.value.code == code
