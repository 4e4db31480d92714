import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import htncomp
from htncomp import Adjustment, Batch, Output
from tests.builders import baseline, course, series
from tests.program_builders import change, effect, one_flow, program, with_programs

OVERLAPS = ["additive", "random", "nested"]


def overlapping(base, outcomes, coverages, overlap, joint):
    names = [f"k{i}" for i in range(len(outcomes))]
    programs = [program(name, 1000 * share) for name, share in zip(names, coverages, strict=True)]
    sets = {frozenset(names[i] for i in members): value for members, value in joint.items()}
    row = effect(
        base, outcomes=dict(zip(names, outcomes, strict=True)), coverage_interaction=overlap, joint_outcomes=sets
    )
    return with_programs(one_flow(), programs, [row])


def by_enumeration(base, outcomes, cover, overlap, joint):
    """Adds up every set of programs, as the format's definition does."""
    order = sorted(range(len(outcomes)), key=lambda k: -abs(outcomes[k] - base))
    if overlap == "additive" and sum(cover) <= 1:
        return base + sum(c * (o - base) for c, o in zip(cover, outcomes, strict=True))
    alone = {k: min(cover[k], max(0, 1 - sum(cover[j] for j in order[:i]))) for i, k in enumerate(order)}
    extra = {k: (cover[k] - a) / (1 - a) if a < 1 else 0 for k, a in alone.items()}
    total = base
    for size in range(1, len(order) + 1):
        for inside in itertools.combinations(order, size):
            outside = [k for k in order if k not in inside]
            if overlap == "random":
                share = math.prod(cover[k] for k in inside) * math.prod(1 - cover[k] for k in outside)
            elif overlap == "nested":
                share = max(0, min(cover[k] for k in inside) - max((cover[k] for k in outside), default=0))
            else:
                share = sum(alone[k] * math.prod(extra[j] for j in inside if j != k) for k in inside)
                share *= math.prod(1 - extra[j] for j in outside)
            total += share * (joint.get(tuple(sorted(inside)), outcomes[inside[0]]) - base)
    return total


@pytest.mark.parametrize(
    ("overlap", "plain", "joint"), [("additive", 0.75, 0.758), ("random", 0.681, 0.695), ("nested", 0.6, 0.615)]
)
def test_three_programs_give_the_worked_example(overlap, plain, joint):
    for sets, expected in (({}, plain), ({(0, 1): 0.95}, joint)):
        assert course(overlapping(0.1, (0.9, 0.6, 0.3), (0.5, 0.7, 0.2), overlap, sets), "p")[0] == pytest.approx(
            expected
        )


@pytest.mark.parametrize("overlap", OVERLAPS)
@pytest.mark.parametrize("seed", range(10))
def test_runs_and_batches_that_reorder_outcomes_equal_an_enumeration_of_sets(seed, overlap):
    random, count = np.random.default_rng(seed), 2 + seed % 4
    base, outcomes = random.random(), random.random(count).tolist()
    cover = np.clip(random.uniform(-0.1, random.choice([0.4, 1.2]), count), 0, 1).tolist()
    sets = [s for size in range(2, count + 1) for s in itertools.combinations(range(count), size)]
    joint = {s: random.random() for s in sets if random.random() < 0.4}
    study = overlapping(base, outcomes, cover, overlap, joint)
    assert course(study, "p")[0] == pytest.approx(by_enumeration(base, outcomes, cover, overlap, joint))
    adjustments = [Adjustment("p", how="set", field="outcome", program=f"k{i}") for i in range(count)]
    members = random.random((8, count + 1))
    batch = Batch(study, [Adjustment("p", how="set", field="baseline"), *adjustments], [Output("p", 2000)])
    expected = [by_enumeration(row[0], row[1:], cover, overlap, joint) for row in members]
    assert_allclose(batch.run(members)[:, 0], expected)


@pytest.mark.parametrize(
    ("options", "changes", "atomica", "corrected"),
    [
        ({}, (), 0.05, 0.2),
        ({"continuous": True}, (), 0.2, 0.2),
        ({"spend": 9000}, (), 1, 1),
        ({"capacity_limit": series(100, units="people/year")}, (), 0.025, 0.1),
        ({"continuous": True, "capacity_limit": series(100, units="people")}, (), 0.1, 0.1),
        ({"saturation": series(0.8)}, (), 0.8 * math.tanh(0.05 / 0.8), 0.8 * math.tanh(0.2 / 0.8)),
        ({}, (change("budget", "drive", 400),), 0.1, 0.4),
        ({"capacity_limit": series(100)}, (change("capacity", "drive", 600),), 0.15, 0.6),
        ({"saturation": series(0.1)}, (change("coverage", "drive", 0.8),), 0.2, 0.8),
    ],
)
def test_coverage_has_its_closed_form(options, changes, atomica, corrected):
    for conventions, expected in (("atomica", atomica), ("corrected", corrected)):
        study = with_programs(one_flow(dt=0.25, conventions=conventions, changes=changes), [program(**options)])
        assert baseline(study).program("drive", "coverage")[0] == pytest.approx(expected)


@pytest.mark.parametrize("continuous", [False, True])
@pytest.mark.parametrize("format", ["rate", "probability", "number", "duration"])
def test_the_conventions_agree_at_a_step_of_one_year(format, continuous):
    programs = [program(continuous=continuous, saturation=series(0.9))]
    row = effect(5, 2) if format == "duration" else effect(0.1, 0.5)
    studies = [
        with_programs(one_flow({"format": format}, conventions=c), programs, [row]) for c in ("atomica", "corrected")
    ]
    assert_allclose(*(course(study, "b") for study in studies), rtol=1e-12)
    assert course(studies[0], "b")[-1] > 100


@pytest.mark.parametrize("format", ["rate", "number"])
@pytest.mark.parametrize("dt", [1, 0.25, 1 / 12])
@pytest.mark.parametrize("timescale", [1, 1 / 12])
def test_corrected_moves_those_paid_for_at_any_step_and_timescale(format, dt, timescale):
    study = with_programs(one_flow({"format": format, "timescale": timescale}, dt=dt))
    assert course(study, "b")[-1] == pytest.approx(2 * 200 * 0.5)


def test_atomica_moves_twelve_times_as_many_on_a_monthly_parameter():
    study = with_programs(one_flow({"timescale": 1 / 12}, dt=0.25, conventions="atomica"))
    assert course(study, "p:flow")[0] == pytest.approx(12 * 200 * 0.5)


def test_corrected_converges_at_first_order_to_the_continuous_answer():
    # a' = -0.1 a - 200 (0.5 - 0.1)
    exact = 1800 * math.exp(-0.2) - 800
    studies = (with_programs(one_flow(dt=2.0**-k), [program(continuous=True)], [effect(0.1)]) for k in range(3, 7))
    errors = np.array([course(study, "a")[-1] - exact for study in studies])
    assert_allclose(errors[:-1] / errors[1:], 2, rtol=0.01)


def test_the_27_fold_change_with_the_step_is_reproduced_and_corrected(shared):
    case = shared / "atomica/cases/hypertension_dyn"
    files = {"framework": case / "framework.xlsx", "progbook": case / "progbook.xlsx"}
    study = htncomp.load(case / "databook.xlsx", **files, programs_start=2019, start=2016, end=2025)

    def controlled(conventions, *steps):
        return np.array([course(replace(study, dt=dt, conventions=conventions), "con")[-1] for dt in steps])

    assert controlled("atomica", 1, 1 / 4, 1 / 12).round().tolist() == [546, 99, 20]
    assert round(controlled("corrected", 1)[0]) == 546
    moves = np.diff(controlled("corrected", 1 / 8, 1 / 16, 1 / 32, 1 / 64))
    assert_allclose(moves[:-1] / moves[1:], 2, rtol=0.1)
