"""The optimum, its limits and its explanation, against closed forms and exhaustive grids."""

import itertools
from dataclasses import replace

import numpy as np
import pytest

import htncomp
from htncomp.analysis.optimization.doubts import doubts
from htncomp.analysis.optimization.explanation import explain
from htncomp.analysis.optimization.problem import BudgetProblem
from htncomp.analysis.optimization.solver import solve
from htncomp.model.budget_plan import BudgetPlan, Goal, Limit, OutcomeFloor, Package
from tests.builders import make_study, series
from tests.program_builders import change, effect, one_flow, program, with_programs


def towns(spend=(300, 300), **settings):
    """In the one year, a dollar moves 0.5 people in the north and 0.2 in the south, up to 1,000 dollars each."""
    names = ("north", "south")
    study = one_flow(populations=names, **{"end": 2001.0, **settings})
    programs = [program(n, s, continuous=True, populations=(n,)) for n, s in zip(names, spend, strict=True)]
    return with_programs(
        study, programs, [effect(population=n, outcomes={n: o}) for n, o in zip(names, (0.5, 0.2), strict=True)]
    )


def chain(seed):
    """Three stages, each of which pays only if those before it are funded."""
    random = np.random.default_rng(seed)
    sizes = dict(zip("abcd", (1000.0, *random.uniform(0, 100, 2), 0.0), strict=True))
    rates = {name: {"data": 0.0, "targetable": True} for name in "pqr"}
    study = make_study(sizes, rates, {"a -> b": "p", "b -> c": "q", "c -> d": "r"}, end=2005.0, dt=0.5)
    programs = [program(s, random.uniform(20, 300), continuous=True, compartments=(s,)) for s in "abc"]
    effects = [effect(parameter=p, outcomes={s: random.uniform(0.2, 1)}) for p, s in zip("pqr", "abc", strict=True)]
    return with_programs(study, programs, effects)


def best(study, **options):
    problem = BudgetProblem(study, BudgetPlan(**options))
    return explain(problem, solve(problem, problem.budget))


def spending(plan):
    return [row.spend for row in plan.funding]


@pytest.mark.parametrize("seed", range(8))
def test_no_point_of_an_exhaustive_grid_is_better_and_more_money_never_hurts(seed):
    problem = BudgetProblem(chain(seed), BudgetPlan(maximize=(Goal("d"),)))
    grid = np.array([p for p in itertools.product(range(61), repeat=3) if sum(p) <= 60]) / 60
    scores = []
    for budget in problem.budget * np.array([0.3, 1, 3]):
        solution, on_grid = solve(problem, budget), problem.score(grid * budget).max()
        assert on_grid * (1 - 1e-9) <= solution.score <= on_grid * 1.05
        assert solution.spend.min() >= 0
        assert solution.spend.sum() <= budget * (1 + 1e-14)
        scores.append(solution.score)
    assert scores == sorted(scores)


def test_every_seed_finds_the_same_optimum_for_kenya():
    study = htncomp.load("kenya")
    plans = [best(replace(study, seed=seed), year=2030) for seed in range(3)]
    assert [plan.outcome for plan in plans] == pytest.approx([plans[0].outcome] * 3, rel=1e-8)
    rerun = htncomp.Batch(plans[0].study, [], [htncomp.Output("con", 2030)]).run(np.empty((1, 0)))
    assert rerun[0, 0] == pytest.approx(plans[0].outcome, rel=1e-12)


@pytest.mark.parametrize(
    ("options", "expected", "binds"),
    [
        ({}, [600, 0], "the budget"),
        ({"budget": 0}, [0, 0], "the budget"),
        ({"budget": 1500}, [1000, 500], "the budget"),
        ({"limits": (Limit("south", floor=100),)}, [500, 100], 'floor of 100 on "south"'),
        ({"limits": (Limit(ceiling=1.5, relative=True),)}, [450, 150], 'ceiling of 450 on "north"'),
        ({"fixed": ("south",)}, [300, 300], "fixed spending"),
        ({"packages": (Package(("north", "south"), shares=(1, 2)),)}, [200, 400], "the budget"),
        ({"max_change": 0.1}, [330, 270], 'rise in "north"'),
        ({"outcome_floors": (OutcomeFloor("b", at_least=30),)}, [450, 150], "floor of 30 on b (south)"),
        ({"outcome_floors": (OutcomeFloor("b", at_least=1, relative=True),)}, [300, 300], "(south)"),
        ({"outcome_floors": (OutcomeFloor("a", at_most=970),)}, [450, 150], "cap of 970"),
        ({"outcome_floors": (OutcomeFloor("a + b", at_least=1, relative=True),)}, [600, 0], "the budget"),
        ({"populations": ("south",)}, [0, 600], "the budget"),
        ({"minimize": (Goal("a"),)}, [600, 0], "the budget"),
        ({"maximize": (Goal("Moved", conversion=True),)}, [600, 0], "the budget"),
        ({"maximize": (Goal("b"), Goal("b", weight=2, populations=("south",)))}, [0, 600], "the budget"),
        ({"maximize": (Goal("a:b", period=(2000, 2001)),)}, [600, 0], "the budget"),
    ],
)
def test_the_optimum_has_its_closed_form(options, expected, binds):
    plan = best(towns(), **options)
    assert spending(plan) == pytest.approx(expected, abs=1e-4)
    assert binds in " ".join(plan.binding)


def test_an_outcome_floor_is_never_missed():
    plan = best(towns(), outcome_floors=(OutcomeFloor("b", at_least=100 / 3),))
    south = htncomp.Output("b", populations=("south",))
    assert htncomp.Batch(plan.study, [], [south]).run(np.empty((1, 0)))[0, 0] >= 100 / 3


def test_a_change_limit_links_the_periods():
    plan = best(towns(end=2003.0), periods=(2001, 2002), max_change=0.1)
    assert spending(plan) == pytest.approx([330, 270, 357, 243, 381.3, 218.7])


def test_money_that_buys_nothing_is_unspent_and_the_kink_shows():
    plan = best(towns(), budget=50_000)
    assert plan.outcome == pytest.approx(700, rel=1e-12)
    assert plan.unspent == pytest.approx((48_000,))
    assert plan.binding == ()
    assert [row.gain for row in plan.funding] == pytest.approx([0, 0], abs=1e-6)
    assert [row.loss for row in plan.funding] == pytest.approx([0.5, 0.2])


def test_asd_finds_it_too_and_leaves_the_global_random_state_alone():
    import sciris  # noqa: F401

    before = np.random.get_state()[1].copy()  # noqa: NPY002
    assert best(towns(), method="asd").outcome == pytest.approx(300, rel=1e-4)
    assert (np.random.get_state()[1] == before).all()  # noqa: NPY002


@pytest.mark.parametrize(
    ("code", "options", "words"),
    [
        ("O03", {"maximize": (Goal("b", weight=0),)}, "weight"),
        ("O04", {"outcome_floors": (OutcomeFloor("b"),)}, "no level"),
        ("O05", {"maximize": (Goal("Movd"),)}, 'Did you mean "Moved"'),
        ("O05", {"maximize": (Goal("Everyone", conversion=True),)}, "before it"),
        ("O06", {"maximize": (Goal("sqrt(0 - a)"),)}, "not a number"),
        ("O07", {"budget": float("nan")}, "budget"),
        ("O08", {"fixed": ("nort",)}, 'Did you mean "north"'),
        ("O09", {"packages": (Package(("north",)),)}, "two programs"),
        ("O10", {"periods": (2050,)}, "2050"),
        ("O11", {"method": "guess"}, "asd"),
        ("O12", {"limits": (Limit("north", floor=400),), "max_change": 0.1}, 'floor of 400 on "north" and the limit'),
        ("O13", {"limits": (Limit("north", floor=400),), "fixed": ("south",)}, "700.00 is needed"),
        ("O14", {"outcome_floors": (OutcomeFloor("b", at_least=100),)}, "held back by the budget"),
    ],
)
def test_a_question_that_cannot_be_answered_is_explained(code, options, words):
    with pytest.raises(htncomp.InputError) as caught:
        best(towns(), **options)
    assert caught.value.code == code
    assert words in str(caught.value)


def test_programs_and_an_objective_are_needed():
    bare = replace(towns(), framework=replace(towns().framework, cascades=()))
    for code, study in (("O01", one_flow()), ("O01", replace(towns(), programs_start=None)), ("O02", bare)):
        with pytest.raises(htncomp.InputError, match=code):
            best(study)


def test_doubtful_answers_carry_a_warning():
    def codes(study, **options):
        return {notice.code for notice in best(study, **options).search_warnings}

    assert codes(towns(), maximize=(Goal("Everyone"),)) == {"WO01"}
    # The north runs out of people to move, so in the long run the south needs its share.
    assert codes(towns()) == {"WO02"}
    rising = replace(change("budget", "north", 300), value=series({2000: 300, 2001: 400}))
    assert "WO04" in codes(towns(changes=(rising,)))
    assert "WO05" in codes(towns(changes=(change("coverage", "south", 0.1),)))
    assert "WO06" in codes(towns(spend=(0, 300)), max_change=0.5)
    problem = BudgetProblem(towns(), BudgetPlan())
    assert "WO03" in {notice.code for notice in doubts(problem, replace(solve(problem, 600), agreeing=1))}


@pytest.mark.parametrize("seed", range(6))
def test_limits_of_every_kind_hold_together_to_rounding(seed):
    change_limit = np.random.default_rng(seed).uniform(0.1, 0.9)
    plan = best(
        chain(seed),
        maximize=(Goal("d"),),
        periods=(2001, 2003),
        max_change=change_limit,
        packages=(Package(("a", "b")),),
        limits=(Limit("c", floor=0.7, ceiling=1.6, relative=True),),
        outcome_floors=(OutcomeFloor("c + d", at_least=1, relative=True, year=2003),),
    )
    today = np.array([row.current for row in plan.funding[:3]])
    spend = np.reshape(spending(plan), (3, 3))
    multiples, rounding = np.vstack([today, spend]) / today, 1e-12
    assert (spend.sum(axis=1) <= today.sum() * (1 + rounding)).all()
    assert (np.abs(multiples[1:] / multiples[:-1] - 1) <= change_limit + rounding).all()
    assert multiples[:, 0] == pytest.approx(multiples[:, 1], rel=rounding)
    assert 0.7 - rounding <= multiples[:, 2].min() <= multiples[:, 2].max() <= 1.6 + rounding
    assert plan.improvement >= -rounding * plan.outcome
