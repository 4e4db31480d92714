"""The order in which a framework's characteristics and parameters can be worked out."""

from collections.abc import Iterable
from graphlib import TopologicalSorter

from htncomp.model.framework import Framework


def reads(framework: Framework, name: str) -> tuple[str, ...]:
    """The quantities that this one is computed from."""
    if characteristic := framework.characteristic.get(name):
        return tuple(filter(None, (*characteristic.components, characteristic.denominator)))
    parameter = framework.parameter.get(name)
    return parameter.formula.names if parameter and parameter.formula else ()


def evaluation_order(framework: Framework) -> tuple[str, ...]:
    """Each quantity after those it reads. A derivative parameter's value is state, so it waits for nothing."""
    derivatives = {parameter.name for parameter in framework.parameters if parameter.is_derivative}
    needs = {name: () if name in derivatives else reads(framework, name) for name in framework.quantities}
    return tuple(TopologicalSorter(needs).static_order())


def with_inputs(framework: Framework, names: Iterable[str]) -> set[str]:
    """These quantities, and all that they read, directly or not."""
    found: set[str] = set()
    pending = list(names)
    while pending:
        if (name := pending.pop()) not in found:
            found.add(name)
            pending.extend(reads(framework, name))
    return found
