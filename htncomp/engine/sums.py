"""Finds the long sums of products in a wide model, so that each takes one pass over memory instead of many."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from htncomp.engine import ops
from htncomp.engine.graph import WIDE, Node

# Each run of a sparse product cuts the sum into more stretches.
_MOST_RUNS = 2
# How many of an instruction's operands are multiplied in pairs. The rest are added.
_PAIRED = {ops.ADD: 0, ops.ADD3: 0, ops.MULTIPLY: 2, ops.MULTIPLY_ADD: 2, ops.TWO_PRODUCTS: 4, ops.TWO_PRODUCTS_ADD: 4}


class Term(NamedTuple):
    """Adds `rows` rows of `source`, times those of `weight`, to the sum. Each starts at its own first row."""

    source: Node
    weight: Node | float
    rows: int
    first: int = 0
    source_first: int = 0
    weight_first: int = 0


def own_terms(node: Node) -> list[Term] | None:
    """The node as a sum, if it is one."""
    if node.rows < WIDE:
        return None
    if node.op == ops.ROUTE and 0 < len(node.data) <= _MOST_RUNS:
        return [Term(node.args[0], node.args[1], rows, *firsts) for *firsts, rows in node.data]
    if (paired := _PAIRED.get(node.op)) is None:
        return None
    products = [Term(node.args[at], node.args[at + 1], node.rows) for at in range(0, paired, 2)]
    return products + [Term(arg, 1.0, node.rows) for arg in node.args[paired:]]


def operands(terms: Sequence[Term]) -> tuple[Node, ...]:
    return tuple(part for term in terms for part in (term.source, term.weight) if isinstance(part, Node))


def stretches(terms: Sequence[Term], rows: int) -> Iterator[tuple[int, int, list[Term]]]:
    """The first row and length of each run of rows that the same terms add to, and those terms from that row."""
    edges = sorted({0, rows, *(edge for term in terms for edge in (term.first, term.first + term.rows))})
    for first, end in pairwise(edges):
        inside = [(term, first - term.first) for term in terms if term.first <= first < term.first + term.rows]
        yield (
            first,
            end - first,
            [Term(t.source, t.weight, end - first, first, t.source_first + n, t.weight_first + n) for t, n in inside],
        )
