"""Timed compartments. A register holds their slots one after another, the slot about to leave first."""

from dataclasses import dataclass

import numpy as np

from htncomp.engine import ops
from htncomp.engine.graph import Node
from htncomp.engine.values import Values
from htncomp.model.framework import Parameter
from htncomp.model.timeline import ROUNDING


def slot_counts(values: Values, parameter: Parameter) -> Node:
    """How many steps a stay lasts in each population. Atomica applies the calibration factor twice."""
    graph, study = values.graph, values.study
    years = values.current[parameter.name] * (parameter.timescale or 1.0)
    if study.conventions == "atomica":
        steps = years * values.inputs.factor(parameter.name) / study.dt
    else:
        steps = years / study.dt - ROUNDING
    return graph.clip(0.0 - graph.apply(ops.FLOOR, 0.0 - steps), 1.0)


@dataclass(frozen=True)
class Slots:
    """A timed compartment: its `people` by slot, and how many slots each population uses."""

    people: Node
    counts: Node

    @property
    def leaving(self) -> Node:
        return self.people[: self.counts.rows]

    @property
    def later(self) -> Node | None:
        """All slots but the one about to leave."""
        return self.people[self.counts.rows :] if self.people.rows > self.counts.rows else None

    @property
    def staying(self) -> Node:
        return self.summed(self.later) if self.later else self.people.graph.constant(0.0, self.counts.rows)

    def summed(self, by_slot: Node) -> Node:
        width = self.counts.rows
        return by_slot.graph.gather(by_slot, width, [(0, first, 0, width) for first in range(0, by_slot.rows, width)])

    def each_times(self, by_slot: Node, factor: Node) -> Node:
        width, graph = self.counts.rows, by_slot.graph
        routes = [(first, first, 0, width) for first in range(0, by_slot.rows, width)]
        return graph.gather(by_slot, by_slot.rows, routes, graph.spread(factor, width))

    def evenly(self, size: Node) -> Node:
        """`size` shared among the slots in use."""
        graph, width, rows = size.graph, self.counts.rows, self.people.rows
        counts = graph.gather(self.counts, rows, [(first, 0, 0, width) for first in range(0, rows, width)])
        in_use = graph.apply(ops.LESS, graph.constant(np.arange(rows) // width), counts)
        return self.each_times(in_use, size / self.counts)

    def aged(self, later: Node | None, arrivals: Node) -> Node:
        """The next step's slots, from what is now in the `later` ones and from new `arrivals`."""
        graph = arrivals.graph
        if later is None:
            return graph.clip(arrivals, 0.0)
        return graph.clip(graph.node(ops.AGE_SLOTS, self.people.rows, (later, self.counts, arrivals)), 0.0)
