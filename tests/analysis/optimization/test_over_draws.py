from dataclasses import replace

import numpy as np
import pytest

from htncomp.analysis.optimization import over_draws
from htncomp.analysis.sampling.sampler import Sampler
from htncomp.errors import InputError
from htncomp.model.adjustment import Adjustment
from htncomp.model.budget_plan import Goal
from htncomp.model.draws import Draws
from tests.analysis.optimization.two_stages import amounts, ask, codes, two_stages

PRICE = Adjustment("screen", field="unit_cost")
PRICES = np.geomspace(0.1, 4, 400)


def uncertain(values=PRICES, adjustment=PRICE, samples=60):
    study = two_stages(samples=samples)
    draws = Draws(adjustments=(adjustment,), values=np.array(values, dtype=float)[:, None])
    return replace(study, calibration=replace(study.calibration, draws=draws))


def treated(screen, treat, prices):
    return np.minimum(treat, np.minimum(screen / prices, 1000) / 2) / 2


@pytest.mark.parametrize("quantile", [None, 0.1])
@pytest.mark.parametrize("minimised", [False, True])
def test_the_plan_matches_a_grid_over_the_same_draws(quantile, minimised):
    study = uncertain()
    screen = np.linspace(0, 600, 12001)[:, None]
    grid = treated(screen, 600 - screen, Sampler(study).draw(0, 60)[:, 0])
    best = (grid.mean(axis=1) if quantile is None else np.quantile(grid, quantile, axis=1)).max()
    plan = ask(study, quantile=quantile, minimize=(Goal("a + b"),) if minimised else None)
    assert (1000 - plan.outcome if minimised else plan.outcome) == pytest.approx(best, rel=2e-4)


def test_the_chance_is_counted_on_later_draws():
    study = uncertain()
    plan, fresh = ask(study), Sampler(study).draw(60, 200)[:, 0]
    lead = treated(*amounts(plan), fresh) - treated(150, 450, fresh)
    assert 0 < plan.draws.chance == np.mean(lead > 0) < 1
    assert plan.draws.improvement == pytest.approx(lead.mean())
    assert not {"WO20", "WO21", "WO22", "WO23"} & set(codes(plan))


def test_the_size_of_a_block_does_not_change_the_plan(monkeypatch):
    whole = ask(uncertain(samples=10))
    monkeypatch.setattr(over_draws, "_NUMBERS_AT_ONCE", 500)
    assert amounts(ask(uncertain(samples=10))) == amounts(whole)


def test_failed_draws_are_counted():
    study = uncertain(np.where(np.arange(400) % 10, PRICES, np.nan))
    plan = ask(study)
    assert plan.draws.failed == np.isnan(Sampler(study).draw(0, 260)).sum() > 0
    assert "WO20" in codes(plan)


def test_draws_that_miss_the_outcome_or_repeat_or_are_few_are_flagged():
    plan = ask(uncertain([0.5, 1, 2], Adjustment("p"), samples=3), quantile=0.1)
    assert {"WO21", "WO22", "WO23"} <= set(codes(plan))


@pytest.mark.parametrize(
    ("study", "quantile", "code"),
    [(uncertain, 0.9, "O63"), (two_stages, 0.1, "O64"), (lambda: uncertain([np.nan]), None, "O65")],
)
def test_refusals(study, quantile, code):
    with pytest.raises(InputError, match=code):
        ask(study(), quantile=quantile)
