"""Runs every strategy on the same draws. Totals are kept for each draw, and breakdowns only as means."""

import threading
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from htncomp.analysis.economics.evaluation import Evaluator, Outcomes
from htncomp.analysis.economics.result import Sampled
from htncomp.analysis.sampling import Sampler
from htncomp.analysis.sampling.blocks import run_blocks
from htncomp.errors import refusal
from htncomp.model.adjustment import Output
from htncomp.model.progress import Progress
from htncomp.model.series import Floats
from htncomp.model.study import Study

_BLOCK_NUMBERS = 2_000_000


class Totals(NamedTuple):
    """The Outcomes of the same names, with no axis for members."""

    cost: Floats
    effect: Floats
    category_cost: Floats
    group_cost: Floats
    group_effect: Floats
    yearly_cost: Floats


def usable(outcomes: Outcomes) -> NDArray[np.bool_]:
    """A member that fails under any strategy is left out of all, so that they stay comparable."""
    return np.asarray(np.isfinite(outcomes.cost).all(axis=1) & np.isfinite(outcomes.effect).all(axis=1))


def summed(outcomes: Outcomes, members: NDArray[np.bool_]) -> Totals:
    return Totals._make(getattr(outcomes, name)[members].sum(axis=0) for name in Totals._fields)


def input_columns(sampler: Sampler) -> dict[str, dict[str, int]]:
    """By input, the name and the column of each number that it draws."""
    found: dict[str, dict[str, int]] = {}
    for drawn in sampler.inputs:
        parts = found.setdefault(drawn.name, {})
        for column in drawn.value_columns:
            lone = len(drawn.value_columns) == 1 and not parts
            parts[drawn.name if lone else f"{drawn.name} [{len(parts) + 1}]"] = column
    return found


@dataclass(frozen=True)
class _Job:
    """Gives the indices of a block's usable draws, their figures as figures × draws, and their sums."""

    study: Study
    sampler: Sampler
    outputs: list[Output]
    columns: list[int]
    # A batch with timed stays recompiles itself to fit its members, so each thread needs its own.
    _compiled: threading.local = field(default_factory=threading.local)

    def __reduce__(self) -> tuple[object, ...]:
        return type(self), (self.study, self.sampler, self.outputs, self.columns)

    def _evaluator(self) -> Evaluator:
        if not hasattr(self._compiled, "evaluator"):
            self._compiled.evaluator = Evaluator(self.study, self.sampler.adjustments, outputs=self.outputs)
        return cast(Evaluator, self._compiled.evaluator)

    def __call__(self, first: int, count: int) -> tuple[np.ndarray, Floats, Totals]:
        draws, evaluator = self.sampler.draw(first, count), self._evaluator()
        outcomes = evaluator.run(draws, first_index=first, workers=1)
        kept, reference = usable(outcomes), evaluator.strategies.index(evaluator.reference)
        figures = (outcomes.cost, outcomes.effect, draws[:, self.columns], outcomes.outputs[:, reference])
        return first + np.flatnonzero(kept), np.hstack(figures)[kept].T, summed(outcomes, kept)


def run_draws(
    study: Study, sampler: Sampler, outputs: Mapping[str, Output], central: Totals, progress: Progress | None
) -> tuple[Sampled, Totals]:
    """The draws and their means. `outputs` are read under the reference, and `central` shows a draw's size."""
    parts = input_columns(sampler)
    columns = {name: column for part in parts.values() for name, column in part.items()}
    job = _Job(study, sampler, list(outputs.values()), list(columns.values()))
    edges = np.cumsum([len(central.cost)] * 2 + [len(columns), len(outputs)])
    figures, labels = np.empty((edges[-1], study.samples)), list[int]()
    sums = [np.zeros_like(total) for total in central]
    block = _BLOCK_NUMBERS // (sum(total.size for total in central) + len(sampler.adjustments)) + 1
    for indices, found, totals in run_blocks(
        job, study.samples, block=block, workers=study.workers, cluster=study.cluster, progress=progress
    ):
        figures[:, len(labels) : len(labels) + len(indices)] = found
        labels += (indices + 1).tolist()
        sums = [before + total for before, total in zip(sums, totals, strict=True)]
    if not labels:
        remedy = "Check the distributions: they may make a starting size negative or a formula undefined."
        raise refusal("E49", f"None of the {study.samples:,} draws can be run.", remedy)
    cost, effect, inputs, read = np.split(figures[:, : len(labels)], edges[:-1])
    sampled = Sampled(
        labels=labels,
        cost=cost.T,
        effect=effect.T,
        inputs=dict(zip(columns, inputs, strict=True)),
        outputs=dict(zip(outputs, read, strict=True)),
        joint={name: tuple(part) for name, part in parts.items() if len(part) > 1},
        failed=study.samples - len(labels),
        description=sampler.description,
    )
    return sampled, Totals._make(total / len(labels) for total in sums)
