"""Lowers a study's values to added parameters that only outputs read, one for each line of the accounts."""

import math
import zlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

from htncomp.analysis.economics.counting import Counting, Timing
from htncomp.engine.probes import Probe
from htncomp.errors import Place
from htncomp.model.added_parameters import with_parameters
from htncomp.model.comparison_plan import Effect
from htncomp.model.databook import Table
from htncomp.model.formula import parse_formula
from htncomp.model.framework import Parameter
from htncomp.model.limits import LONGEST_FORMULA
from htncomp.model.series import Series
from htncomp.model.study import Study
from htncomp.model.valuation import PERSPECTIVES, Cost, LifeLost, Perspective, Value
from htncomp.model.valuation_checks import compartments_of, populations_of, shares_of, type_of

# "lived" is the years lived that stand in for years of life lost.
PARTS = ("qalys", "yld", "yll", "lived")
_SLACK = 1e-9


@dataclass(frozen=True)
class Line:
    """Values that are counted alike. `part` is "cost" or one of PARTS.

    `quantity` is a parameter's name, or a program's. `undiscounted` is the same without discounting the years
    that follow an event. A `shared` line is one sum that cannot be split between its `populations`.
    """

    part: str
    timing: Timing
    populations: tuple[str, ...]
    category: str = ""
    perspective: Perspective = "health system"
    strategies: tuple[str, ...] = ()
    shared: bool = False
    is_program: bool = False
    quantity: str = ""
    undiscounted: str = ""

    @property
    def is_fixed(self) -> bool:
        """Whether it stays the same however many people there are."""
        return self.shared and not self.is_program

    def is_in(self, perspective: Perspective) -> bool:
        return perspective in ("societal", self.perspective)


@dataclass(frozen=True)
class Limit:
    """A `formula` that must stay from `least` to 1. Its `probe` is above 0 in a run where it does not."""

    formula: str
    least: float
    place: Place
    probe: Probe


def effect_of(study: Study) -> Effect:
    return study.compare.effect or ("dalys" if study.valuation.has_dalys else "qalys")


class Ledger:
    """`study` has the added parameters, and `lines` says how to read them."""

    def __init__(self, study: Study) -> None:
        self._source, self.counting = study, Counting(study)
        plan = study.compare
        daly_rate = plan.discount_health if plan.discount_dalys else 0.0
        self.rates = {"cost": plan.discount_costs, **dict.fromkeys(PARTS, daly_rate), "qalys": plan.discount_health}
        self._parameters: dict[object, Parameter] = {}
        self._tables: dict[str, Table] = {}
        self._terms: dict[tuple[Line, str], list[tuple[str, str]]] = {}
        # Ledgers for different periods may be added to one study.
        self._prefix = f"valued{zlib.crc32(repr((self.counting.first, self.counting.last)).encode()):08x}_"
        while any(name.startswith(self._prefix) for name in study.framework.quantities):
            self._prefix += "x"
        for cost in study.valuation.costs:
            if cost.kind != "programs":
                self._add_cost(cost)
        self._add_health()
        self.lines = [
            replace(
                line,
                quantity=self._total([term for term, _ in terms], kind),
                undiscounted=self._total([term for _, term in terms], kind),
            )
            for (line, kind), terms in self._terms.items()
        ] + list(self._program_lines())
        self.limits = [limit for value in study.valuation.values for limit in self._limits(value)]
        self.study = self.added_to(study)

    def added_to(self, study: Study) -> Study:
        """`study` with the parameters that this ledger's probes read."""
        missing = [p for p in self._parameters.values() if p.name not in study.framework.quantities]
        return with_parameters(study, missing, self._tables)

    def probe(self, line: Line, within: Sequence[str] = (), year: float | None = None) -> Probe | None:
        """The line's discounted total, or its undiscounted amount in a `year`. None if it counts nothing."""
        members = {name for selector in within for name in self._source.databook.members(selector)}
        populations = tuple(name for name in line.populations if not within or name in members)
        if within and (populations != line.populations if line.shared else not populations):
            return None
        weights = self.counting.weights(line.timing, self.rates[line.part] if year is None else 0.0, year)
        if not weights.any():
            return None
        if line.is_program:
            return Probe(line.quantity, weights * self.study.programs_act(self.counting.times), measure="spend")
        quantity = line.quantity if year is None else line.undiscounted
        return Probe(quantity, weights, populations[:1] if line.shared else populations)

    def _limits(self, value: Value) -> Iterable[Limit]:
        """Those of utilities, weights and shares that a draw or a strategy can move."""
        for key, text, least in shares_of(value):
            if parse_formula(text).names:
                kind = type_of(self._source, value)
                share = self._named(text, kind)
                excess = self._named(f"max({share} - {1 + _SLACK!r}, {least - _SLACK!r} - {share}, 0)", kind)
                probe = Probe(excess, self.counting.weights(Timing("step"), 0.0), populations_of(self._source, value))
                yield Limit(text, least, value.place(key), probe)

    def _add_cost(self, cost: Cost) -> None:
        start, end = -math.inf if cost.start is None else cost.start, math.inf if cost.end is None else cost.end
        timing = Timing("person-years" if cost.states else "step", start, end)
        if cost.year is not None:
            timing = Timing("once", cost.year)
        line = Line("cost", timing, (), cost.category, cost.perspective, cost.strategies, cost.is_shared)
        self._add(line, cost, self.rates["cost"])

    def _add_health(self) -> None:
        valuation = self._source.valuation
        for utility in valuation.utilities:
            signed = replace(utility, amount=f"-({utility.amount})") if utility.decrement else utility
            self._add(_health_line("qalys", utility), signed)
        self._add_disabled_states([value for value in valuation.disability if value.states])
        for value in valuation.disability:
            if value.flows:
                self._add(_health_line("yld", value), value, self.rates["yld"])
        rate = self.rates["yll"] if self._source.compare.discount_life_expectancy else 0.0
        for lost in valuation.life_lost:
            if lost.states:
                self._add(_health_line("lived", lost), lost)
            else:
                self._add(_health_line("yll", lost), replace(lost, years=self._years_left(lost)), rate)

    def _add(self, line: Line, value: Value, rate: float = 0.0) -> None:
        """`rate` discounts the years that follow an event."""
        kind = type_of(self._source, replace(value, years=None) if isinstance(value, LifeLost) else value)
        populations = self._source.databook.populations_of(kind)
        line = replace(line, populations=populations_of(self._source, value) if line.shared else populations)
        each, people = self._amount(value, kind), self._total([*value.states, *value.flows] or ["1"], kind)
        lengths = [self._annuity(self._named(value.years or "1", kind), r, kind) for r in (rate, 0.0)]
        term, undiscounted = (
            f"{each} * {length} * {people}" if value.years else f"{each} * {people}" for length in lengths
        )
        self._terms.setdefault((line, kind), []).append((term, undiscounted))

    def _add_disabled_states(self, values: Sequence[Value]) -> None:
        """Compartments that the same weights cover are added up, then multiplied once."""
        covering: dict[tuple[str, str], list[str]] = {}
        for value in values:
            kind = type_of(self._source, value)
            weight = self._amount(value, kind)
            for name in compartments_of(self._source.framework, value):
                covering.setdefault((name, kind), []).append(weight)
        alike: dict[tuple[tuple[str, ...], str], list[str]] = {}
        for (name, kind), weights in covering.items():
            alike.setdefault((tuple(weights), kind), []).append(name)
        for ((combined, *others), kind), names in alike.items():
            for other in others:
                combined = self._named(f"1 - (1 - {combined}) * (1 - {other})", kind)
            line = Line("yld", Timing("person-years"), self._source.databook.populations_of(kind))
            term = f"{combined} * {self._total(names, kind)}"
            self._terms.setdefault((line, kind), []).append((term, term))

    def _years_left(self, lost: LifeLost) -> str:
        kind = type_of(self._source, lost)
        limits = [self._named(lost.years, kind)] if lost.years else []
        if lost.age:
            age = self._named(lost.age, kind)
            slopes = [
                f"{(later - years) / (older - young)!r} * min(max({age} - {young!r}, 0), {older - young!r})"
                for (young, years), (older, later) in pairwise(lost.life_table)
            ]
            limits.append(self._total([repr(lost.life_table[0][1]), *slopes], kind))
        if lost.within_horizon:
            # Deaths fall, on average, in the middle of their step.
            limits.append(f"{float(self.counting.last)!r} - t - dt / 2")
        return f"min({', '.join(limits)})"

    def _annuity(self, years: str, rate: float, kind: str) -> str:
        """What one a year for `years` is worth at its start. Years before discounting starts count in full."""
        years = self._named(f"max({years}, 0)", kind)
        if not rate:
            return years
        force, origin = math.log1p(rate), float(self.counting.origin)
        early = self._named(f"min(max({origin!r} - t, 0), {years})", kind) if origin > self.counting.first else "0"
        return self._named(f"{early} + (1 - exp(({early} - {years}) * {force!r})) * {1 / force!r}", kind)

    def _amount(self, value: Value, kind: str) -> str:
        amount = self._named(value.amount, kind)
        if value.share:
            amount = self._named(f"{amount} * {self._named(value.share, kind)}", kind)
        if value.populations:
            amount = self._named(
                f"{amount} if {self._indicator(populations_of(self._source, value), kind)} else 0", kind
            )
        return amount

    def _indicator(self, populations: tuple[str, ...], kind: str) -> str:
        name, members = self._declare(frozenset(populations), None, kind), set(populations)
        everyone = self._source.databook.populations_of(kind)
        self._tables[name] = Table(rows={p: Series(constant=float(p in members)) for p in everyone})
        return name

    def _total(self, terms: Sequence[str], kind: str) -> str:
        """A sum of any length, in formulas that each stay within the limit."""
        text = ""
        for term in terms:
            if len(text) + len(term) > LONGEST_FORMULA // 2 and text:
                text = self._named(text, kind)
            text += f" + ({term})" if text else f"({term})"
        return self._named(text, kind)

    def _named(self, formula: str, kind: str) -> str:
        return self._declare((formula, kind), formula, kind)

    def _declare(self, key: object, formula: str | None, kind: str) -> str:
        if key not in self._parameters:
            name = f"{self._prefix}{len(self._parameters)}"
            self._parameters[key] = Parameter(
                name=name, label=name, format="number", function=formula, population_type=kind
            )
        return self._parameters[key].name

    def _program_lines(self) -> Iterable[Line]:
        """A program that no entry names is a category of its own."""
        study = self._source
        if study.active_progbook is None or study.compare.program_spending is False:
            return
        entries = {name: cost for cost in study.valuation.costs for name in cost.programs}
        for program in study.active_progbook.programs:
            entry = entries.get(program.name) or entries.get("*")
            category, perspective = (entry.category, entry.perspective) if entry else (program.label, PERSPECTIVES[0])
            line = Line("cost", Timing("step"), tuple(program.populations), category, perspective)
            yield replace(line, shared=True, is_program=True, quantity=program.name)


def _health_line(part: str, value: Value) -> Line:
    return Line(part, Timing("person-years" if value.states else "step"), ())
