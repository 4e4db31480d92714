"""The formula language. Text is parsed, checked against a whitelist and kept as a flat postfix list."""

import ast
import math
import re
import warnings
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import accumulate

from htncomp.errors import NOWHERE, InputError, Place, did_you_mean, refusal
from htncomp.model.limits import DEEPEST_FORMULA, LONGEST_FORMULA, MOST_TERMS

AGGREGATIONS = ("SRC_POP_SUM", "SRC_POP_AVG", "TGT_POP_SUM", "TGT_POP_AVG")
BUILT_IN_NAMES = ("t", "dt", "pi")
# The number of arguments; None for one or more.
FUNCTIONS: dict[str, int | None] = {
    **dict.fromkeys(("exp", "ln", "sqrt", "floor", "sin", "cos"), 1),
    "sdiv": 2,
    "min": None,
    "max": None,
    "rand": 0,
    "randn": 0,
}
# Atomica has none of these, so its frameworks may use them as code names.
OWN_FUNCTIONS: dict[str, int | None] = {"normal_cdf": 1, "table_sum": 1}
_CALLABLE = FUNCTIONS | OWN_FUNCTIONS
COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")

_SYMBOLS: dict[type[ast.AST], str] = {
    ast.Add: "+",
    ast.Sub: "-",
    ast.Mult: "*",
    ast.Div: "/",
    ast.Pow: "**",
    ast.FloorDiv: "//",
    ast.Mod: "%",
    ast.BitAnd: "&",
    ast.BitOr: "|",
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Gt: ">",
    ast.GtE: ">=",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.And: "and",
    ast.Or: "or",
    ast.Not: "not",
    ast.USub: "negate",
}
_FLOW = re.compile(r"(\w*):(\w*)(?::(\w*))?")


@dataclass(frozen=True)
class FlowReference:
    """Links picked by their ends and parameter; None matches any. `par:flow` sets `whole_parameter`."""

    source: str | None = None
    target: str | None = None
    parameter: str | None = None
    whole_parameter: bool = False

    @property
    def text(self) -> str:
        if self.whole_parameter:
            return f"{self.parameter}:flow"
        ends = f"{self.source or ''}:{self.target or ''}"
        return f"{ends}:{self.parameter}" if self.parameter else ends

    @property
    def counts_arrivals(self) -> bool:
        """Whether a move between strata is counted where it ends, as in `:a`, and not where it starts."""
        return self.source is None and self.target is not None

    @property
    def includes_transfers(self) -> bool:
        return self.parameter is None and (self.source is None) != (self.target is None)


@dataclass(frozen=True)
class Operation:
    """An operator or function applied to the `arity` values before it. "if" takes test, yes, no."""

    symbol: str
    arity: int


@dataclass(frozen=True)
class Aggregation:
    """A sum or mean of `quantity` across populations, weighted by an interaction and another quantity."""

    function: str
    quantity: str
    interaction: str | None = None
    weight: str | None = None


@dataclass(frozen=True)
class Attribute:
    """`owner.name`: an attribute of a dimension, or a column of a table."""

    owner: str
    name: str


Term = float | str | FlowReference | Attribute | Operation


@dataclass(frozen=True)
class Formula:
    """Either `terms` in postfix order (a str is a name), or an `aggregation`."""

    terms: tuple[Term, ...] = ()
    aggregation: Aggregation | None = None

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The compartments, characteristics and parameters whose values it reads."""
        if self.aggregation:
            return tuple(filter(None, (self.aggregation.quantity, self.aggregation.weight)))
        named = (term for term in self.terms if isinstance(term, str) and term not in BUILT_IN_NAMES)
        return tuple(dict.fromkeys(named))

    @cached_property
    def flows(self) -> tuple[FlowReference, ...]:
        return tuple(term for term in self.terms if isinstance(term, FlowReference))

    @cached_property
    def attributes(self) -> tuple[Attribute, ...]:
        return tuple(dict.fromkeys(term for term in self.terms if isinstance(term, Attribute)))

    @property
    def is_random(self) -> bool:
        return any(isinstance(term, Operation) and term.symbol in ("rand", "randn") for term in self.terms)


def parse_flow(text: str) -> FlowReference | None:
    """The flow reference that `text` is, if it is one."""
    match = _FLOW.fullmatch(text.strip())
    if not match or not any(match.groups()):
        return None
    source, target, parameter = (part or None for part in match.groups())
    if target == "flow" and source and not parameter:
        return FlowReference(parameter=source, whole_parameter=True)
    return FlowReference(source, target, parameter)


def parse_formula(text: str, place: Place = NOWHERE) -> Formula:
    """Parse `text`, or raise an InputError that points at `place`."""
    try:
        return _parse(text)
    except InputError as error:
        fault = error.faults[0]
        raise refusal(fault.code, fault.message, fault.remedy, place) from None


@lru_cache(maxsize=8192)
def _parse(text: str) -> Formula:
    if len(text) >= LONGEST_FORMULA:
        message = f"The formula has {len(text):,} characters; it must stay under {LONGEST_FORMULA:,}."
        raise refusal("F50", message, "Split it into several parameters.")
    if max(accumulate((letter == "(") - (letter == ")") for letter in text), default=0) > DEEPEST_FORMULA:
        message = f"The formula has brackets more than {DEEPEST_FORMULA} deep."
        raise refusal("F50", message, "Split it into several parameters.")
    if "__" in text:
        raise _unreadable(text, "it holds two underscores in a row")
    flows: dict[str, FlowReference] = {}

    def hide_flow(match: re.Match[str]) -> str:
        flow = parse_flow(match.group())
        if flow is None:
            raise _unreadable(text, "a colon has no compartment or parameter beside it")
        name = f"__flow{len(flows)}"
        flows[name] = flow
        return name

    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(" ".join(_FLOW.sub(hide_flow, text).split()), mode="eval").body
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        raise _unreadable(text, "a bracket, operator or name is missing or out of place") from None
    if isinstance(tree, ast.Call) and isinstance(tree.func, ast.Name) and tree.func.id in AGGREGATIONS:
        return Formula(aggregation=_aggregation(tree.func.id, tree, flows))

    # An explicit stack, because a sum of hundreds of terms is a tree hundreds deep.
    terms: list[Term] = []
    pending: list[ast.expr | Term] = [tree]
    while pending:
        if len(terms) > MOST_TERMS:  # In a < b < c, b is written out twice, so nesting doubles it each time.
            message = f"Written out in full, the formula has more than {MOST_TERMS:,} terms."
            raise refusal("F50", message, "Split it into several parameters.")
        item = pending.pop()
        if isinstance(item, ast.expr):
            pending.extend(reversed(_expand(item, text)))
        else:
            terms.append(flows.get(item, item) if isinstance(item, str) else item)
    return Formula(tuple(terms))


def _expand(node: ast.expr, text: str) -> list[ast.expr | Term]:
    """One node as its operands followed by its operation."""
    match node:
        case ast.Constant(value=int() | float() as number):
            return [float(number) if abs(number) < 1e308 else math.inf]
        case ast.Name(id=name):
            return [name]
        case ast.Attribute(value=ast.Name(id=owner), attr=name):
            return [Attribute(owner, name)]
        case ast.UnaryOp(op=ast.UAdd()):
            return [node.operand]
        case ast.UnaryOp() if type(node.op) in _SYMBOLS:
            return [node.operand, Operation(_SYMBOLS[type(node.op)], 1)]
        case ast.BinOp(op=ast.BitXor()):
            raise refusal("F51", f'The formula "{text}" uses ^, which is not a power here.', "Write a**b.")
        case ast.BinOp() if type(node.op) in _SYMBOLS:
            return [node.left, node.right, Operation(_SYMBOLS[type(node.op)], 2)]
        case ast.BoolOp():
            return [*node.values, Operation(_SYMBOLS[type(node.op)], len(node.values))]
        case ast.IfExp():
            return [node.test, node.body, node.orelse, Operation("if", 3)]
        case ast.Compare() if all(type(op) in _SYMBOLS for op in node.ops):
            pairs = zip([node.left, *node.comparators], node.comparators, node.ops, strict=False)
            items: list[ast.expr | Term] = []
            for left, right, op in pairs:
                items += [left, right, Operation(_SYMBOLS[type(op)], 2)]
            return items if len(node.ops) == 1 else [*items, Operation("and", len(node.ops))]
        case ast.Call(func=ast.Name(id=name), keywords=[]):
            _check_call(name, len(node.args))
            return [*node.args, Operation(name, len(node.args))]
    raise _unreadable(text, "it holds something other than numbers, names, operators and functions")


def _check_call(name: str, count: int) -> None:
    if name in AGGREGATIONS:
        message = f"{name} must be the whole formula."
        raise refusal("F53", message, "Give it a parameter of its own, and use that parameter here.")
    if name not in _CALLABLE:
        hint = "The natural logarithm is ln. " if name == "log" else did_you_mean(name, _CALLABLE)
        remedy = f"{hint}The functions are {', '.join(_CALLABLE)}."
        raise refusal("F52", f'The formula calls "{name}", which is not a known function.', remedy)
    wanted = _CALLABLE[name]
    if count != wanted and (wanted is not None or count == 0):
        message = f"{name} takes {'one or more' if wanted is None else wanted} values, but has {count}."
        raise refusal("F52", message, "Check the commas and brackets.")


def _aggregation(function: str, call: ast.Call, flows: dict[str, FlowReference]) -> Aggregation:
    names = [arg.id for arg in call.args if isinstance(arg, ast.Name) and arg.id not in flows]
    if call.keywords or len(names) != len(call.args) or not 1 <= len(names) <= 3:
        raise refusal(
            "F53",
            f"{function} takes one to three bare names (a quantity, an interaction, a weight), "
            "not an expression or a flow.",
            "Give the expression a parameter of its own, and name that parameter here.",
        )
    return Aggregation(function, *names)


def _unreadable(text: str, reason: str) -> InputError:
    remedy = "Write one expression, such as num_acq / max(sus, 1), with no = in front."
    return refusal("F51", f'The formula "{text}" cannot be read: {reason}.', remedy)
