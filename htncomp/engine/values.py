"""Characteristics and parameters at one moment, from the sizes at that moment."""

import math
from collections.abc import Callable, Mapping

from htncomp.engine import ops
from htncomp.engine.formulas import lower_formula
from htncomp.engine.graph import Node
from htncomp.engine.inputs import Inputs
from htncomp.engine.programs import Programs
from htncomp.model.dependencies import evaluation_order, with_inputs
from htncomp.model.formula import Aggregation, FlowReference
from htncomp.model.framework import Characteristic, Parameter
from htncomp.model.study import Study

# Atomica reports a ratio as 0 while its numerator is below this.
NEGLIGIBLE = 1e-6


class Values:
    """`current` has each quantity as the run sees it, and `reported` as the results show it.

    `state` gives compartment sizes and derivative parameters. Formulas that read flows wait for `add_flows`.
    """

    def __init__(self, inputs: Inputs, state: Mapping[str, Node]) -> None:
        self.inputs, self.graph, self.study = inputs, inputs.graph, inputs.study
        self.current = dict(state)
        self.reported = dict(state)
        self.programs = Programs(inputs, state)
        self.without_programs: dict[str, Node] = {}
        self._atomica = self.study.conventions == "atomica"
        self._steering = steering(self.study)
        self._flow: Callable[[FlowReference], Node] | None = None
        self._waiting: dict[str, Parameter] = {}
        framework = self.study.framework
        for name in evaluation_order(framework):
            if name in framework.compartment or not self.study.populations_of(name):
                continue
            if name in framework.characteristic:
                self._add_characteristic(framework.characteristic[name])
                continue
            parameter = framework.parameter[name]
            formula = None if parameter.is_derivative else parameter.formula
            if formula and (formula.flows or any(read in self._waiting for read in formula.names)):
                self._waiting[name] = parameter
            else:
                self._add_parameter(parameter)

    def add_flows(self, flow: Callable[[FlowReference], Node]) -> None:
        self._flow = flow
        for parameter in self._waiting.values():
            self._add_parameter(parameter)

    def rate_of_change(self, parameter: Parameter) -> Node:
        rate = self._raw(parameter) * self.inputs.factor(parameter.name)
        return self.programs.overwrite(parameter, rate)

    def _add_characteristic(self, characteristic: Characteristic) -> None:
        graph = self.graph
        for values in (self.current, self.reported):
            value = graph.total(values[part] for part in characteristic.components)
            if characteristic.denominator:
                whole = values[characteristic.denominator]
                negligible = graph.apply(ops.LESS, value, NEGLIGIBLE)
                of_nobody = graph.where(negligible, 0.0, math.inf)
                value = graph.where(graph.apply(ops.LESS, 0.0, whole), value / whole, of_nobody)
                if values is self.reported and self._atomica:
                    value = graph.where(negligible, 0.0, value)
            values[characteristic.name] = value

    def _add_parameter(self, parameter: Parameter) -> None:
        name, limits = parameter.name, (parameter.minimum, parameter.maximum)
        if parameter.is_derivative:
            value = self.inputs.changed(name, self.current[name])
        else:
            own = self.inputs.calibrated(name, self._raw(parameter))
            if self._atomica:
                own = self.inputs.changed(name, own)
                aggregates = parameter.formula is not None and parameter.formula.aggregation is not None
                value = own if aggregates else self.programs.overwrite(parameter, own)
            else:
                value = self.inputs.changed(name, self.programs.overwrite(parameter, own))
                own = self.inputs.changed(name, own)
            if self.programs.affects(name):
                self.without_programs[name] = self.graph.clip(own, *limits)
        self.current[name] = self.reported[name] = self.graph.clip(value, *limits)

    def _raw(self, parameter: Parameter) -> Node:
        formula = parameter.formula
        if formula is None:
            return self.inputs.data(parameter.name)
        if formula.aggregation:
            return self._aggregate(parameter, formula.aggregation)
        rows = len(self.study.populations_of(parameter.name))
        return lower_formula(
            self.graph,
            self.study.framework,
            formula,
            self.read,
            rows,
            owner=parameter.name,
            truths_add_as_or=self._atomica,
        )

    def read(self, term: str | FlowReference) -> Node:
        """What a formula gets for a name or flow."""
        if isinstance(term, FlowReference):
            assert self._flow is not None
            return self._flow(term)
        if term == "t":
            return self.inputs.over_time(self.inputs.times)
        if term == "dt":
            return self.graph.constant(float(self.study.dt))
        return (self.current if term in self._steering else self.reported)[term]

    def _aggregate(self, parameter: Parameter, aggregation: Aggregation) -> Node:
        graph = self.graph
        here, there = (
            self.study.populations_of(parameter.name),
            self.study.populations_of(aggregation.quantity),
        )
        if not there:
            return graph.constant(0.0, len(here))
        weight = self.current[aggregation.weight] if aggregation.weight else graph.constant(1.0, len(there))
        weighted = self.current[aggregation.quantity] * weight
        if aggregation.interaction is None:
            total, weights = (graph.sum_rows(node, range(len(there))) for node in (weighted, weight))
        else:
            interaction = next(i for i in self.study.databook.interactions if i.name == aggregation.interaction)
            row_here, row_there = ({name: row for row, name in enumerate(names)} for names in (here, there))
            changed = self.inputs.changes("parameter", interaction.name)
            order = 1 if aggregation.function.startswith("SRC") else -1
            # A pair that the databook leaves out weighs nothing, unless a scenario gives it a weight.
            pairs = [(q, p)[::order] for p in here for q in there] if changed else list(interaction.pairs)
            pairs = [(a, b) for a, b in pairs if (a, b)[::order][0] in row_there and (a, b)[::order][1] in row_here]
            if not pairs:
                return graph.constant(0.0, len(here))
            routes = [(row_here[pair[::order][1]], row_there[pair[::order][0]], k, 1) for k, pair in enumerate(pairs)]
            matrix = self.inputs.connection(interaction, pairs)
            total, weights = (graph.gather(node, len(here), routes, matrix) for node in (weighted, weight))
        if aggregation.function.endswith("AVG"):
            total = total / graph.where(weights, weights, 1.0)
        return graph.spread(total, len(here))


def steering(study: Study) -> set[str]:
    """The quantities that the course of the run depends on, as against those that are only reported."""
    framework, progbook = study.framework, study.active_progbook
    roots = [link.parameter for link in framework.links if link.parameter]
    roots += [compartment.initial for compartment in framework.compartments if compartment.initial]
    roots += [p.name for p in framework.parameters if p.is_derivative or (p.formula and p.formula.aggregation)]
    roots += [effect.parameter for effect in progbook.effects] if progbook else []
    return with_inputs(framework, roots)
