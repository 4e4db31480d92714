"""Compiles a batch's tapes. Variants of a study share one leg of history, then each runs a leg of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from htncomp.engine.assembler import assemble, needed_for
from htncomp.engine.dynamics import Dynamics
from htncomp.engine.graph import Graph, Node, Phase
from htncomp.engine.probes import Probe, probe_node
from htncomp.engine.tape import Reduction, Tape
from htncomp.model.adjustment import Adjustment
from htncomp.model.series import Floats
from htncomp.model.study import Study
from htncomp.model.timeline import time_points


@dataclass(frozen=True)
class Leg:
    tape: Tape
    reduction: Reduction

    @classmethod
    def of(
        cls, graph: Graph, steps: int, reads: Sequence[tuple[Node, int, Floats]], outputs: int, first_step: int = 0
    ) -> "Leg":
        """Each of `reads` is a node, the output for its first row, and its weight at each step."""
        tape, firsts = assemble(graph, [node for node, _, _ in reads], steps)
        terms = [
            (first + row, output + row, weights)
            for first, (node, output, weights) in zip(firsts, reads, strict=True)
            for row in range(node.rows)
        ]
        reduction = Reduction.of(terms, outputs, steps)
        return cls(replace(tape.first_steps(reduction.steps_needed), first_step=first_step), reduction)

    def run(self, members: Floats, first_index: int = 0, seed: int = 0) -> Floats:
        return self.tape.reduce(members, self.reduction, first_index, seed)


class Legs:
    """`studies` differ only in their changes. `stays` gives the slot counts that a member can alter, by group.

    A leg sees only its own stretch of time, so an input that is level there is worked out once.
    """

    def __init__(
        self,
        studies: Sequence[Study],
        adjustments: Sequence[Adjustment],
        probes: Sequence[Probe],
        size_columns: Mapping[tuple[str, str], int],
        slot_capacity: Mapping[str, int],
    ) -> None:
        self._count, self._seed, fork = len(probes), studies[0].seed, _fork(studies)
        columns = len(adjustments) + len(size_columns)
        self._history: Leg | None = None
        self._branches: list[Leg] = []
        self.stays: list[tuple[str, Leg]] = []
        self.slot_capacity: dict[str, int] = {}
        self._computed_sizes: list[Leg] = []
        carried: set[str] = set()
        for study in studies:
            dynamics = Dynamics(study, adjustments, size_columns, slot_capacity, slice(fork, None))
            graph, steps = dynamics.graph, len(dynamics.times)
            reads = _reads(dynamics, probes, slice(fork, None))
            if fork:
                live = needed_for(graph, (node for node, _, _ in reads))
                carried.update(name for name, state in dynamics.states.items() if state in live)
                for name, first in _offsets(dynamics, columns).items():
                    state = dynamics.states[name]
                    graph.evolve(state, graph.column(range(first, first + state.rows)), graph.updates[state][1])
            else:
                self._computed_sizes += _size_legs(dynamics)
            self._branches.append(Leg.of(graph, steps, reads, len(probes), fork))
            for group, counts in dynamics.slot_counts.items():
                self.slot_capacity[group] = max(self.slot_capacity.get(group, 1), dynamics.slot_capacity[group])
                if counts.phase > Phase.CONSTANT:
                    self.stays.append((group, Leg.of(graph, steps, [(counts, 0, np.ones(1))], counts.rows)))
        if fork:
            dynamics = Dynamics(studies[0], adjustments, size_columns, slot_capacity, slice(fork))
            self._history = self._history_leg(dynamics, probes, carried)
            self._computed_sizes += _size_legs(dynamics)
        tapes = [leg.tape for leg in (self._history, *self._branches) if leg]
        self.work, self.block = sum(tape.work for tape in tapes), max(tape.block for tape in tapes)

    def run(self, members: Floats, first_index: int) -> Floats:
        """Members × studies × probes."""
        results = np.empty((len(members), len(self._branches), self._count))
        before, failed = None, np.zeros(len(members), dtype=bool)
        for sizes in self._computed_sizes:
            failed |= ~(sizes.run(members, first_index, self._seed) >= 0).all(axis=1)
        if self._history:
            history = self._history.run(members, first_index, self._seed)
            before, members = history[:, : self._count], np.hstack([members, history[:, self._count :]])
        for index, branch in enumerate(self._branches):
            after = branch.run(members, first_index, self._seed)
            results[:, index] = after if before is None else before + after
        results[failed] = np.nan
        return results

    def _history_leg(self, dynamics: Dynamics, probes: Sequence[Probe], carried: set[str]) -> Leg:
        """Its outputs are the probes' sums so far, then the state after its last step."""
        steps = len(dynamics.times)
        last = np.arange(steps) == steps - 1
        reads = _reads(dynamics, probes, slice(steps))
        for name, first in _offsets(dynamics, len(probes)).items():
            if name in carried:
                reads.append((dynamics.graph.updates[dynamics.states[name]][1], first, last.astype(np.float64)))
        width = len(probes) + sum(state.rows for state in dynamics.states.values())
        return Leg.of(dynamics.graph, steps, reads, width)


def _size_legs(dynamics: Dynamics) -> list[Leg]:
    """Starting sizes that a member can turn negative. Under `atomica` the first step would hide that as nobody."""
    sizes = [size for size in dynamics.start.computed.values() if size.phase > Phase.CONSTANT]
    if dynamics.study.conventions != "atomica":
        return []
    return [Leg.of(dynamics.graph, len(dynamics.times), [(size, 0, np.ones(1))], size.rows) for size in sizes]


def _fork(studies: Sequence[Study]) -> int:
    """The first step at which the studies can differ, or 0 if there is only one."""
    shared = 0
    for changes in zip(*(study.changes for study in studies), strict=False):
        if any(change != changes[0] for change in changes):
            break
        shared += 1
    starts = [change.start for study in studies for change in study.changes[shared:]]
    times = time_points(studies[0])
    return min(int(np.searchsorted(times, min(starts))), len(times) - 1) if starts else 0


def _reads(dynamics: Dynamics, probes: Sequence[Probe], window: slice) -> list[tuple[Node, int, Floats]]:
    nodes: dict[object, Node] = {}
    reads = []
    for index, probe in enumerate(probes):
        key = probe.subject
        if key not in nodes:
            nodes[key] = probe_node(dynamics, probe)
        if probe.weights[window].any():
            reads.append((nodes[key], index, probe.weights[window]))
    return reads


def _offsets(dynamics: Dynamics, first: int) -> dict[str, int]:
    offsets = {}
    for name, state in dynamics.states.items():
        offsets[name] = first
        first += state.rows
    return offsets
