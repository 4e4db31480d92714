"""Lowers a formula to nodes."""

import math
import zlib
from collections.abc import Callable
from functools import reduce

from htncomp.engine import ops
from htncomp.engine.graph import Graph, Node, uniform
from htncomp.model.formula import COMPARISONS, FlowReference, Formula, Operation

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
}
_KEEP_TRUTH = ("*", "min", "max")


def lower_formula(
    graph: Graph,
    formula: Formula,
    read: Callable[[str | FlowReference], Node],
    rows: int,
    *,
    owner: str = "",
    truths_add_as_or: bool = False,
) -> Node:
    """`read` gives the node for a name or flow. Random draws are told apart by the `owner`'s name."""
    stack: list[tuple[Node, bool]] = []
    for position, term in enumerate(formula.terms):
        if isinstance(term, Operation):
            taken = stack[len(stack) - term.arity :]
            del stack[len(stack) - term.arity :]
            of_truths = bool(taken) and all(is_truth for _, is_truth in taken)
            symbol = "|" if term.symbol == "+" and of_truths and truths_add_as_or else term.symbol
            if symbol in ("rand", "randn"):
                node = _draw(graph, symbol, rows, f"{owner} {position}")
            else:
                node = _operate(graph, symbol, [node for node, _ in taken])
            stack.append((node, symbol in (*COMPARISONS, "&", "|", "not") or (of_truths and symbol in _KEEP_TRUTH)))
        elif isinstance(term, float) or term == "pi":
            stack.append((graph.constant(term if isinstance(term, float) else math.pi, rows), False))
        else:
            stack.append((graph.spread(read(term), rows), False))
    return stack[0][0]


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
