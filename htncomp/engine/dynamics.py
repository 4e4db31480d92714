"""Puts a study's whole graph together: where it starts, and how one step leads to the next."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from htncomp.engine import ops
from htncomp.engine.assembler import assemble
from htncomp.engine.flows import Flows, junction_shares
from htncomp.engine.graph import Graph, Node, uniform
from htncomp.engine.inputs import Inputs
from htncomp.engine.run import Key
from htncomp.engine.slots import Slots, slot_counts
from htncomp.engine.starting_sizes import starting_sizes
from htncomp.engine.values import Values
from htncomp.errors import Findings, refusal
from htncomp.model.adjustment import Adjustment
from htncomp.model.dependencies import with_inputs
from htncomp.model.duration_groups import DurationGroups, junction_order
from htncomp.model.framework import Parameter
from htncomp.model.limits import MOST_SLOTS, MOST_SLOTS_IN_ALL
from htncomp.model.series import Floats
from htncomp.model.study import Study
from htncomp.model.timeline import time_points


def evaluate(nodes: Sequence[Node], steps: int = 1, member: Floats | None = None, seed: int = 0) -> list[Floats]:
    """Each node's value for one member, as steps × rows."""
    tape, addresses = assemble(nodes[0].graph, nodes, steps)
    widths = [node.rows for node in nodes]
    registers = np.array(list(zip(addresses, widths, strict=True)), dtype=np.int32)
    trace = tape.record(registers, sum(widths), np.zeros((1, 0)) if member is None else member, seed)
    return np.split(trace, np.cumsum(widths)[:-1], axis=1)


class Start:
    """The state at the first time point. `state` is after junctions have passed on whoever starts in them.

    With `size_columns`, a batch gives each member's own starting sizes, by (compartment, population).
    """

    def __init__(self, inputs: Inputs, size_columns: Mapping[tuple[str, str], int] | None = None) -> None:
        inputs, study, graph = inputs.at_start(), inputs.study, inputs.graph
        findings = Findings()
        sizes = starting_sizes(study, findings)
        findings.raise_faults()
        self.state: dict[str, Node] = {}
        for compartment in study.framework.compartments:
            keys = [(compartment.name, population) for population in study.populations_of(compartment.name)]
            if keys and size_columns and any(key in size_columns for key in keys):
                self.state[compartment.name] = graph.column([size_columns.get(key, -1) for key in keys])
            elif keys:
                empty = compartment.kind == "source"
                self.state[compartment.name] = graph.constant([0.0 if empty else sizes.get(key, 0.0) for key in keys])
        for parameter in study.framework.parameters:
            if parameter.is_derivative and study.populations_of(parameter.name):
                value = inputs.calibrated(parameter.name, inputs.data(parameter.name))
                self.state[parameter.name] = graph.clip(value, parameter.minimum, parameter.maximum)
        self.computed: dict[str, Node] = {}
        computed = [c for c in study.framework.compartments if c.initial and c.name in self.state]
        if computed and not study.calibration.state:
            first = Values(inputs, self.state).current
            for compartment in computed:
                size = self.computed[compartment.name] = first[compartment.initial or ""]
                # As NaN, a negative size stops the run.
                self.state[compartment.name] = graph.where(graph.apply(ops.LESS, size, 0.0), math.nan, size)
        self.before_flush = dict(self.state)
        self._inputs = inputs
        self._values: Values | None = None
        self._flush()

    @property
    def values(self) -> Values:
        """The first pass over the parameters, before the flush."""
        self._values = self._values or Values(self._inputs, self.before_flush)
        return self._values

    def _flush(self) -> None:
        graph, state = self._inputs.graph, self.state
        for junction in junction_order(self._inputs.study.framework):
            if junction in state and uniform(waiting := state[junction]) != 0:
                for link, share in junction_shares(self.values, junction):
                    state[link.target] = state[link.target] + graph.where(waiting, waiting * share, 0.0)
                state[junction] = graph.constant(0.0, waiting.rows)


class Dynamics:
    """The graph of a stepped run.

    `slot_capacity` is how many slots to lay out for each timed parameter, if a batch makes stays longer.
    `window` picks the time points that it covers. `states` has the registers that last from step to step.
    """

    def __init__(
        self,
        study: Study,
        adjustments: Sequence[Adjustment] = (),
        size_columns: Mapping[tuple[str, str], int] | None = None,
        slot_capacity: Mapping[str, int] | None = None,
        window: slice = slice(None),
    ) -> None:
        self.study, self.graph, self.times = study, Graph(), time_points(study)[window]
        graph, framework = self.graph, study.framework
        inputs = Inputs(graph, study, self.times, adjustments)
        self.start = Start(inputs, size_columns)
        if not window.start:
            check_computed_sizes(study)
        timed = {name: group for name, group in DurationGroups(framework).timed.items() if name in self.start.state}
        self.slot_counts = {
            g: slot_counts(self.start.values, framework.parameter[g]) for g in dict.fromkeys(timed.values())
        }
        self.stays = timed_stays(study) if timed else {}
        self.slot_capacity = {g: max(int(n.max()), (slot_capacity or {}).get(g, 1)) for g, n in self.stays.items()}

        self.slots: dict[str, Slots] = {}
        state = dict(self.start.state)
        for name, start in self.start.state.items():
            if name in timed:
                counts = self.slot_counts[timed[name]]
                self.slots[name] = slots = Slots(graph.state(start.rows * self.slot_capacity[timed[name]]), counts)
                state[name] = slots.leaving + slots.staying
            elif name in framework.parameter or framework.compartment[name].kind in ("ordinary", "sink"):
                state[name] = graph.state(start.rows)
        self.states = {name: node for name, node in state.items() if node is not self.start.state[name]}
        self.states.update({name: slots.people for name, slots in self.slots.items()})
        self.values = Values(inputs, state)
        self.flows = Flows(self.values, self.slots, study.dt)
        self.values.add_flows(self.flows.referred_to)

        for name, start in self.start.state.items():
            if parameter := framework.parameter.get(name):
                following = state[name] + self.values.rate_of_change(parameter) * study.dt
                graph.evolve(state[name], start, graph.clip(following, parameter.minimum, parameter.maximum))
            elif name in timed:
                first = self._starting_slots(name, self.stays[timed[name]])
                graph.evolve(self.slots[name].people, first, self.flows.following(framework.compartment[name]))
            elif state[name] is not start:
                graph.evolve(state[name], start, self.flows.following(framework.compartment[name]))

    def _starting_slots(self, name: str, stays: Floats) -> Node:
        slots, saved = self.slots[name], self.study.calibration.state
        if saved is None:
            return slots.evenly(self.start.state[name])
        populations = self.study.populations_of(name)
        table = np.zeros((slots.people.rows // len(populations), len(populations)))
        for row, population in enumerate(populations):
            sizes = saved.sizes.get((name, population), ())
            if any(sizes) and len(sizes) != stays[row]:
                raise refusal(
                    "C80",
                    f'The saved state has {len(sizes)} time slots for "{name}" in {population}, '
                    f"but this run needs {stays[row]:.0f}.",
                    "Run with the step and durations that the state was saved with, or save the state again.",
                    saved.place(),
                )
            if any(sizes):
                table[: len(sizes), row] = sizes
        return self.graph.constant(table) + slots.evenly(self.start.state[name] - self.start.before_flush[name])


def recorded_nodes(values: Values, flows: Flows, step: float) -> dict[Key, Node]:
    """What a full record keeps, the compartments first."""
    framework = values.study.framework
    nodes: dict[Key, Node] = {name: values.reported[name] for name in framework.quantities if name in values.reported}
    nodes.update({link: flows.per_year(link) for link in framework.links if link.source in values.current})
    nodes.update({("arrivals", link): flows.arriving_per_year(link) for link in framework.links if link.move})
    nodes.update({("transfers in", name): node * (1.0 / step) for name, node in flows.transfers_in.items()})
    nodes.update({("transfers out", name): node * (1.0 / step) for name, node in flows.transfers_out.items()})
    for parameter in framework.parameters:
        if parameter.format == "number" and framework.links_of(parameter.name) and parameter.name in values.current:
            nodes["asked", parameter.name] = values.current[parameter.name] * (1.0 / (parameter.timescale or 1.0))
    nodes.update({("demand", name): node for name, node in flows.demand.items()})
    nodes.update({("without programs", name): node for name, node in values.without_programs.items()})
    nodes.update(values.programs.measures.items())
    return nodes


def check_computed_sizes(study: Study) -> None:
    """Refuse a starting size from a parameter that is negative or not a number."""
    framework, findings = study.framework, Findings()
    if not any(compartment.initial for compartment in framework.compartments):
        return
    computed = Start(Inputs(Graph(), study, time_points(study), ())).computed
    for name, sizes in zip(computed, evaluate(list(computed.values())) if computed else (), strict=True):
        parameter = framework.parameter[framework.compartment[name].initial or ""]
        for row in np.flatnonzero(~np.isfinite(sizes[0]) | (sizes[0] < 0))[:1]:
            population, size = study.populations_of(name)[row], sizes[0, row]
            found = "not a number" if math.isnan(size) else f"{size:g}"
            message = f'"{parameter.label}" ({parameter.name}) gives a starting size, but is {found} in {population}.'
            remedy = "A size must be 0 or more. Correct its formula or data, or give it a minimum of 0."
            series = None if parameter.function else study.databook.series(parameter.name, population)
            place = series.place_at(study.start) if series else parameter.place("function")
            findings.fault("R03", message, remedy, place)
    findings.raise_faults()


def timed_stays(study: Study) -> dict[str, Floats]:
    """The steps that a stay lasts in each population, by timed parameter. It must not change with time."""
    framework, graph = study.framework, Graph()
    timed = [p for p in framework.parameters if p.timed and framework.links_of(p.name) and study.populations_of(p.name)]
    inputs = Inputs(graph, study, time_points(study), ())
    values = Values(inputs, Start(inputs).before_flush)
    nodes = [values.current[p.name] for p in timed] + [slot_counts(values, p) for p in timed]
    results = evaluate(nodes, len(inputs.times))
    for parameter, durations, counts in zip(timed, results, results[len(timed) :], strict=False):
        _check_stay(study, parameter, durations, counts)
    return {parameter.name: counts[0] for parameter, counts in zip(timed, results[len(timed) :], strict=True)}


def _check_stay(study: Study, parameter: Parameter, durations: Floats, counts: Floats) -> None:
    framework = study.framework
    table = study.databook.tables.get(parameter.name)
    place = table.place() if table and not parameter.function else parameter.place("function")
    if not (counts <= MOST_SLOTS).all():
        message = f'"{parameter.label}" is not a number, or lasts more than {MOST_SLOTS:,} steps.'
        raise refusal("R02", message, "Check the duration and its units, or use a longer step.", place)
    if counts.max() * counts.shape[1] > MOST_SLOTS_IN_ALL:
        message = f'"{parameter.label}" lasts more than {MOST_SLOTS_IN_ALL:,} steps, added over its populations.'
        raise refusal("R02", message, "Use a longer step, or make it an ordinary duration.", place)
    reads = with_inputs(framework, [parameter.name])
    moving = any(n in framework.compartment or getattr(framework.quantities[n], "is_derivative", False) for n in reads)
    if moving or not np.allclose(durations, durations[0], rtol=1e-12, atol=0.0):
        message = f'"{parameter.label}" is a fixed stay, but its value changes during the run.'
        raise refusal("R02", message, "Give it one value in each population, or make it an ordinary duration.", place)
