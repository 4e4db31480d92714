"""Refuses characteristics that would take too long to write out as sums of compartments."""

from contextlib import suppress
from graphlib import CycleError, TopologicalSorter

from htncomp.errors import Findings
from htncomp.model.framework import Framework
from htncomp.model.limits import DEEPEST_CHARACTERISTIC, MOST_TERMS


def check_nesting(framework: Framework, findings: Findings) -> bool:
    """Whether every characteristic is within the limits."""
    order = TopologicalSorter({item.name: item.components for item in framework.characteristics})
    with suppress(CycleError):  # Loops have a check of their own. What lies outside them is still sorted.
        order.prepare()
    depth: dict[str, int] = {}
    terms: dict[str, int] = {}
    while ready := order.get_ready():
        for item in filter(None, map(framework.characteristic.get, ready)):
            depth[item.name] = 1 + max((depth.get(part, 0) for part in item.components), default=0)
            terms[item.name] = sum(terms.get(part, 1) for part in item.components)
            if depth[item.name] > DEEPEST_CHARACTERISTIC or terms[item.name] > MOST_TERMS:
                message = (
                    f'"{item.name}" is built from characteristics nested more than {DEEPEST_CHARACTERISTIC} deep, '
                    f"or adds up more than {MOST_TERMS:,} compartments."
                )
                findings.fault("F36", message, "List its compartments directly, each once.", item.place("components"))
                return False
        order.done(*ready)
    return True
