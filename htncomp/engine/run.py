"""The full record of one run."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np

from htncomp.model.formula import FlowReference
from htncomp.model.framework import Link
from htncomp.model.quantities import flow_type, resolve_quantity
from htncomp.model.series import Floats
from htncomp.model.study import Study

Method = Literal["step", "ode"]
ProgramMeasure = Literal["spend", "capacity", "eligible", "coverage"]
# A code name, a link, or (aspect, name); `dynamics.recorded_nodes` lists them.
Key = str | Link | tuple[str, str | Link]


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """Every quantity and flow at every time point, in every population.

    A flow at `times[i]` is people per year, averaged over the step that starts there.
    """

    study: Study
    method: Method
    times: Floats
    _trace: Floats
    _columns: Mapping[Key, slice]

    def values(self, quantity: str) -> Floats:
        """A code name or flow reference as a read-only array of times × `populations(quantity)`."""
        found = resolve_quantity(self.study.framework, quantity)
        return self.flow(found) if isinstance(found, FlowReference) else self._recorded(found.name)

    def populations(self, quantity: str) -> tuple[str, ...]:
        found = resolve_quantity(self.study.framework, quantity)
        if isinstance(found, FlowReference):
            return self.study.databook.populations_of(flow_type(self.study.framework, found))
        return self.study.populations_of(found.name)

    def flow(self, flow: FlowReference) -> Floats:
        framework = self.study.framework
        keys: list[Key] = [
            ("arrivals", link) if link.move and flow.counts_arrivals else link
            for link in framework.links_matching(flow)
        ]
        if flow.includes_transfers:
            keys.append(("transfers out", flow.source) if flow.source else ("transfers in", flow.target or ""))
        width = len(self.study.databook.populations_of(flow_type(framework, flow)))
        nothing = np.zeros((len(self.times), width))
        return sum((self._recorded(key) for key in keys if key in self._columns), nothing)

    def transfers(self, compartment: str, direction: Literal["in", "out"]) -> Floats:
        """People a year who join or leave each population in a compartment. No columns if it has no transfers."""
        return self._recorded((f"transfers {direction}", compartment))

    def link_flow(self, link: Link) -> Floats:
        return self._recorded(link)

    def link_arrivals(self, link: Link) -> Floats:
        """A move's flow, counted in the strata where it ends."""
        return self._recorded(("arrivals", link))

    def program(self, name: str, measure: ProgramMeasure) -> Floats:
        """Annual spend, the people it can serve (a year, if one-off), those eligible, or its coverage.

        Recorded at all times, also while the program does not act.
        """
        return self._recorded((measure, name))[:, 0]

    def asked(self, parameter: str) -> Floats:
        """The flow that a number parameter asks for, before any shortage."""
        return self._recorded(("asked", parameter))

    def demand(self, compartment: str) -> Floats:
        """The fraction of an ordinary compartment that its links ask for in each step."""
        return self._recorded(("demand", compartment))

    def without_programs(self, parameter: str) -> Floats:
        """What the data or formula gives for a parameter that programs overwrite."""
        return self._recorded(("without programs", parameter))

    def _recorded(self, key: Key) -> Floats:
        # A quantity of a population type with no populations has no columns.
        return self._trace[:, self._columns.get(key, slice(0, 0))]


def is_flow(key: Key) -> bool:
    """Whether a recorded value is an average over its step, as against a value at the step's start."""
    return isinstance(key, Link) or (
        isinstance(key, tuple) and key[0] in ("transfers in", "transfers out", "arrivals", "asked")
    )
