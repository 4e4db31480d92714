"""Lowers a formula to nodes."""

import math
import zlib
from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

from htncomp.engine import ops
from htncomp.engine.graph import Graph, Node, uniform
from htncomp.model.formula import COMPARISONS, Attribute, FlowReference, Formula, Operation
from htncomp.model.framework import Framework

_DIRECT = {
    "/": ops.SAFE_DIVIDE,
    "sdiv": ops.SAFE_DIVIDE,
    "//": ops.FLOOR_DIVIDE,
    "%": ops.MODULO,
    "<": ops.LESS,
    "<=": ops.LESS_EQUAL,
    "==": ops.EQUAL,
    "exp": ops.EXP,
    "ln": ops.LN,
    "sqrt": ops.SQRT,
    "floor": ops.FLOOR,
    "sin": ops.SIN,
    "cos": ops.COS,
    "normal_cdf": ops.NORMAL_CDF,
}
_KEEP_TRUTH = ("*", "min", "max")


class _Value(NamedTuple):
    """One node, or inside `table_sum` one for each row of the table."""

    nodes: list[Node]
    is_truth: bool = False


def lower_formula(
    graph: Graph,
    framework: Framework,
    formula: Formula,
    read: Callable[[str | FlowReference], Node],
    rows: int,
    *,
    owner: str = "",
    truths_add_as_or: bool = False,
) -> Node:
    """`read` gives the node for a name or flow. Random draws are told apart by the `owner`'s name."""
    stack: list[_Value] = []
    for position, term in enumerate(formula.terms):
        if isinstance(term, Attribute):
            stack.append(_Value(_attribute(graph, framework, term, rows)))
        elif isinstance(term, float) or term == "pi":
            stack.append(_Value([graph.constant(term if isinstance(term, float) else math.pi, rows)]))
        elif not isinstance(term, Operation):
            stack.append(_Value([graph.spread(read(term), rows)]))
        elif term.symbol in ("rand", "randn"):
            stack.append(_Value([_draw(graph, term.symbol, rows, f"{owner} {position}")]))
        elif term.symbol == "table_sum":
            stack.append(_Value([graph.total(stack.pop().nodes, rows)]))
        else:
            stack[-term.arity :] = [_combine(graph, term.symbol, stack[-term.arity :], truths_add_as_or)]
    return stack[0].nodes[0]


def _attribute(graph: Graph, framework: Framework, term: Attribute, rows: int) -> list[Node]:
    if term.owner in framework.strata.dimensions:
        return [graph.constant(framework.strata.attribute(term.owner, term.name))]
    table = next(table for table in framework.tables if table.name == term.owner)
    return [graph.constant(float(value), rows) for value in table.columns[term.name]]


def _combine(graph: Graph, symbol: str, taken: list[_Value], truths_add_as_or: bool) -> _Value:
    of_truths = all(value.is_truth for value in taken)
    symbol = "|" if symbol == "+" and of_truths and truths_add_as_or else symbol
    count = max(len(value.nodes) for value in taken)
    nodes = [_operate(graph, symbol, [value.nodes[row % len(value.nodes)] for value in taken]) for row in range(count)]
    return _Value(nodes, symbol in (*COMPARISONS, "&", "|", "not") or (of_truths and symbol in _KEEP_TRUTH))


def _operate(graph: Graph, symbol: str, args: list[Node]) -> Node:
    if symbol in _DIRECT:
        return graph.apply(_DIRECT[symbol], *args)
    first, last = args[0], args[-1]
    match symbol:
        case "+":
            return first + last
        case "-":
            return first - last
        case "*":
            return first * last
        case "negate":
            return 0.0 - first
        case "**":
            return first * first if uniform(last) == 2 else graph.apply(ops.POWER, first, last)
        case ">" | ">=":
            return graph.apply(ops.LESS if symbol == ">" else ops.LESS_EQUAL, last, first)
        case "!=":
            return 1.0 - graph.apply(ops.EQUAL, first, last)
        case "not":
            return graph.apply(ops.EQUAL, first, 0.0)
        case "if":
            return graph.where(*args)
        case "&":
            return graph.where(first, graph.where(last, 1.0, 0.0), 0.0)
        case "|":
            return graph.where(first, 1.0, graph.where(last, 1.0, 0.0))
        case "and":
            return reduce(lambda left, right: graph.where(left, right, left), args)
        case "or":
            return reduce(lambda left, right: graph.where(left, left, right), args)
    op = {"min": ops.MINIMUM, "max": ops.MAXIMUM}[symbol]
    return reduce(lambda left, right: graph.apply(op, left, right), args)


def _draw(graph: Graph, symbol: str, rows: int, site: str) -> Node:
    first, second = (graph.random(rows, zlib.crc32(f"{site} {part}".encode()) >> 1) for part in (0, 1))
    if symbol == "rand":
        return first
    # Box and Muller's transform.
    radius = graph.apply(ops.SQRT, graph.apply(ops.LN, 1.0 - first) * -2.0)
    return radius * graph.apply(ops.COS, second * math.tau)
