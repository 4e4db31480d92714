"""Moves along a dimension, which keep people in their compartment but take them to another stratum."""

from htncomp.engine.graph import Graph, Node, Route
from htncomp.model.strata import Move, Strata

# Starting a run of rows takes about as long as adding this many.
_RUN_COST = 64


class Shift:
    """One move, over the rows of a register."""

    def __init__(self, graph: Graph, strata: Strata, move: Move) -> None:
        self._graph, self._rows = graph, strata.count
        destinations = strata.destinations(move)
        self.possible = graph.constant([to is not None for to in destinations])
        routes: list[Route] = [(to, row, row, 1) for row, to in enumerate(destinations) if to is not None]
        # Each pass has its routes, and which rows send people along them.
        self._passes: list[tuple[list[Route], Node | None]] = [(routes, None)]
        distances = sorted({to - row for to, row, _, _ in routes})
        runs = len(routes) // strata.stride(move.dimension)
        if len(distances) == 1 or len(distances) * self._rows < runs * _RUN_COST:
            # One unbroken run for each distance can pass over the rows that send nobody that far.
            self._passes = []
            for distance in distances:
                origin = max(-distance, 0)
                sends = graph.constant([to == row + distance for row, to in enumerate(destinations)])
                run = (origin + distance, origin, origin, self._rows - abs(distance))
                self._passes.append(([run], sends if len(distances) > 1 else None))

    def arrivals(self, people: Node, fraction: Node) -> Node:
        """Who arrives in each stratum. Slots of a timed compartment stay apart."""
        graph, parts = self._graph, []
        for routes, sends in self._passes:
            by_slot = [
                (first + to, first + origin, weight, length)
                for first in range(0, people.rows, self._rows)
                for to, origin, weight, length in routes
            ]
            sent = graph.where(sends, fraction, 0.0) if sends else fraction
            parts.append(graph.gather(people, people.rows, by_slot, sent))
        return graph.total(parts, people.rows)
