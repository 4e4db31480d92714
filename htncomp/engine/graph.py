"""The expression graph that a study is lowered to. A node is a register: one row for each population."""

import math
from collections.abc import Hashable, Iterable, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from htncomp.engine import ops


class Phase(IntEnum):
    """How often a node must be worked out."""

    CONSTANT = 0
    MEMBER = 1
    STEP = 2


class Finish(NamedTuple):
    """What an instruction does to its result, in this order. It rides along at almost no cost."""

    scale: float = 1.0
    low: float = -math.inf
    high: float = math.inf
    nan: float = math.nan


PLAIN = Finish()
# From this many rows, loops run along the rows rather than along the members.
_MANY_ROWS = 16
# From this many, a model is stepped one member at a time, and what fits in the cache sets its speed.
WIDE = 64
# (target row, source row, weight row, number of rows)
Route = tuple[int, int, int, int]


class Node:
    """Arithmetic on nodes builds more nodes. `/` follows IEEE rules. A node of one row spreads to any width."""

    __slots__ = ("args", "data", "graph", "index", "op", "phase", "rows")

    def __init__(self, graph: "Graph", op: int, rows: int, args: tuple["Node", ...], data: Any, phase: Phase) -> None:
        self.graph, self.op, self.rows, self.args, self.data, self.phase = graph, op, rows, args, data, phase
        self.index = len(graph.nodes)
        graph.nodes.append(self)

    def __add__(self, other: "Operand") -> "Node":
        return self.graph.total([self, other])

    __radd__ = __add__

    def __sub__(self, other: "Operand") -> "Node":
        return self if uniform(other) == 0 else self.graph.apply(ops.SUBTRACT, self, other)

    def __rsub__(self, other: float) -> "Node":
        return self.graph.apply(ops.SUBTRACT, other, self)

    def __mul__(self, other: "Operand") -> "Node":
        for node, number in ((self, uniform(other)), (other, uniform(self))):
            if number is not None and isinstance(node, Node) and node.rows == _width([self, other]):
                return self.graph.finish(node, Finish(scale=number))
        return self.graph.apply(ops.MULTIPLY, self, other)

    __rmul__ = __mul__

    def __truediv__(self, other: "Operand") -> "Node":
        return self if uniform(other) == 1 else self.graph.apply(ops.DIVIDE, self, other)

    def __getitem__(self, rows: int | slice) -> "Node":
        start, stop, _ = (rows if isinstance(rows, slice) else slice(rows, rows + 1)).indices(self.rows)
        if stop - start == self.rows:
            return self
        return self.graph.node(ops.VIEW, stop - start, (self,), start)


Operand = Node | float


def uniform(value: Operand) -> float | None:
    """The one number that a value always is, if it is known to be."""
    if not isinstance(value, Node):
        return value
    return float(value.data[0]) if value.op == ops.CONSTANT and len(value.data) == 1 else None


def _one_row(value: Operand) -> Operand | None:
    """What every row of a value is, if they are known to be alike."""
    if (number := uniform(value)) is not None or not isinstance(value, Node):
        return number
    return value.args[0] if value.op == ops.SPREAD else value if value.rows == 1 else None


def _width(values: Iterable[Operand]) -> int:
    return max((value.rows for value in values if isinstance(value, Node)), default=1)


class Graph:
    """Builds nodes, and hands back the same node when asked for the same thing twice."""

    def __init__(self) -> None:
        self.nodes: list[Node] = []
        self.updates: dict[Node, tuple[Node, Node]] = {}
        self._known: dict[Hashable, Node] = {}

    def node(
        self,
        op: int,
        rows: int,
        args: tuple[Node, ...] = (),
        data: Hashable = None,
        phase: Phase = Phase.CONSTANT,
    ) -> Node:
        key = (op, rows, args, data)
        if (found := self._known.get(key)) is None:
            found = Node(self, op, rows, args, data, max([phase, *(arg.phase for arg in args)]))
            self._known[key] = found
        return found

    def constant(self, values: ArrayLike, rows: int | None = None) -> Node:
        numbers = (values,) if isinstance(values, float) else tuple(np.ravel(values).astype(float).tolist())
        alike = numbers.count(numbers[0]) == len(numbers)
        return self.node(ops.CONSTANT, rows or len(numbers), data=numbers[:1] if alike else numbers)

    def series(self, table: NDArray[Any]) -> Node:
        """An input with a row for each time and a column for each of the node's rows."""
        if (table == table[0]).all():
            return self.constant(table[0])
        if table.shape[1] >= WIDE and (table == table[:, :1]).all():
            return self.spread(self.series(table[:, :1]), table.shape[1])
        return self.node(ops.SERIES, table.shape[1], data=np.asarray(table, dtype=float).tobytes(), phase=Phase.STEP)

    def column(self, columns: Sequence[int], otherwise: float = 0.0) -> Node:
        """Each row reads a column of the batch's matrix, or is `otherwise` where the column is -1."""
        if len(columns) >= WIDE and len(set(columns)) == 1:
            return self.spread(self.column(columns[:1], otherwise), len(columns))
        return self.node(ops.COLUMN, len(columns), data=(tuple(columns), otherwise), phase=Phase.MEMBER)

    def random(self, rows: int, site: int) -> Node:
        return self.node(ops.RANDOM, rows, data=site, phase=Phase.STEP)

    def state(self, rows: int) -> Node:
        """A register that lasts from step to step. Say how with `evolve`."""
        return Node(self, ops.STATE, rows, (), None, Phase.STEP)

    def evolve(self, state: Node, start: Node, following: Node) -> None:
        self.updates[state] = (self.spread(start, state.rows), self.spread(following, state.rows))

    def spread(self, value: Operand, rows: int) -> Node:
        if isinstance(value, Node) and value.rows == rows:
            return value
        if (number := uniform(value)) is not None:
            return self.constant(float(number), rows)
        assert isinstance(value, Node) and value.rows == 1
        if rows >= _MANY_ROWS:
            return self.node(ops.SPREAD, rows, (value,))
        return self.gather(value, rows, [(row, 0, 0, 1) for row in range(rows)])

    def apply(self, op: int, *operands: Operand) -> Node:
        rows = _width(operands)
        if rows >= WIDE and None not in (narrow := [_one_row(operand) for operand in operands]):
            return self.spread(self.apply(op, *cast(list[Operand], narrow)), rows)
        return self.node(op, rows, tuple(self.spread(operand, rows) for operand in operands))

    def finish(self, value: Node, finish: Finish) -> Node:
        if finish[:3] == PLAIN[:3] and math.isnan(finish.nan):
            return value
        if value.op == ops.SPREAD:
            return self.spread(self.finish(value.args[0], finish), value.rows)
        return self.node(ops.COPY, value.rows, (value,), finish)

    def clip(self, value: Node, low: float | None = None, high: float | None = None) -> Node:
        """Limits leave NaN as it is."""
        return self.finish(value, Finish(1.0, -math.inf if low is None else low, math.inf if high is None else high))

    def where(self, test: Node, yes: Operand, no: Operand) -> Node:
        if (known := uniform(test)) is not None:
            return self.spread(yes if known else no, _width([test, yes, no]))
        return self.apply(ops.WHERE, test, yes, no)

    def blend(self, old: Node, new: Operand, progress: Node, *, gradual: bool) -> Node:
        """`old` where `progress` is 0, `new` where it is 1, even if the other is not a number."""
        if gradual:
            between = self.products([(old, 1.0 - progress), (progress, new)])
            new = self.where(self.apply(ops.LESS, progress, 1.0), between, new)
        return self.where(progress, new, old)

    def total(self, values: Iterable[Operand], rows: int = 1) -> Node:
        """A sum, with the parts that change least often added first so that they are added once."""
        values = list(values)
        rows = max(rows, _width(values))
        parts = sorted((self.spread(v, rows) for v in values if uniform(v) != 0), key=lambda node: node.phase)
        result, *rest = parts or [self.constant(0.0, rows)]
        while rest:
            taken = 2 if len(rest) > 1 and rest[0].phase == rest[1].phase else 1
            result = self.apply(ops.ADD3 if taken == 2 else ops.ADD, result, *rest[:taken])
            del rest[:taken]
        return result

    def products(self, pairs: Iterable[tuple[Node, Operand]], rows: int = 1) -> Node:
        """A sum of products, in as few passes over memory as the instruction set allows."""
        plain: list[Node] = []
        varying: list[tuple[Node, Operand]] = []
        for left, right in pairs:
            settled = left.phase < Phase.STEP and not (isinstance(right, Node) and right.phase == Phase.STEP)
            if settled or uniform(right) == 1:
                plain.append(left * right)
            else:
                varying.append((left, right))
        if plain or not varying:
            result = self.total(plain, rows)
        elif len(varying) == 1:
            return varying[0][0] * varying[0][1]
        else:
            result = self.apply(ops.TWO_PRODUCTS, *varying.pop(), *varying.pop())
        while len(varying) > 1:
            result = self.apply(ops.TWO_PRODUCTS_ADD, *varying.pop(), *varying.pop(), result)
        return self.apply(ops.MULTIPLY_ADD, *varying[0], result) if varying else result

    def drain(self, size: Node, demand: Node) -> tuple[Node, Node]:
        """RATION and REMAIN in one pass, which also takes over the last addition of the demand."""
        parts = demand.args if demand.op == ops.ADD else (demand, self.constant(0.0, size.rows))
        both = self.node(ops.DRAIN, 2 * size.rows, (size, *parts))
        return both[: size.rows], both[size.rows :]

    def gather(self, source: Node, rows: int, routes: Iterable[Route], weights: Node | None = None) -> Node:
        """A sparse product: each route adds rows of `source`, times rows of `weights`, to rows of the result."""
        merged: list[Route] = []
        for route in routes:
            if merged:
                target, origin, weight, length = merged[-1]
                weight_follows = weights is None or route[2] == weight + length
                if route[:2] == (target + length, origin + length) and weight_follows:
                    merged[-1] = (target, origin, weight, length + route[3])
                    continue
            merged.append(route)
        if weights is None:
            return self.node(ops.GATHER, rows, (source,), tuple(merged))
        return self.node(ops.ROUTE, rows, (source, weights), tuple(merged))

    def sum_rows(self, source: Node, rows: Iterable[int]) -> Node:
        picked = list(rows)
        if len(picked) >= _MANY_ROWS:
            breaks = [at for at in range(len(picked)) if at == 0 or picked[at] != picked[at - 1] + 1]
            if len(picked) >= _MANY_ROWS * len(breaks):
                runs = (source[picked[a] : picked[b - 1] + 1] for a, b in pairwise([*breaks, len(picked)]))
                return self.total(self.node(ops.SUM_ROWS, 1, (run,)) for run in runs)
        return source[picked[0]] if len(picked) == 1 else self.gather(source, 1, [(0, row, 0, 1) for row in picked])

    def stack(self, parts: Sequence[Node]) -> Node:
        return parts[0] if len(parts) == 1 else self.node(ops.STACK, sum(p.rows for p in parts), tuple(parts))
