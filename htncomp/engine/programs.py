"""From spending to coverage, and from coverage to parameter values.

Under `atomica`, a one-off program's coverage and every outcome on a rate are per step. Under `corrected` they
are per year, so the two agree at a step of one year and only `corrected` has a limit as the step shrinks.
"""

import math
from collections.abc import Mapping
from functools import reduce

import numpy as np

from htncomp.engine import ops
from htncomp.engine.coverage import combined_outcome
from htncomp.engine.graph import Node
from htncomp.engine.inputs import Inputs
from htncomp.model.framework import Parameter
from htncomp.model.programs import Effect, Program

_PER_YEAR = ("number", "rate", "probability")


class Programs:
    """`measures` holds each program's spend, capacity, eligible and coverage, by (measure, program)."""

    def __init__(self, inputs: Inputs, sizes: Mapping[str, Node]) -> None:
        self._inputs, self._graph, self._study, self._sizes = inputs, inputs.graph, inputs.study, sizes
        self._atomica = self._study.conventions == "atomica"
        self._period = self._study.dt if self._atomica else 1.0
        self._effects: dict[str, dict[str, Effect]] = {}
        # How often in a year a one-off program could reach each eligible person, where that may be over once.
        self._reach: dict[str, Node] = {}
        self.measures: dict[tuple[str, str], Node] = {}
        if progbook := self._study.active_progbook:
            for program in progbook.programs:
                self._add(program)
            for effect in progbook.effects:
                self._effects.setdefault(effect.parameter, {})[effect.population] = effect

    def affects(self, parameter: str) -> bool:
        return parameter in self._effects

    def overwrite(self, parameter: Parameter, value: Node) -> Node:
        """`value`, replaced by the programs' outcome when and where they act."""
        if parameter.name not in self._effects:
            return value
        graph, study, times = self._graph, self._study, self._inputs.times
        effects = [self._effects[parameter.name].get(p) for p in study.populations_of(parameter.name)]
        rows = [self._outcome(effect) if effect else graph.constant(0.0) for effect in effects]
        acting = study.programs_act(times)
        applies = graph.series(np.outer(acting, [effect is not None for effect in effects]))
        return graph.where(applies, self._in_own_units(parameter, graph.stack(rows)), value)

    def _in_own_units(self, parameter: Parameter, outcome: Node) -> Node:
        if parameter.is_derivative or parameter.format not in _PER_YEAR:
            return outcome
        if parameter.format == "number":
            sources = (self._sizes[link.source] for link in self._study.framework.links_of(parameter.name))
            outcome = outcome * self._graph.total(sources)
        return outcome / self._period if self._atomica else outcome * (parameter.timescale or 1.0)

    def _outcome(self, effect: Effect) -> Node:
        outcomes = {name: self._inputs.effect(effect, name) for name in effect.outcomes}
        coverage = {name: self.measures["coverage", name] for name in effect.outcomes}
        graph, baseline = self._graph, self._inputs.effect(effect, None)
        if not self._repeats(effect):
            return combined_outcome(graph, effect, baseline, outcomes, coverage)
        # Cut the year into rounds, in each of which the largest program just reaches everyone.
        reach = {name: self._reach.get(name, share) for name, share in coverage.items()}
        rounds = graph.clip(reduce(lambda a, b: graph.apply(ops.MAXIMUM, a, b), reach.values()), 1.0)
        per_round = combined_outcome(graph, effect, baseline, outcomes, {n: r / rounds for n, r in reach.items()})
        return baseline + (per_round - baseline) * rounds

    def _repeats(self, effect: Effect) -> bool:
        """Whether the outcome is people moved for each service given, so that more services move more."""
        parameter, progbook = self._study.framework.parameter[effect.parameter], self._study.progbook
        if effect.baseline != 0 or parameter.is_derivative or parameter.format not in _PER_YEAR or not progbook:
            return False
        one_off = not any(progbook.program[name].is_continuous for name in effect.outcomes)
        return one_off and any(name in self._reach for name in effect.outcomes)

    def _add(self, program: Program) -> None:
        graph, inputs = self._graph, self._inputs
        period = 1.0 if program.is_continuous else self._period
        spend = inputs.program_series(program, "spend")
        capacity = graph.apply(ops.SAFE_DIVIDE, spend * period, inputs.program_series(program, "unit_cost"))
        if program.capacity_limit.has_data:
            limit = inputs.program_series(program, "capacity_limit")
            capacity = graph.apply(ops.MINIMUM, capacity, limit * (self._period if program.limit_is_yearly else 1.0))
        capacity = inputs.program_changed(program, "capacity", capacity, period)
        eligible = self._eligible(program)
        if program.saturation.has_data:
            ceiling = inputs.program_series(program, "saturation")
            ratio = graph.where(eligible, capacity / eligible, math.inf)
            coverage = ceiling * graph.apply(ops.TANH, graph.apply(ops.PER, ratio, ceiling))
        else:
            coverage = graph.where(graph.apply(ops.LESS, capacity, eligible), capacity / eligible, 1.0)
        if not self._atomica:
            coverage = graph.where(capacity, graph.clip(coverage, 0.0), 0.0)
        coverage = graph.clip(
            inputs.program_changed(program, "coverage", graph.clip(coverage, None, 1.0), period), None, 1.0
        )
        if not (self._atomica or program.is_continuous or program.saturation.has_data) and inputs.step < 1:
            reach = graph.clip(graph.apply(ops.SAFE_DIVIDE, capacity, eligible), 0.0, 1.0 / inputs.step)
            for change in inputs.changes("coverage", program.name):
                reach = graph.where(inputs.progress(change), coverage, reach)
            self._reach[program.name] = reach
        spend, capacity = self._implied(program, spend, capacity / period, coverage * eligible / period)
        for measure, node in (
            ("spend", spend),
            ("capacity", capacity),
            ("eligible", eligible),
            ("coverage", coverage),
        ):
            self.measures[measure, program.name] = node

    def _implied(self, program: Program, spend: Node, capacity: Node, reached: Node) -> tuple[Node, Node]:
        """Spending and capacity, once a scenario sets capacity or coverage: people times the unit cost."""
        graph, inputs = self._graph, self._inputs
        for change in inputs.changes("coverage", program.name):
            capacity = graph.where(inputs.progress(change), reached, capacity)
        for change in (*inputs.changes("capacity", program.name), *inputs.changes("coverage", program.name)):
            spend = graph.where(inputs.progress(change), capacity * inputs.program_series(program, "unit_cost"), spend)
        return spend, capacity

    def _eligible(self, program: Program) -> Node:
        by_type: dict[tuple[str, ...], list[Node]] = {}
        for name in program.compartments:
            if name in self._sizes:
                by_type.setdefault(self._study.populations_of(name), []).append(self._sizes[name])
        return self._graph.total(
            self._graph.sum_rows(self._graph.total(sizes), (i for i, p in enumerate(names) if p in program.populations))
            for names, sizes in by_type.items()
        )
