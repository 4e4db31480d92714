"""One stepped run, recorded in full."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from htncomp.engine.assembler import assemble
from htncomp.engine.dynamics import Dynamics, recorded_nodes
from htncomp.engine.graph import Node
from htncomp.engine.record_size import check_record_size
from htncomp.engine.run import Key, Run
from htncomp.engine.run_checks import undefined_flow
from htncomp.errors import InputError
from htncomp.model.study import Study


def column_layout(nodes: Mapping[Key, Node]) -> tuple[dict[Key, slice], int]:
    """Where each node's rows go in a record, and how many columns that makes."""
    columns, width = {}, 0
    for key, node in nodes.items():
        columns[key] = slice(width, width + node.rows)
        width += node.rows
    return columns, width


class SteppedModel:
    """A study, compiled once."""

    def __init__(self, study: Study, *, sizes_only: bool = False) -> None:
        check_record_size(study, sizes_only=sizes_only)
        dynamics = Dynamics(study)
        nodes = recorded_nodes(dynamics.values, dynamics.flows, study.dt)
        if sizes_only:
            nodes = {key: node for key, node in nodes.items() if key in study.framework.compartment}
        self.study, self.stays = study, dynamics.stays
        self._times, self._sizes_only = dynamics.times, sizes_only
        self._times.flags.writeable = False
        self._tape, addresses = assemble(dynamics.graph, list(nodes.values()), len(self._times))
        rows = [node.rows for node in nodes.values()]
        self._registers = np.array(list(zip(addresses, rows, strict=True)), dtype=np.int32).reshape(-1, 2)
        self._columns, self._width = column_layout(nodes)
        self._size_columns = sum(rows[: sum(name in nodes for name in study.framework.compartment)])

    def run(self) -> Run:
        study = self.study
        trace = self._tape.record(self._registers, self._width, seed=study.seed)
        trace.flags.writeable = False
        run = Run(study, "step", self._times, trace, self._columns)
        # Under `corrected` a size that is once undefined stays so, and the last row tells.
        if study.conventions == "corrected" and not np.isfinite(trace[-1, : self._size_columns].sum()):
            raise InputError(undefined_flow(SteppedModel(study).run() if self._sizes_only else run))
        return run


@lru_cache(maxsize=16)
def compiled(study: Study) -> SteppedModel:
    """Studies are immutable and hash by identity, so a loaded study is compiled only once."""
    return SteppedModel(study)
