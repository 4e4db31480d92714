"""A compiled model as plain arrays, and the two ways to run it: record everything, or reduce as it goes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from htncomp.model.series import Floats

Integers = NDArray[np.int32]

# A block of members should fit the second-level cache of an ordinary laptop, with room to spare.
_CACHE_BYTES = 256 * 1024
_VECTOR = 8
_WIDEST_BLOCK = 64
_NO_PAIRS = np.zeros((0, 2), dtype=np.int32)
_NO_WEIGHTS = np.zeros(0)
_NO_TABLE = np.zeros((0, 0))
_ONE_MEMBER = np.zeros((1, 0))


@cache
def _kernel() -> Callable[..., None]:
    # Importing numba takes longer than most commands that never run a model.
    from htncomp.engine.kernel import run_tape

    return run_tape


@dataclass(frozen=True)
class Reduction:
    """Outputs as weighted sums over rows and steps, in CSR form: each step's (row, output) entries."""

    count: int
    step_starts: NDArray[np.int64]
    entries: Integers
    weights: Floats

    @property
    def steps_needed(self) -> int:
        """Nothing after the last step that an output reads has to be run."""
        return max(int(np.searchsorted(self.step_starts, self.step_starts[-1])), 1)

    @classmethod
    def of(cls, terms: list[tuple[int, int, Floats]], count: int, steps: int) -> "Reduction":
        """From (row, output, weight at each step) terms."""
        used = [np.flatnonzero(weights) for _, _, weights in terms]
        step = np.concatenate([np.zeros(0, dtype=np.int64), *used])
        order = np.argsort(step, kind="stable")
        pairs = np.array([term[:2] for term in terms], dtype=np.int32).reshape(-1, 2)
        weights = np.concatenate([_NO_WEIGHTS, *(term[2][at] for term, at in zip(terms, used, strict=True))])
        entries = np.repeat(pairs, [len(at) for at in used], axis=0)
        return cls(count, np.searchsorted(step[order], np.arange(steps + 1)), entries[order], weights[order])


@dataclass(frozen=True)
class Tape:
    """`code` has a row per instruction: op, rows, result, and five operands. `series` has a row per step."""

    code: Integers
    finishes: Floats
    sections: NDArray[np.int64]
    routes: Integers
    constants: Floats
    series: Floats
    rows: int
    first_step: int = 0

    @cached_property
    def block(self) -> int:
        """How many members to step together."""
        fitting = _CACHE_BYTES // (8 * max(self.rows, 1))
        stepping = self.code[self.sections[2] :, 1]
        if fitting < _VECTOR and len(stepping) and stepping.mean() >= _WIDEST_BLOCK:
            return 1  # Many populations fill the vectors by themselves.
        # About 128 lanes a register keep a small model's step in the first-level cache.
        widest = _WIDEST_BLOCK // 2 if len(stepping) and stepping.mean() >= 3 else _WIDEST_BLOCK
        return min(max(fitting // _VECTOR * _VECTOR, _VECTOR), widest)

    @cached_property
    def work(self) -> int:
        """Row operations for one member, as a measure of time."""
        stepping = self.code[self.sections[2] :, 1].sum(dtype=np.int64) + self.routes[:, 3].sum(dtype=np.int64)
        return int(stepping * len(self.series) + self.code[: self.sections[2], 1].sum()) + 1

    def first_steps(self, steps: int) -> "Tape":
        return replace(self, series=self.series[:steps])

    def record(self, registers: Integers, columns: int, member: Floats = _ONE_MEMBER, seed: int = 0) -> Floats:
        """One member's `registers` (first row, count) at every step, side by side."""
        steps = len(self.series)
        trace = np.empty((steps, columns))
        unwatched = np.zeros(steps + 1, dtype=np.int64)
        _kernel()(
            *self._program(), member, 0, seed,
            unwatched, _NO_PAIRS, _NO_WEIGHTS, _NO_TABLE, registers, trace, np.empty(self.rows), 1,
        )  # fmt: skip
        return trace

    def reduce(self, members: Floats, reduction: Reduction, first_index: int = 0, seed: int = 0) -> Floats:
        """The outputs of each member, as members × outputs. Random draws depend on a member's index."""
        block = max(min(self.block, len(members)), 1)
        outputs = np.zeros((reduction.count, len(members)))
        memory = np.empty(self.rows * block + _VECTOR)
        aligned = memory[-memory.ctypes.data % 64 // 8 :]
        _kernel()(
            *self._program(), np.require(members, np.float64, ["C", "W"]), first_index, seed,
            reduction.step_starts, reduction.entries, reduction.weights, outputs, _NO_PAIRS, _NO_TABLE, aligned, block,
        )  # fmt: skip
        return outputs.T

    def _program(self) -> tuple[object, ...]:
        return self.code, self.finishes, self.sections, self.routes, self.constants, self.series, self.first_step
