"""Moves along a dimension, which keep people in their compartment but take them to another stratum."""

from htncomp.engine.graph import Graph, Node, Route
from htncomp.model.strata import Move, Strata


class Shift:
    """One move, over the rows of a register."""

    def __init__(self, graph: Graph, strata: Strata, move: Move) -> None:
        self._graph, self._rows = graph, strata.count
        destinations = strata.destinations(move)
        self.possible = graph.constant([to is not None for to in destinations])
        self._routes: list[Route] = [(to, row, row, 1) for row, to in enumerate(destinations) if to is not None]
        if move.to is None:
            # The last level sends nobody, so one unbroken run of rows can pass over it.
            stride = strata.stride(move.dimension)
            self._routes = [(stride, 0, 0, self._rows - stride)]

    def arrivals(self, people: Node, fraction: Node) -> Node:
        """Who arrives in each stratum. Slots of a timed compartment stay apart."""
        routes = [
            (first + to, first + origin, weight, length)
            for first in range(0, people.rows, self._rows)
            for to, origin, weight, length in self._routes
        ]
        return self._graph.gather(people, people.rows, routes, fraction)
