"""Many runs at once: a matrix of adjustments in, only the requested outputs out."""

import os
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import ArrayLike

from htncomp.engine.legs import Legs
from htncomp.engine.probes import Probe, probe_for
from htncomp.engine.starting_sizes import PopulationStart, sets_a_start
from htncomp.errors import refusal
from htncomp.model.adjustment import Adjustment, Output
from htncomp.model.adjustment_checks import check_adjustment
from htncomp.model.limits import MOST_SLOTS
from htncomp.model.series import Floats
from htncomp.model.study import Study
from htncomp.model.timeline import time_points

# Work is counted in row operations. A chunk takes about a tenth of a second, so Ctrl-C is heard promptly.
_CHUNK_WORK = 500_000_000
_WORTH_A_THREAD = 2_000_000


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Branches:
    """Variants of one study, which differ only in their changes, run on the same members.

    The history before their first difference is run once.
    """

    def __init__(
        self, studies: Sequence[Study], adjustments: Sequence[Adjustment], outputs: Sequence[Output | Probe]
    ) -> None:
        study = studies[0]
        for adjustment in adjustments:
            check_adjustment(study, adjustment)
        times = time_points(study)
        self._studies, self._adjustments = tuple(studies), tuple(adjustments)
        self._probes = [output if isinstance(output, Probe) else probe_for(output, times) for output in outputs]
        self._starts: list[PopulationStart] = []
        self._size_columns: dict[tuple[str, str], int] = {}
        if any(sets_a_start(study, adjustment) for adjustment in adjustments):
            for population in study.databook.populations:
                self._starts.append(start := PopulationStart(study, population.name, population.type, adjustments))
                for name in start.compartments:
                    self._size_columns[name, population.name] = len(adjustments) + len(self._size_columns)
        self._legs = self._compile({})

    def run(
        self,
        values: ArrayLike,
        *,
        workers: int | None = None,
        first_index: int = 0,
        progress: Callable[[int], None] | None = None,
    ) -> Floats:
        """As `Batch.run`, but the result is members × studies × outputs."""
        members = np.asarray(values, dtype=np.float64)
        if members.ndim != 2 or members.shape[1] != len(self._adjustments):
            message = f"The batch needs a matrix with {len(self._adjustments)} columns, but got shape {members.shape}."
            raise refusal("S06", message, "Give one row for each member and one column for each adjustment.")
        valid = self._make_room(members)
        legs = self._legs
        results = np.empty((len(members), len(self._studies), len(self._probes)))
        workers = max(min(workers or available_cores(), len(members) * legs.work // _WORTH_A_THREAD), 1)
        size = min(_CHUNK_WORK // legs.work, -(-len(members) // workers))
        size = max(-(-size // legs.block), 1) * legs.block

        def run_chunk(first: int) -> int:
            chunk = self._with_starting_sizes(members[first : first + size])
            outputs = results[first : first + size]
            outputs[:] = legs.run(chunk, first_index + first)
            if np.isnan(chunk).any():
                outputs[np.isnan(chunk).any(axis=1)] = np.nan
            return len(chunk)

        chunks = range(0, len(members), size)
        pool = ThreadPoolExecutor(workers) if workers > 1 and len(chunks) > 1 else None
        try:
            for done in pool.map(run_chunk, chunks) if pool else map(run_chunk, chunks):
                if progress:
                    progress(done)
        finally:
            if pool:
                pool.shutdown(cancel_futures=True)
        if valid is not None:
            results[~valid] = np.nan
        return results

    def _with_starting_sizes(self, members: Floats) -> Floats:
        return np.hstack([members, *(start.solve(members) for start in self._starts)]) if self._starts else members

    def _compile(self, slot_capacity: Mapping[str, int]) -> Legs:
        return Legs(self._studies, self._adjustments, self._probes, self._size_columns, slot_capacity)

    def _make_room(self, members: Floats) -> np.ndarray | None:
        """Lay out more slots if a member lengthens a timed stay. Returns the members whose stays are usable."""
        if not self._legs.stays:
            return None
        members = self._with_starting_sizes(members)
        valid, needed = np.ones(len(members), dtype=bool), dict(self._legs.slot_capacity)
        for group, counts in self._legs.stays:
            longest = counts.run(members).max(axis=1)
            valid &= longest <= MOST_SLOTS
            needed[group] = int(longest.max(initial=needed[group], where=longest <= MOST_SLOTS))
        if needed != self._legs.slot_capacity:
            self._legs = self._compile(needed)
        return valid


class Batch:
    """A study compiled for a set of adjustments and outputs, to be run for any number of members."""

    def __init__(self, study: Study, adjustments: Sequence[Adjustment], outputs: Sequence[Output | Probe]) -> None:
        self._branches = Branches([study], adjustments, outputs)

    def run(
        self,
        values: ArrayLike,
        *,
        workers: int | None = None,
        first_index: int = 0,
        progress: Callable[[int], None] | None = None,
    ) -> Floats:
        """Outputs as members × outputs, from `values` as members × adjustments.

        A member that cannot run, as when its starting sizes conflict, gets NaN. Results do not depend on
        `workers`, the number of threads (all cores by default). Random formulas depend on the study's seed and
        on a member's index, counted from `first_index`. `progress` is told how many more members are done.
        """
        return self._branches.run(values, workers=workers, first_index=first_index, progress=progress)[:, 0]
