from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from htncomp.analysis.economics.incremental import averted, best_of, standings

# A small grid makes ties and collinear points common.
POINTS = st.lists(st.tuples(st.integers(-4, 4), st.integers(-4, 4)), min_size=1, max_size=8)
seeded = settings(max_examples=300, derandomize=True, deadline=None)


def analyse(points, threshold=None):
    cost, effect = np.array(points, dtype=float).T
    found = standings([str(i) for i in range(len(points))], cost, effect, 0, threshold)
    return sorted(found, key=lambda row: int(row.strategy))


def brute_force(points, i):
    cost, effect = points[i]
    if any(c <= cost and e >= effect and (c, e) != points[i] for c, e in points):
        return "dominated"
    for (c1, e1), (c2, e2) in permutations(points, 2):
        if e1 < effect < e2 and c1 + Fraction(effect - e1, e2 - e1) * (c2 - c1) < cost:
            return "extendedly dominated"
    return "tied" if points[i] in points[:i] else "frontier"


@seeded
@given(POINTS, st.sampled_from([1, 0.1, 1e7 / 3]))
def test_status_is_that_of_trying_every_mixture(points, scale):
    found = analyse([(c * scale, e / 7) for c, e in points])
    assert [row.status for row in found] == [brute_force(points, i) for i in range(len(points))]


@seeded
@given(POINTS, st.sampled_from([0, 0.5, 1, 2, 9]))
def test_best_has_the_highest_net_benefit_and_icers_rise(points, threshold):
    found = analyse(points, threshold)
    assert found[int(best_of(found))].net_benefit == max(row.net_benefit for row in found)
    icers = [row.icer for row in sorted(found, key=lambda row: row.cost) if row.status == "frontier"]
    assert icers[0] is None
    assert icers[1:] == sorted(icers[1:])
    assert all(row.icer is None for row in found if row.status != "frontier")


def test_sick_sicker_gives_the_published_table():
    # Alarid-Escudero et al. (2023), with more digits than they print.
    usual, a, b, both = analyse(
        [(151579.8660, 20.71133146), (284804.5134, 21.49866281), (259100.4106, 22.18446514), (378875.1984, 23.13684414)]
    )
    assert (usual.icer, a.status, a.comparator) == (None, "dominated", "2")
    assert [round(b.icer), round(both.icer)] == [72_988, 125_764]
    assert [round(b.incremental_cost), round(both.incremental_cost)] == [107_521, 119_775]


def test_only_a_trade_off_has_a_ratio():
    found = analyse([(10, 5), (16, 7), (4, 7), (4, 2), (16, 2), (10, 5), (4, 5)], threshold=4)
    assert [(row.quadrant, row.average_ratio) for row in found] == [
        ("reference", None),
        ("costs more, gains health", 3),
        ("dominant", None),
        ("costs less, loses health", 2),
        ("dominated", None),
        ("same", None),
        ("dominant", None),
    ]
    assert (found[1].net_benefit, found[1].net_effect) == (2, 0.5)


def test_rounding_makes_no_icer():
    assert analyse([(0.3, 0.3), (0.1 + 0.2, 0.1 + 0.2)])[1].status == "tied"
    assert averted(np.array([[0.1 + 0.2, 0.3, 0.2]]), 0).tolist() == [[0, 0, pytest.approx(0.1)]]
