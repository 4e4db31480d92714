"""The inputs of a run as nodes: data, calibration factors, scenario changes and a batch's adjustments."""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from htncomp.engine import ops
from htncomp.engine.graph import Graph, Node
from htncomp.model.adjustment import Adjustment, Field
from htncomp.model.databook import Connection
from htncomp.model.programs import Effect, Program
from htncomp.model.scenario import Change, ChangeKind
from htncomp.model.series import Floats, Series
from htncomp.model.study import Study

# What a register's row stands for: (population, None), (from, to), or (None, None) for a program.
Row = tuple[str | None, str | None]
_PROGRAM_ROW: list[Row] = [(None, None)]


@lru_cache(maxsize=32)
def _population_rows(populations: tuple[str, ...]) -> list[Row]:
    return [(population, None) for population in populations]


class Inputs:
    """Builds each input at `times`. Every series node is a polynomial between breaks, which the ODE needs."""

    def __init__(
        self, graph: Graph, study: Study, times: Floats, adjustments: Sequence[Adjustment], step: float | None = None
    ) -> None:
        self.step = step or study.dt
        self.graph, self.study, self.times, self.adjustments = graph, study, times, adjustments
        self._columns: dict[tuple[str, str, str | None], list[int]] = {}
        for column, adjustment in enumerate(adjustments):
            self._columns.setdefault((adjustment.field, adjustment.name, adjustment.program), []).append(column)

    def at_start(self) -> "Inputs":
        return Inputs(self.graph, self.study, np.array([self.study.start], dtype=float), self.adjustments, self.step)

    def over_time(self, values: Floats) -> Node:
        return self.graph.series(values[:, np.newaxis])

    def data(self, name: str) -> Node:
        populations = self.study.populations_of(name)
        return self._table([row or Series() for row in self.study.databook.series_of(name, populations)])

    def factor(self, name: str) -> Node:
        """The calibration factor of a parameter, with the batch's scalings."""
        populations, calibration, rows = self.study.populations_of(name), self.study.calibration, self._rows(name)
        fitted = (name, None) in calibration.factors
        factors = self.graph.constant([calibration.factor(name, p) for p in populations] if fitted else 1.0, len(rows))
        return self._adjust(self._drifted(factors, name, rows), ("value", name, None), rows, ("scale",))

    def calibrated(self, name: str, raw: Node) -> Node:
        """Data or a formula's result, adjusted and times its factor."""
        return self._adjust(raw, ("value", name, None), self._rows(name), ("set", "add")) * self.factor(name)

    def changed(self, name: str, value: Node) -> Node:
        """A parameter under the scenario. Atomica multiplies a scenario's value by the factor too."""
        return self._change(value, "parameter", name, self._rows(name), self.factor(name))

    def connection(self, connection: Connection, pairs: Sequence[tuple[str, str]]) -> Node:
        """A transfer's or interaction's value for each of `pairs`."""
        name, key = connection.name, ("value", connection.name, None)
        factors = self.graph.constant([self.study.calibration.factor(name, to, origin) for origin, to in pairs])
        factors = self._adjust(self._drifted(factors, name, pairs), key, pairs, ("scale",))
        raw = self._table([connection.pairs.get(pair, Series(constant=0.0)) for pair in pairs])
        return self._change(self._adjust(raw, key, pairs, ("set", "add")) * factors, "parameter", name, pairs, factors)

    def program_series(self, program: Program, field: Field) -> Node:
        value = self._table([getattr(program, field)], stepped=True)
        if field == "spend":
            value = self.program_changed(program, "budget", value)
        return self._adjust(value, (field, program.name, None), _PROGRAM_ROW, ("set", "add", "scale"))

    def program_changed(self, program: Program, kind: ChangeKind, value: Node, unit: float = 1.0) -> Node:
        """`value` under the scenario, whose figures are first multiplied by `unit`."""
        return self._change(value, kind, program.name, _PROGRAM_ROW, self.graph.constant(unit))

    def effect(self, effect: Effect, program: str | None) -> Node:
        """A program's outcome, or with no program the baseline."""
        value = self.graph.constant(effect.baseline if program is None else effect.outcomes[program])
        key = ("baseline" if program is None else "outcome", effect.parameter, program)
        return self._adjust(value, key, [(effect.population, None)], ("set", "add", "scale"))

    def changes(self, kind: ChangeKind, name: str) -> list[Change]:
        return [change for change in self.study.changes if change.kind == kind and change.name == name]

    def progress(self, change: Change) -> Node:
        return self.over_time(change.progress(self.times))

    def _rows(self, name: str) -> list[Row]:
        return _population_rows(self.study.populations_of(name))

    def _drifted(self, factors: Node, name: str, rows: Sequence[Row]) -> Node:
        """The power is taken on the tape, so that the series under it stays a straight line between breaks."""
        drifts = [drift for drift in self.study.calibration.drifts if drift.name == name]
        for period, example in {(drift.start, drift.end): drift for drift in drifts}.items():
            together = [drift for drift in drifts if (drift.start, drift.end) == period]
            amounts = self.graph.constant([math.prod(d.factor for d in together if d.reaches(*row)) for row in rows])
            factors = factors * self.graph.apply(ops.POWER, amounts, self.over_time(example.progress(self.times)))
        return factors

    def _table(self, rows: Sequence[Series], *, stepped: bool = False) -> Node:
        # Strata that one row of the databook covers share its series.
        distinct = {id(row): row for row in rows}
        if all(len(set(row.values)) <= 1 for row in distinct.values()):
            firsts = [row.values[0] if row.values else row.constant for row in rows]
            return self.graph.constant([np.nan if first is None else first for first in firsts])
        values = {key: row.at(self.times, stepped=stepped) for key, row in distinct.items()}
        return self.graph.series(np.stack([values[id(row)] for row in rows], axis=1))

    def _change(self, value: Node, kind: ChangeKind, name: str, rows: Sequence[Row], factor: Node) -> Node:
        for change in self.changes(kind, name):
            if change.value is None:
                new = value * (1.0 if change.factor is None else change.factor)
            else:
                new = self._table([change.value], stepped=change.stepped)
                if kind != "parameter" or self.study.conventions == "atomica":
                    new = new * factor
            picks = self.study.databook.picks
            reaches = [picks(change.populations, origin) and picks(change.to_populations, to) for origin, to in rows]
            progress = self.graph.series(np.outer(change.progress(self.times), reaches))
            value = self.graph.blend(value, new, progress, gradual=change.shape != "step")
        return value

    def _adjust(
        self, value: Node, key: tuple[str, str, str | None], rows: Sequence[Row], hows: tuple[str, ...]
    ) -> Node:
        graph = self.graph
        for how in hows if key in self._columns else ():
            for example, columns in self._layers(key, rows, how):
                amount = graph.column(columns, 1.0 if how == "scale" else 0.0)
                strength = graph.series(np.outer(example.strength(self.times), np.array(columns) >= 0))
                always = example.start is None and example.end is None
                if how == "set":
                    value = graph.blend(value, amount, strength, gradual=example.reached is not None)
                elif how == "add":
                    value = value + (amount if always else amount * strength)
                elif example.reached is not None:
                    value = value * graph.apply(ops.POWER, amount, strength)
                else:
                    value = value * (amount if always else graph.where(strength, amount, 1.0))
        return value

    def _reached(self, adjustment: Adjustment, rows: Sequence[Row]) -> list[int]:
        origins, ends = (
            None if selector is None else self.study.databook.members(selector)
            for selector in (adjustment.population, adjustment.to_population)
        )
        return [
            index
            for index, (origin, to) in enumerate(rows)
            if (origins is None or origin in origins) and (ends is None or to in ends)
        ]

    def _layers(
        self, key: tuple[str, str, str | None], rows: Sequence[Row], how: str
    ) -> list[tuple[Adjustment, list[int]]]:
        """Pack adjustments that act at the same times on different rows into one register."""
        layers: list[tuple[Adjustment, list[int]]] = []
        for column in self._columns[key]:
            new = self.adjustments[column]
            hit = self._reached(new, rows) if new.how == how else []
            if not hit:
                continue
            old, columns = layers[-1] if layers else (new, [])
            same_times = (old.start, old.reached, old.end) == (new.start, new.reached, new.end)
            if not columns or not same_times or any(columns[row] >= 0 for row in hit):
                columns = [-1] * len(rows)
                layers.append((new, columns))
            for row in hit:
                columns[row] = column
        return layers
