"""The job that makes a block of draws and runs them."""

import threading
from collections.abc import Sequence
from typing import Any

from htncomp.analysis.sampling.sampler import Sampler
from htncomp.engine.batch import Branches
from htncomp.engine.probes import Probe
from htncomp.model.adjustment import Output
from htncomp.model.series import Floats
from htncomp.model.study import Study


class DrawRuns:
    """A job for `run_blocks`, giving draws × studies × outputs. It is compiled where it runs."""

    def __init__(self, sampler: Sampler, studies: Sequence[Study], outputs: Sequence[Output | Probe]) -> None:
        self._sampler, self._studies, self._outputs = sampler, studies, outputs
        self._lock = threading.Lock()
        self._compiled: dict[int, Branches] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._sampler, self._studies, self._outputs)

    def __call__(self, first: int, count: int) -> Floats:
        return self._branches().run(self._sampler.draw(first, count), workers=1, first_index=first)

    def _branches(self) -> Branches:
        # A batch with timed stays recompiles itself to fit its members, so threads cannot share one.
        key = threading.get_ident() if any(p.timed for p in self._studies[0].framework.parameters) else 0
        with self._lock:
            if key not in self._compiled:
                self._compiled[key] = Branches(self._studies, self._sampler.adjustments, self._outputs)
            return self._compiled[key]
