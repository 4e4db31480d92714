"""Wide sums take one pass over memory. They must give NumPy's numbers, whatever the block."""

from dataclasses import replace

import numpy as np
import pytest

from htncomp.engine import ops
from htncomp.engine.graph import Graph
from htncomp.engine.legs import Leg
from htncomp.engine.moves import Shift
from htncomp.model.strata import Dimension, Move, Strata

STEPS = 4


def run(graph, node, members):
    """The node and its sum at the last step, which must not change when members are stepped together."""
    last = np.eye(STEPS)[-1]
    reads = [(node, 0, last), (graph.sum_rows(node, range(node.rows)), node.rows, last)]
    leg = Leg.of(graph, STEPS, reads, node.rows + 1)
    assert ops.SUM in leg.tape.code[:, 0]
    results = []
    for block in (1, 3, 8):
        tape = replace(leg.tape)
        vars(tape)["block"] = block
        results.append(tape.reduce(members, leg.reduction))
        np.testing.assert_array_equal(results[-1], results[0])
    np.testing.assert_allclose(results[0][:, -1], results[0][:, :-1].sum(axis=1), rtol=1e-12)
    return results[0][:, :-1]


@pytest.mark.parametrize("rows", [64, 67, 101, 300])
@pytest.mark.parametrize("shift", [1, 7, 10, 33])
def test_products_scalings_and_shifts_add_up_and_are_clamped(rows, shift):
    rng = np.random.default_rng(rows + shift)
    (a, b, c), members, graph = rng.uniform(-0.5, 1, (3, rows)), rng.random((9, rows + 1)), Graph()
    members[4, 5] = np.nan
    x, own = graph.state(rows), graph.column([rows] * rows)
    moved = graph.gather(x, rows, [(shift, 0, 0, rows - shift)], graph.constant(c))
    following = (
        graph.products([(x, graph.constant(a)), (x * x, own * 0.1), (moved, 1.0)]) + x * 0.25 + graph.constant(b)
    )
    graph.evolve(x, graph.column(range(rows)), graph.clip(following, 0.0, 2.0))

    y = members[:, :rows]
    for _ in range(STEPS - 1):
        arrived = np.pad((y * c)[:, :-shift], ((0, 0), (shift, 0)))
        y = np.clip(y * a + y * y * members[:, rows:] * 0.1 + arrived + y * 0.25 + b, 0, 2)
    np.testing.assert_allclose(run(graph, x, members), y, rtol=1e-12, atol=1e-14)


@pytest.mark.parametrize("dimension", ["a", "b", "c"])
@pytest.mark.parametrize("level", [None, 0, 1, 2])
def test_a_move_among_many_strata_takes_each_to_its_destination(dimension, level):
    sizes = {"a": 12, "b": 3, "c": 4}
    strata = Strata(
        tuple(Dimension(name=d, label=d, levels=tuple(f"{d}{i}" for i in range(n))) for d, n in sizes.items())
    )
    move, graph = Move(dimension, None if level is None else f"{dimension}{level}"), Graph()
    members = np.random.default_rng(1).random((9, 2 * strata.count))
    people, fraction = graph.column(range(strata.count)), graph.column(range(strata.count, 2 * strata.count))
    shift = Shift(graph, strata, move)
    after = people + shift.arrivals(people, graph.where(shift.possible, fraction, 0.0))

    expected = members[:, : strata.count].copy()
    for row, to in enumerate(strata.destinations(move)):
        if to is not None:
            expected[:, to] += members[:, row] * members[:, strata.count + row]
    np.testing.assert_allclose(run(graph, after, members), expected, rtol=1e-12)
