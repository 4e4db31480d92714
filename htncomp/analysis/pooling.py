"""Totals over populations. Counts add, ratios pool by their denominators, and the rest stay blank."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from htncomp.engine.run import Run
from htncomp.errors import did_you_mean, listing, refusal
from htncomp.model.formula import FlowReference, Formula, Operation
from htncomp.model.framework import Parameter
from htncomp.model.series import Floats
from htncomp.model.stratum_rows import counts_people

_NEVER_ADDED = ("probability", "proportion", "fraction", "rate", "duration")


@dataclass(frozen=True)
class Parts:
    """A quantity as arrays that may be added over populations or time. A count has no denominator."""

    numerator: Floats
    denominator: Floats | None = None


class PooledRun(Run, ABC):
    """A run whose populations are groups of those of its `source`, and which knows how they pool further."""

    source: Run

    @abstractmethod
    def parts(self, name: str) -> Parts | None:
        """A quantity's parts, summed within each group."""


def pooled(run: Run, quantity: str, populations: Sequence[str] | None = None) -> Floats:
    """A quantity over time for the populations together; NaN where no honest total exists."""
    columns = population_columns(run.populations(quantity), populations)
    values = run.values(quantity)[:, columns]
    if len(columns) == 1:
        return values[:, 0]
    parts = parts_of(run, quantity)
    if parts is None:
        return common_value(run, quantity, values)
    total = parts.numerator[:, columns].sum(axis=1)
    if parts.denominator is None:
        return total
    return ratio(total, parts.denominator[:, columns].sum(axis=1))


def ratio(numerator: Floats, denominator: Floats) -> Floats:
    """A quotient that is NaN where the denominator is zero."""
    with np.errstate(all="ignore"):
        return np.where(denominator != 0, numerator / denominator, np.nan)


def population_columns(known: Sequence[str], wanted: Sequence[str] | None) -> list[int]:
    """Where the wanted populations stand among the known ones, each once."""
    if wanted is None:
        return list(range(len(known)))
    names = [wanted] if isinstance(wanted, str) else list(dict.fromkeys(wanted))
    remedy = f"The populations here are {listing(known)}."
    if not names:
        raise refusal("S61", "The list of populations is empty.", remedy)
    column = {name: index for index, name in enumerate(known)}
    for name in names:
        if name not in column:
            message = f'These results have no population called "{name}".'
            raise refusal("S61", message, did_you_mean(str(name), known) + remedy)
    return [column[name] for name in names]


def common_value(run: Run, quantity: str, values: Floats) -> Floats:
    """A rate, share or duration that every population has is the total's too, whatever the weights."""
    if run.study.framework.parameter[quantity].format not in _NEVER_ADDED or not values.shape[1]:
        return np.full(len(values), np.nan)
    return np.where((values == values[:, :1]).all(axis=1), values[:, 0], np.nan)


def parts_of(run: Run, quantity: str) -> Parts | None:
    """How a code name or flow reference pools, or None if the model does not say."""
    return Pooler(run).parts(quantity)


@dataclass(frozen=True)
class _Term:
    """What a piece of a formula is. `size` is a constant's or count's value, or a ratio's denominator."""

    kind: Literal["constant", "count", "ratio", "factor", "unknown"]
    size: Floats | float | None = None


_UNKNOWN = _Term("unknown")
_ARITHMETIC = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "sdiv": np.divide}


class Pooler:
    """Works out the parts of one run's quantities, reading each formula once."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._framework = run.study.framework
        self._terms: dict[str, _Term] = {}

    def parts(self, name: str) -> Parts | None:
        if isinstance(self._run, PooledRun):
            return self._run.parts(name)
        values, term = self._run.values(name), self._term(name)
        if term.kind == "count":
            return Parts(values)
        if term.kind != "ratio" or not isinstance(term.size, np.ndarray):
            return None
        weights = term.size
        if name in self._framework.characteristic:
            members = [self._run.values(member) for member in self._framework.members(name)]
            return Parts(np.sum(members, axis=0), weights)
        with np.errstate(all="ignore"):
            if self._framework.parameter[name].format == "duration" and self._framework.links_of(name):
                # It is the rates of leaving that average. A duration of 0 moves nobody.
                return Parts(weights, np.where(values > 0, weights / values, 0.0))
            return Parts(np.where(weights != 0, values * weights, 0.0), weights)

    def formula_parts(self, formula: Formula, values: Floats) -> Parts | None:
        """The parts of an expression that is not in the framework, given its values."""
        term = self._read(formula)
        if term.kind == "ratio" and isinstance(term.size, np.ndarray):
            return Parts(np.where(term.size != 0, values * term.size, 0.0), term.size)
        return Parts(values) if term.kind == "count" else None

    def _term(self, name: str) -> _Term:
        if name not in self._terms:
            self._terms[name] = _UNKNOWN  # A derivative may read itself.
            self._terms[name] = self._classify(name)
        return self._terms[name]

    def _classify(self, name: str) -> _Term:
        characteristic = self._framework.characteristic.get(name)
        if characteristic and characteristic.denominator:
            return _Term("ratio", self._run.values(characteristic.denominator))
        count = _Term("count", self._run.values(name))
        parameter = self._framework.parameter.get(name)
        if parameter is None:
            return count
        if self._framework.links_of(name) and not parameter.timed:
            return count if parameter.format == "number" else _Term("ratio", self._acted_on(parameter))
        formula = parameter.formula
        if formula is None:
            rows = getattr(self._run.study.databook.tables.get(name), "rows", {})
            entered_once = parameter.one_row_for_all or "All" in rows or "all" in rows
            if self._run.study.databook.dimensions:
                is_split = all(len(self._run.study.databook.members(label)) <= 1 for label in rows)
                entered_once = not counts_people(parameter, self._framework) and (entered_once or not is_split)
            return count if parameter.format == "number" and not entered_once else _Term("factor")
        term = _UNKNOWN if formula.aggregation else self._read(formula)
        if term.kind == "count":
            return _UNKNOWN if parameter.format in _NEVER_ADDED else count
        if parameter.is_derivative:
            return _UNKNOWN
        return _Term("factor") if term.kind == "constant" else term

    def _acted_on(self, parameter: Parameter) -> Floats:
        """The people a parameter's links draw on: a compartment's size, or the flow through a junction."""
        sizes = [
            self._run.flow(FlowReference(source=link.source))
            if self._framework.compartment[link.source].kind == "junction"
            else self._run.values(link.source)
            for link in self._framework.links_of(parameter.name)
        ]
        return np.sum(sizes, axis=0)

    def _read(self, formula: Formula) -> _Term:
        stack: list[_Term] = []
        for term in formula.terms:
            if isinstance(term, Operation):
                operands = [stack.pop() for _ in range(term.arity)][::-1]
                with np.errstate(all="ignore"):
                    stack.append(_combine(term.symbol, operands))
            elif isinstance(term, FlowReference):
                stack.append(_Term("count", self._run.flow(term)))
            elif isinstance(term, str):
                stack.append(self._term(term) if term in self._framework.quantities else _Term("factor"))
            else:
                stack.append(_Term("constant", term) if isinstance(term, float) else _Term("factor"))
        return stack[0]


def _combine(symbol: str, operands: list[_Term]) -> _Term:
    kinds = {operand.kind for operand in operands}
    counts = [operand for operand in operands if operand.kind == "count"]
    if "unknown" in kinds:
        return _UNKNOWN
    if kinds == {"constant"}:
        return _Term("constant", _size(symbol, operands))
    if not counts:
        ratios = [operand for operand in operands if operand.kind == "ratio"]
        rescaled = symbol in ("*", "+", "-") or (symbol == "/" and operands[0].kind == "ratio")
        if rescaled and len(ratios) == 1 and kinds == {"ratio", "constant"}:
            return ratios[0]
        return _Term("factor")
    if symbol in ("/", "sdiv") and len(counts) == 2:
        return _Term("ratio", counts[1].size)
    scaled = len(counts) == 1 and (symbol == "*" or (symbol in ("/", "sdiv") and operands[0].kind == "count"))
    added = symbol in ("+", "-", "min", "max", "negate") and kinds <= {"count", "constant"}
    return _Term("count", _size(symbol, operands)) if scaled or added else _UNKNOWN


def _size(symbol: str, operands: list[_Term]) -> Floats | float | None:
    """The value of an operation on counts and constants, in case it turns out to be a denominator."""
    function = {**_ARITHMETIC, "min": np.minimum, "max": np.maximum}.get(symbol)
    sizes = [term.size for term in operands if term.size is not None and term.kind != "ratio"]
    if function is None or len(sizes) < len(operands):
        return None
    result = sizes[0]
    for size in sizes[1:]:
        result = function(result, size)
    return result
