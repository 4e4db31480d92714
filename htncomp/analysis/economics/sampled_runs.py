"""Runs every strategy on the same draws. Groups and single years are kept only as means."""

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
from htncomp.model.valuation import PERSPECTIVES

_BLOCK_NUMBERS = 2_000_000


class Totals(NamedTuple):
    """The Outcomes of the same names, with no axis for members."""

    cost: Floats
    effect: Floats
    category_cost: Floats
    group_cost: Floats
    group_effect: Floats
    yearly_cost: Floats


class Figures(NamedTuple):
    """What is kept of each member: members × strategies, then × categories or readings.

    `budget` is the mean over the budget's years, and `broken` says which limits a member breaks (members × limits).
    """

    cost: Floats
    effect: Floats
    category_cost: Floats
    budget: Floats
    readings: Floats
    broken: Floats


def figures_of(study: Study, outcomes: Outcomes, members: NDArray[np.bool_]) -> Figures:
    by_category = outcomes.category_cost[..., PERSPECTIVES.index(study.compare.perspective)]
    budget, broken = outcomes.yearly_cost.mean(axis=2), np.asarray((outcomes.excess > 0).any(axis=1))
    parts = (outcomes.cost, outcomes.effect, by_category, budget, outcomes.readings, broken)
    return Figures._make(part[members] for part in parts)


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
    """Gives the indices of a block's usable draws, their inputs and outputs, their Figures and their sums."""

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

    def __call__(self, first: int, count: int) -> tuple[np.ndarray, Floats, Figures, Totals]:
        draws, evaluator = self.sampler.draw(first, count), self._evaluator()
        outcomes = evaluator.run(draws, first_index=first, workers=1)
        kept, reference = usable(outcomes), evaluator.strategies.index(evaluator.reference)
        read = np.hstack((draws[:, self.columns], outcomes.outputs[:, reference]))[kept]
        return first + np.flatnonzero(kept), read, figures_of(self.study, outcomes, kept), summed(outcomes, kept)


def run_draws(
    study: Study,
    sampler: Sampler,
    outputs: Mapping[str, Output],
    central: tuple[Figures, Totals],
    progress: Progress | None,
) -> tuple[Sampled, Figures, Totals]:
    """The draws and their means. `outputs` are read under the reference, and `central` shows a draw's size."""
    parts = input_columns(sampler)
    columns = {name: column for part in parts.values() for name, column in part.items()}
    job = _Job(study, sampler, list(outputs.values()), list(columns.values()))
    # Each figure's draws lie together, which is how they are read.
    read, labels = np.empty((study.samples, len(columns) + len(outputs)), order="F"), list[int]()
    kept = [np.empty((study.samples, *part.shape[1:]), part.dtype, order="F") for part in central[0]]
    sums = [np.zeros_like(total) for total in central[1]]
    block = _BLOCK_NUMBERS // (sum(part.size for part in (*central[0], *sums)) + len(sampler.adjustments)) + 1
    for indices, drawn, found, totals in run_blocks(
        job, study.samples, block=block, workers=study.workers, cluster=study.cluster, progress=progress
    ):
        for whole, part in zip((read, *kept), (drawn, *found), strict=True):
            whole[len(labels) : len(labels) + len(indices)] = part
        labels += (indices + 1).tolist()
        sums = [before + total for before, total in zip(sums, totals, strict=True)]
    if not labels:
        remedy = "Check the distributions: they may make a starting size negative or a formula undefined."
        raise refusal("E49", f"None of the {study.samples:,} draws can be run.", remedy)
    figures = Figures._make(whole[: len(labels)] for whole in kept)
    inputs, results = np.split(read[: len(labels)].T, [len(columns)])
    sampled = Sampled(
        labels=labels,
        cost=figures.cost,
        effect=figures.effect,
        inputs=dict(zip(columns, inputs, strict=True)),
        outputs=dict(zip(outputs, results, strict=True)),
        joint={name: tuple(part) for name, part in parts.items() if len(part) > 1},
        failed=study.samples - len(labels),
        description=sampler.description,
    )
    return sampled, figures, Totals._make(total / len(labels) for total in sums)
