from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import htncomp
from htncomp import Adjustment
from htncomp.analysis.sampling import DrawRuns, Sampler
from htncomp.model.adjustment import Output
from htncomp.model.calibration import Calibration
from htncomp.model.draws import Draws
from htncomp.model.uncertainty import Distribution, UncertainInput, Uncertainty
from tests.builders import connection, make_study


def uncertain(study=None, **sds):
    study = study or make_study(
        {"here": [1000, 500], "gone": "sink"}, {"leave": 0.1}, {"here -> gone": "leave"}, populations=("a", "b")
    )
    tables = {
        name: replace(table, rows={key: replace(row, uncertainty=sds.get(name)) for key, row in table.rows.items()})
        for name, table in study.databook.tables.items()
    }
    return replace(study, databook=replace(study.databook, tables=tables))


def codes(sampler):
    return {warning.code for warning in sampler.warnings}


@pytest.fixture(scope="module")
def kenya():
    return htncomp.load("kenya")


def test_each_population_gets_its_own_normal_error():
    study = uncertain(here=20, leave=0.01)
    sampler = Sampler(study)
    draws = sampler.draw(0, 3000)
    assert sampler.labels == ("here, a", "here, b", "leave, a", "leave, b")
    assert stats.kstest((draws / [20, 20, 0.01, 0.01]).ravel(), "norm").pvalue > 0.001
    assert np.abs(np.corrcoef(draws.T) - np.eye(4)).max() < 0.07
    found = DrawRuns(sampler, [study], [Output("here", 2001, populations=("b",))])(0, 3000)
    assert found.ravel() == pytest.approx((500 + draws[:, 1]) * (0.9 - draws[:, 3]))
    assert not sampler.warnings


def test_a_bound_holds_and_its_bias_is_reported():
    sampler = Sampler(uncertain(leave=0.1))
    assert stats.kstest(sampler.draw(0, 3000)[:, 0], stats.truncnorm(-1, np.inf, 0, 0.1).cdf).pvalue > 0.001
    assert codes(sampler) == {"WU06"}


def test_transfers_are_drawn_pair_by_pair():
    move, study = connection("move", {("a", "b"): 0.2}), uncertain()
    move = replace(move, pairs={pair: replace(row, uncertainty=0.01) for pair, row in move.pairs.items()})
    study = replace(study, databook=replace(study.databook, transfers=(move,)))
    sampler = Sampler(study)
    found = DrawRuns(sampler, [study], [Output("here", 2001, populations=("b",))])(0, 50)
    assert found.ravel() == pytest.approx(450 + 1000 * (0.2 + sampler.draw(0, 50)[:, 0]))


def test_nothing_counts_twice_and_the_columns_can_be_left_out():
    draws = Draws(adjustments=(Adjustment("leave", "a"),), values=np.ones((5, 1)))
    study = replace(uncertain(leave=0.01), calibration=Calibration(draws=draws))
    assert Sampler(study).adjustments == (Adjustment("leave", "a"), Adjustment("leave", "b", how="add"))
    assert Sampler(replace(study, uncertainty=Uncertainty(workbooks=False))).adjustments == draws.adjustments
    again = UncertainInput(
        name="x", targets=((Adjustment("leave"),),), distribution=Distribution("uniform", {"min": 1, "max": 2})
    )
    sampler = Sampler(replace(study, uncertainty=Uncertainty(inputs=(again,))))
    assert sampler.adjustments == (Adjustment("leave", "a"), Adjustment("leave"))
    assert codes(sampler) == {"WU07"}


def test_a_derivative_starts_from_its_draw():
    study = uncertain(leave=0.01)
    parameters = tuple(replace(p, is_derivative=True, function="0") for p in study.framework.parameters)
    sampler = Sampler(study := replace(study, framework=replace(study.framework, parameters=parameters)))
    found = DrawRuns(sampler, [study], [Output("leave", 2003, populations=("a",))])(0, 50)
    assert found.ravel() == pytest.approx(0.1 + sampler.draw(0, 50)[:, 0])


def test_program_books_are_sampled_within_bounds(kenya):
    def doubtful(row):
        return replace(row, uncertainty=float(row.at(2026)))

    programs = tuple(
        replace(p, spend=doubtful(p.spend), unit_cost=doubtful(p.unit_cost)) for p in kenya.progbook.programs
    )
    effects = tuple(replace(effect, uncertainty=1.0) for effect in kenya.progbook.effects)
    study = replace(
        kenya, uncertainty=Uncertainty(), progbook=replace(kenya.progbook, programs=programs, effects=effects)
    )
    sampler = Sampler(study)
    drawn = dict(zip(sampler.labels, sampler.draw(0, 500).T, strict=True))
    assert drawn["screening, spend"].min() > 0
    assert drawn["screening, unit cost"].min() + programs[0].unit_cost.at(2026) > 0
    assert drawn["loss, men, treatment, outcome"].min() + effects[-2].outcomes["treatment"] > 0
    assert np.isfinite(DrawRuns(sampler, [study], [Output("all_con")])(0, 500)).all()
    assert "WU03" not in codes(sampler)
    assert "screening, spend" not in Sampler(study, spending_is_chosen=True).labels


def test_starts_depend_only_on_seed_and_index(kenya):
    sampler = Sampler(kenya)
    whole = sampler.draw(0, 300)
    assert np.array_equal(np.vstack([sampler.draw(n, 1) for n in range(101, 131)]), whole[101:131])


def test_conflicting_starts_are_redrawn_by_seed_and_index_and_reported(kenya):
    sampler = Sampler(replace(kenya, conventions="atomica"))
    assert np.array_equal(np.vstack([sampler.draw(n, 1) for n in range(101, 131)]), sampler.draw(0, 300)[101:131])
    assert codes(sampler) == {"WU05", "WU06"}


def test_nested_head_counts_keep_their_means_and_relative_spread(kenya):
    sampler = Sampler(kenya)
    drawn = dict(zip(sampler.labels, sampler.draw(0, 40_000).T, strict=True))
    for sex in ("men", "women"):
        outer = np.inf
        for stage in ("all_people", "all_dx", "all_tx", "all_con"):
            row = kenya.databook.series(stage, sex)
            sizes = row.values[0] + drawn[f"{stage}, {sex}"]
            assert sizes.mean() == pytest.approx(row.values[0], rel=0.01)
            assert sizes.std() / row.values[0] == pytest.approx(row.uncertainty / np.mean(row.values), rel=0.02)
            assert ((sizes > 0) & (sizes <= outer)).all()
            outer = sizes
    assert not sampler.warnings


def test_the_description_names_inputs_without_pasting_their_sources():
    study = htncomp.load("ethiopia")
    description = Sampler(study).description
    assert not [each for each in study.uncertainty.inputs if len(each.source) > 40 and each.source in description]
    assert len(description) < 300


@pytest.mark.parametrize("example", ["kenya", "south-africa"])
def test_the_examples_bands_hold_the_plain_run_and_do_not_collapse(example):
    simulation = htncomp.simulate(htncomp.load(example, samples=1000))
    assert simulation.sampled.failed == 0
    last = simulation.bands().query("quantity == 'all_con' and population == 'Total'").iloc[-1]
    plain = simulation.runs["Baseline"].values("all_con")[-1].sum()
    assert last.low < 0.9 * plain < 1.1 * plain < last.high
