"""A study's rates of change: the stepped model's own flows, over a step too short to matter."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from htncomp.engine import ops
from htncomp.engine.assembler import assemble
from htncomp.engine.dynamics import Start, check_computed_sizes, evaluate, recorded_nodes
from htncomp.engine.flows import Flows
from htncomp.engine.graph import Graph, Node
from htncomp.engine.inputs import Inputs
from htncomp.engine.stepping import column_layout
from htncomp.engine.tape import Reduction
from htncomp.engine.values import Values, steering
from htncomp.errors import Findings
from htncomp.model.framework import Parameter
from htncomp.model.series import Floats, Series
from htncomp.model.study import Study
from htncomp.model.timeline import ROUNDING, time_points

# No compartment empties faster than this (half a minute), so a number flow meets an empty one without a jump.
INSTANT = 1e-6
# Between breaks each input is at most a cubic in time, so four samples give it exactly.
_SAMPLED_AT = np.array([0.05, 0.35, 0.65, 0.95])


def check_continuous(study: Study) -> None:
    """Refuse whatever means something only in steps."""
    findings, remedy, steers = Findings(), "Use --method step.", steering(study)
    if study.framework.fixed_step:
        message = "This model's cycle is part of it, so it has no meaning in continuous time."
        findings.fault("E20", message, remedy, study.framework.place("fixed_step"))
        findings.raise_faults()
    for parameter in study.framework.parameters:
        formula, label, place = parameter.formula, f'"{parameter.label}"', parameter.place("function")
        if parameter.timed and study.framework.links_of(parameter.name):
            message = f"{label} is a timed stay. That is a delay, which a differential equation cannot hold."
            findings.fault("R10", message, f"{remedy} Or make it an ordinary duration.", parameter.place("timed"))
        elif formula and formula.is_random:
            findings.fault("R10", f"{label} draws a random number at each step, and an ODE has none.", remedy, place)
        elif formula and "dt" in formula.terms and parameter.name in steers:
            findings.fault("R10", f"The formula of {label} uses the step, dt, and an ODE has none.", remedy, place)
    if study.active_progbook and study.conventions == "atomica":
        message = "Under atomica conventions, programs act per step, so they have no meaning in continuous time."
        findings.fault(
            "R10", message, "Add --conventions corrected, or use --method step.", study.active_progbook.place()
        )
    findings.raise_faults()


class Evaluator:
    """Some of a model's nodes, for given inputs and a batch of states."""

    def __init__(self, graph: Graph, nodes: Sequence[Node], pieces: int, times: int) -> None:
        self._tape, firsts = assemble(graph, nodes, times)
        rows = [first + row for first, node in zip(firsts, nodes, strict=True) for row in range(node.rows)]
        self._reduction = Reduction.of([(row, index, np.ones(1)) for index, row in enumerate(rows)], len(rows), 1)
        table = self._tape.series
        self._at_points = table[4 * pieces :]
        # Newton's divided differences, which keep an input that is level within a piece exactly level.
        self._cubics = table[: 4 * pieces].reshape(pieces, 4, table.shape[1]).copy()
        for order in range(1, 4):
            spans = (_SAMPLED_AT[order:] - _SAMPLED_AT[:-order])[:, np.newaxis]
            self._cubics[:, order:] = np.diff(self._cubics[:, order - 1 :], axis=1) / spans
        self._tape = replace(self._tape, series=np.empty((1, table.shape[1])))

    def within(self, piece: int, elapsed: float, states: Floats) -> Floats:
        """At the share `elapsed` of the way through a piece. `states` and the result have a row per member."""
        a, b, c, _ = elapsed - _SAMPLED_AT
        np.dot((1.0, a, a * b, a * b * c), self._cubics[piece], out=self._tape.series[0])
        return self._tape.reduce(states, self._reduction)

    def at_point(self, index: int, states: Floats) -> Floats:
        self._tape.series[0] = self._at_points[index]
        return self._tape.reduce(states, self._reduction)


class ContinuousModel:
    """`breaks` cut the run into pieces with smooth inputs. `slope` gives the rate of change of each state."""

    def __init__(self, study: Study) -> None:
        check_continuous(study)
        check_computed_sizes(study)
        self.times, graph = time_points(study), Graph()
        self.breaks = _breaks(study, float(self.times[-1]))
        samples = self.breaks[:-1, np.newaxis] + np.diff(self.breaks)[:, np.newaxis] * _SAMPLED_AT
        inputs = Inputs(graph, study, np.concatenate([samples.ravel(), self.times]), (), INSTANT)
        start, framework = Start(inputs).state, study.framework
        moving = [n for n in start if n in framework.parameter or framework.compartment[n].kind in ("ordinary", "sink")]
        self.start = np.hstack([np.zeros((1, 0)), *(evaluate([start[n] for n in moving]) if moving else ())])[0]
        self.layout, _ = column_layout({name: start[name] for name in moving})
        raw = {name: graph.column(range(self.layout[name].start, self.layout[name].stop)) for name in moving}
        # The solver may try a size just below zero.
        state = start | {
            name: node if name in framework.parameter else graph.clip(node, 0.0) for name, node in raw.items()
        }
        values = Values(inputs, state)
        flows = Flows(values, {}, INSTANT)
        values.add_flows(flows.referred_to)
        slopes = [
            _limited_slope(values, framework.parameter[n], raw[n]) if n in framework.parameter else flows.net_change(n)
            for n in moving
        ]
        recorded = recorded_nodes(values, flows, INSTANT)
        self.columns, _ = column_layout(recorded)
        shape = (len(samples), len(inputs.times))
        self.slope, self.record = Evaluator(graph, slopes, *shape), Evaluator(graph, list(recorded.values()), *shape)


def _limited_slope(values: Values, parameter: Parameter, level: Node) -> Node:
    slope = values.rate_of_change(parameter)
    for limit, op in ((parameter.minimum, ops.MAXIMUM), (parameter.maximum, ops.MINIMUM)):
        if limit is not None:
            slope = values.graph.apply(op, slope, (limit - level) * (1.0 / INSTANT))
    return slope


def _breaks(study: Study, end: float) -> Floats:
    years = {year for series in _all_series(study) if len(set(series.values)) > 1 for year in series.years}
    dates = [study.programs_start, study.programs_end, *(d for c in study.changes for d in (c.start, c.reached))]
    years.update(date for date in dates if date is not None)
    years.update(date for drift in study.calibration.drifts for date in (drift.start, drift.end))
    for parameter in study.framework.parameters:
        # A year in a formula of time is where it switches.
        if parameter.formula and "t" in parameter.formula.terms:
            years.update(term for term in parameter.formula.terms if isinstance(term, float))
    inside = np.array([study.start, *sorted(y for y in years if study.start < y < end - ROUNDING), end])
    return inside[np.diff(inside, prepend=-np.inf) > ROUNDING]


def _all_series(study: Study) -> Iterator[Series]:
    databook = study.databook
    for name, table in databook.tables.items():
        if name in study.framework.parameter:
            yield from table.rows.values()
    for connection in (*databook.transfers, *databook.interactions):
        yield from connection.pairs.values()
    for program in study.active_progbook.programs if study.active_progbook else ():
        yield from (program.spend, program.unit_cost, program.capacity_limit, program.saturation)
    yield from (change.value for change in study.changes if change.value)
