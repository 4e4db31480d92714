from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from htncomp import Adjustment, Batch, Output
from htncomp.engine.batch import Branches
from tests.builders import make_study
from tests.program_builders import change


@pytest.mark.parametrize("populations", [2, 90])
@pytest.mark.parametrize("fork", [1999, 2004.2, 2010, 2050])
def test_branching_from_a_shared_history_equals_separate_runs(fork, populations):
    parameters = {
        "p": "0.1 + 0.1 * rand() + level / 100 + everyone / 1e6",
        "everyone": {"function": "SRC_POP_SUM(a)", "format": "number"},
        "level": {"function": "1", "is_derivative": True, "data": 0},
        "stay": {"format": "duration", "timed": True, "data": 2},
        "death": 0.05,
    }
    links = {"a -> w": "p", "w -> a": "stay", "w -> dead": "death"}
    names = [f"p{index}" for index in range(populations)]
    study = make_study({"a": 100, "w": 10, "dead": "sink"}, parameters, links, populations=names, dt=0.5)
    study = replace(study, changes=(change("parameter", "death", 0.1, 2001),))
    extra = [(), (change("parameter", "p", 0.5, fork),), (change("parameter", "death", 0.3, fork + 1),)]
    studies = [replace(study, changes=study.changes + more) for more in extra]
    adjustments = [Adjustment("stay"), Adjustment("a", "p1"), Adjustment("death")]
    outputs = [Output("dead"), Output("a", 2002), Output("a:w", period=(2001, 2009))]
    members = np.random.default_rng(0).uniform(0.5, 2, (11, 3))
    together = Branches(studies, adjustments, outputs).run(members)
    for index, variant in enumerate(studies):
        assert_allclose(together[:, index], Batch(variant, adjustments, outputs).run(members), rtol=1e-13)


def test_sums_over_many_populations_match_arithmetic():
    names = [f"p{index}" for index in range(70)]
    study = make_study({"a": list(range(70))}, {"mean": "SRC_POP_AVG(a)"}, populations=names)
    outputs = [Output("a"), Output("a", populations=(*names[3:24], *names[40:])), Output("mean", populations=("p69",))]
    expected = [sum(range(70)), sum(range(3, 24)) + sum(range(40, 70)), 34.5]
    assert Batch(study, [], outputs).run([[], []]).tolist() == [expected, expected]
