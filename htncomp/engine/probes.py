"""The outputs of a batch, as nodes and weights over time."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from htncomp.engine import ops
from htncomp.engine.dynamics import Dynamics
from htncomp.engine.formulas import lower_formula
from htncomp.engine.graph import Node
from htncomp.engine.run import ProgramMeasure
from htncomp.errors import did_you_mean, listing, refusal
from htncomp.model.adjustment import Output
from htncomp.model.formula import FlowReference, parse_flow, parse_formula
from htncomp.model.quantities import flow_type, resolve_quantity
from htncomp.model.series import Floats
from htncomp.model.study import Study
from htncomp.model.timeline import ROUNDING, weights_at, weights_over


@dataclass(frozen=True, eq=False)
class Probe:
    """An output with a weight for every time point. With a `measure`, `quantity` is a program's name."""

    quantity: str
    weights: Floats
    populations: tuple[str, ...] | Mapping[str, float] = ()
    measure: ProgramMeasure | None = None

    @property
    def subject(self) -> object:
        """Equal for probes that differ only in their weights over time."""
        pool = self.populations
        return self.quantity, tuple(pool.items() if isinstance(pool, Mapping) else pool), self.measure


def probe_for(output: Output, times: Floats) -> Probe:
    dates = output.period or (times[-1] if output.year is None else output.year,)
    inside = all(times[0] - ROUNDING <= date <= times[-1] + ROUNDING for date in dates)
    if not inside or dates[0] > dates[-1] or (output.period and output.year is not None):
        raise refusal(
            "S02",
            f'"{output.quantity}" is asked for in {" to ".join(f"{date:g}" for date in dates)}, '
            f"but the run goes from {times[0]:g} to {times[-1]:g}.",
            "Give one year or one period inside the run, or change --start or --end.",
        )
    weights = weights_over(times, *output.period) if output.period else weights_at(times, dates[0])
    return Probe(output.quantity, weights, output.populations)


def probe_node(dynamics: Dynamics, probe: Probe) -> Node:
    """The probe's quantity as one row, each name in it pooled over the probe's populations."""
    framework = dynamics.study.framework
    if probe.measure:
        return dynamics.values.programs.measures[probe.measure, probe.quantity]
    if probe.quantity in framework.quantities or parse_flow(probe.quantity) or probe.quantity.isidentifier():
        return _pooled(dynamics, probe.quantity, probe.populations)
    formula = parse_formula(probe.quantity)
    if formula.aggregation or formula.is_random or formula.attributes:
        message = f'"{probe.quantity}" cannot be an output.'
        raise refusal("S03", message, "Make it a parameter of the framework, and name that.")

    def read(term: str | FlowReference) -> Node:
        if term in ("t", "dt"):
            return dynamics.values.read(term)
        return _pooled(dynamics, term if isinstance(term, str) else term.text, probe.populations)

    return lower_formula(dynamics.graph, framework, formula, read, 1)


def _pooled(dynamics: Dynamics, text: str, populations: Sequence[str] | Mapping[str, float]) -> Node:
    study, graph, reported = dynamics.study, dynamics.graph, dynamics.values.reported
    framework = study.framework
    found = resolve_quantity(framework, text)
    if isinstance(found, FlowReference):
        return _sum(dynamics.flows.referred_to(found), _shares(study, text, flow_type(framework, found), populations))
    rows = _shares(study, text, found.population_type, populations)
    characteristic, parameter = framework.characteristic.get(text), framework.parameter.get(text)
    if len(rows) > 1 and characteristic and characteristic.denominator:
        parts = graph.total(reported[name] for name in characteristic.components)
        whole = reported[characteristic.denominator]
        return graph.apply(ops.SAFE_DIVIDE, _sum(parts, rows), _sum(whole, rows))
    if len(rows) > 1 and parameter and parameter.format != "number":
        raise refusal(
            "S03",
            f'"{parameter.label}" is not a number of people, so it cannot be added over populations.',
            "Choose one population, or write it as a ratio of counts or flows, such as tx:dx / tx.",
        )
    is_count = parameter.format == "number" if parameter else not (characteristic and characteristic.denominator)
    return _sum(reported[text], rows) if is_count else graph.sum_rows(reported[text], rows)


def _sum(node: Node, shares: Mapping[int, float]) -> Node:
    graph, by_share = node.graph, {share: list[int]() for share in shares.values()}
    for row, share in shares.items():
        by_share[share].append(row)
    sums = [(graph.sum_rows(node, rows), share) for share, rows in by_share.items()]
    return graph.total(total if share == 1 else total * share for total, share in sums)


def _shares(study: Study, quantity: str, kind: str, pool: Sequence[str] | Mapping[str, float]) -> dict[int, float]:
    """How much of each row the pool takes."""
    databook = study.databook
    known = databook.populations_of(kind)
    names = frozenset(known)
    for name in pool or known[:1] or ["any"]:
        if name not in names and databook.members(name).isdisjoint(names) and name not in databook.choices(name, known):
            remedy = did_you_mean(name, known) + f"Its populations are {listing(known) or 'none'}."
            raise refusal("S04", f'"{quantity}" has no population called "{name}".', remedy)
    weights = pool if isinstance(pool, Mapping) else dict.fromkeys(pool, 1.0)
    # Selectors are slow to resolve, and a comparison's pools already list their populations.
    if not (pool and names.issuperset(pool) and all(0 <= weight < math.inf for weight in weights.values())):
        weights = databook.weights(pool, kind)
    return {row: weights[name] for row, name in enumerate(known) if name in weights}
