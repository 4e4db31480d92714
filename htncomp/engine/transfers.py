"""Moves between populations, which take the same fraction of every compartment."""

from collections.abc import Mapping

from htncomp.engine import ops
from htncomp.engine.graph import Node
from htncomp.engine.inputs import Inputs
from htncomp.model.databook import Connection

_SHORTEST_DURATION = 1e-6


class Transfers:
    """The transfers of one population type. `leaving` is the fraction of each population that goes in a step."""

    def __init__(self, inputs: Inputs, population_type: str, sizes: Mapping[str, Node], step: float) -> None:
        self._graph = graph = inputs.graph
        study = inputs.study
        row = {name: index for index, name in enumerate(study.databook.populations_of(population_type))}
        self._rows = len(row)
        movable = [
            c for c in study.framework.compartments if c.kind == "ordinary" and c.population_type == population_type
        ]
        everyone = graph.total((sizes[compartment.name] for compartment in movable), self._rows)
        self._pairs: list[tuple[int, int]] = []
        fractions = []
        for transfer in study.databook.transfers:
            for unit, pairs in _by_unit(transfer).items() if transfer.from_type == population_type else ():
                ends = [(row[origin], row[to]) for origin, to in pairs]
                value = graph.clip(
                    inputs.connection(transfer, pairs), _SHORTEST_DURATION if unit == "duration" else 0.0
                )
                if unit == "number":
                    origins = graph.gather(everyone, len(ends), [(k, a, 0, 1) for k, (a, _) in enumerate(ends)])
                    value = graph.apply(ops.PER, value, origins)
                fractions.append(graph.apply(ops.DIVIDE, step, value) if unit == "duration" else value * step)
                self._pairs += ends
        self._fractions = graph.stack(fractions) if fractions else None
        self.leaving = graph.constant(0.0, self._rows)
        if self._fractions:
            routes = [(origin, k, 0, 1) for k, (origin, _) in enumerate(self._pairs)]
            self.leaving = graph.gather(self._fractions, self._rows, routes)

    def __bool__(self) -> bool:
        return bool(self._pairs)

    def arrivals(self, available: Node) -> Node:
        """Who arrives in each population, given what each offers. Slots of a timed compartment stay apart."""
        routes = [
            (first + to, first + origin, k, 1)
            for first in range(0, available.rows, self._rows)
            for k, (origin, to) in enumerate(self._pairs)
        ]
        return self._graph.gather(available, available.rows, routes, self._fractions)


def _by_unit(transfer: Connection) -> dict[str, list[tuple[str, str]]]:
    groups: dict[str, list[tuple[str, str]]] = {}
    for pair, series in transfer.pairs.items():
        groups.setdefault(series.units.split()[0].lower(), []).append(pair)
    return groups
