from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from htncomp import Adjustment, Batch, InputError, Output
from htncomp.model.calibration import Calibration, Factors
from tests.builders import baseline, connection, make_study


def model(**settings):
    parameters = {
        "p": [0.1, 0.2],
        "n": {"format": "number", "function": "0.05 * b"},
        "stay": {"format": "duration", "timed": True, "data": 2},
    }
    return make_study(
        {"a": {}, "b": 100, "w": 30},
        parameters,
        {"a -> b": "p", "b -> w": "n", "w -> a": "stay"},
        {
            "whole": {"components": ["a", "b", "w"], "data": 1000},
            "share": {"components": ["b"], "denominator": "whole"},
        },
        populations=("x", "y"),
        transfers=[connection("move", {("x", "y"): 0.05})],
        **{"dt": 0.25, **settings},
    )


def decay():
    return make_study({"a": [100, 300], "b": 0}, {"p": 0.1}, {"a -> b": "p"}, populations=("x", "y"))


@pytest.mark.parametrize("conventions", ["atomica", "corrected"])
def test_each_member_equals_a_run_calibrated_with_its_factors(conventions):
    study = model(conventions=conventions)
    adjustments = [Adjustment("p", "y"), Adjustment("p"), Adjustment("n", "x"), Adjustment("whole")]
    adjustments += [Adjustment("stay", "x"), Adjustment("move", "x", to_population="y")]
    factors = np.random.default_rng(0).uniform(0.5, 2, (70, 6))
    results = Batch(study, adjustments, [Output("b"), Output("w", 2005, populations=("y",))]).run(factors)
    for (p_y, p, n_x, whole, stay, move), result in list(zip(factors, results, strict=True))[::23]:
        rows = {
            ("p", None): Factors(shared=p, by_population={"y": p_y}),
            ("n", None): Factors(by_population={"x": n_x}),
            ("whole", None): Factors(shared=whole),
            ("stay", None): Factors(by_population={"x": stay}),
            ("move", "x"): Factors(by_population={"y": move}),
        }
        run = baseline(replace(study, calibration=Calibration(factors=rows)))
        assert_allclose(result, [run.values("b")[-1].sum(), run.values("w")[20, 1]], rtol=1e-12)


def test_results_do_not_depend_on_threads_or_on_the_other_members():
    batch = Batch(
        model(), [Adjustment("p"), Adjustment("whole")], [Output("share"), Output("a:b", period=(2000, 2010))]
    )
    factors = np.random.default_rng(1).uniform(0.5, 2, (5001, 2))
    done = []
    together = batch.run(factors, workers=3, progress=done.append)
    assert (together == batch.run(factors, workers=1)).all()
    assert (together[4321] == batch.run(factors[4321:4322])[0]).all()
    assert sum(done) == 5001


def test_outputs_match_closed_forms():
    outputs = [
        Output("a", 2002.5),
        Output("a:b", period=(2001, 2004)),
        Output("b / (a + b)"),
        Output("p", populations=("x",)),
    ]
    ((between, moved, share, rate),) = Batch(decay(), [], outputs).run([[]])
    assert between == pytest.approx(400 * (0.9**2 + 0.9**3) / 2)
    assert moved == pytest.approx(400 * (0.9 - 0.9**4))
    assert (share, rate) == pytest.approx((1 - 0.9**10, 0.1))


@pytest.mark.parametrize(
    ("adjustment", "amount", "rates"),
    [
        (Adjustment("p", how="set"), 0.3, [0.3] * 10),
        (Adjustment("p", how="add", start=2004), 0.1, [0.1] * 4 + [0.2] * 6),
        (Adjustment("p", start=2002, end=2003), 5, [0.1] * 2 + [0.5] + [0.1] * 7),
        (Adjustment("p", start=2000, reached=2002), 4, [0.1, 0.2] + [0.4] * 8),
    ],
)
def test_ways_to_adjust(adjustment, amount, rates):
    result = Batch(decay(), [adjustment], [Output("a")]).run([[amount]])
    assert result[0, 0] == pytest.approx(400 * np.prod(1 - np.array(rates)))


def test_a_member_with_conflicting_starting_sizes_is_not_a_number():
    result = Batch(model(conventions="atomica"), [Adjustment("whole")], [Output("b")]).run([[1], [0.01]])
    assert np.isnan(result[:, 0]).tolist() == [False, True]


def test_a_random_formula_depends_only_on_the_seed_and_the_index():
    batch = Batch(make_study(parameters={"u": "rand()"}), [], [Output("u")])
    draws = batch.run(np.zeros((100, 0)))
    assert len(np.unique(draws)) == 100
    assert (draws[70:] == batch.run(np.zeros((30, 0)), first_index=70)).all()


@pytest.mark.parametrize(
    ("adjustments", "output", "code"),
    [
        ([], Output("bb"), "S01"),
        ([], Output("b", 2050), "S02"),
        ([], Output("p"), "S03"),
        ([], Output("b", populations=("z",)), "S04"),
        ([Adjustment("q")], Output("b"), "S05"),
        ([Adjustment("p", "z")], Output("b"), "S05"),
        ([Adjustment("a")], Output("b"), "S05"),
        ([Adjustment("p", field="spend")], Output("b"), "S05"),
        ([Adjustment("p")], Output("b"), "S06"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(adjustments, output, code):
    with pytest.raises(InputError) as error:
        Batch(model(), adjustments, [output]).run([[]])
    assert error.value.code == code
