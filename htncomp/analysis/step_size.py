"""Measures whether the step is too coarse, by halving it."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from htncomp.analysis.cascade import stage_counts, usable_cascades
from htncomp.engine.run import Run
from htncomp.engine.stepping import SteppedModel
from htncomp.errors import InputError, Notice
from htncomp.model.people import people_text

TOLERANCE = 0.01


def step_warnings(run: Run) -> Iterator[Notice]:
    study = run.study
    cascades = usable_cascades(study)
    random = any(p.formula and p.formula.is_random for p in study.framework.parameters)
    if not cascades or random or run.method != "step" or study.framework.fixed_step:
        return
    try:
        finer = SteppedModel(replace(study, dt=study.dt / 2, end=float(run.times[-1])), sizes_only=True).run()
    except InputError as error:
        message = f"The step could not be checked, as the model does not run at half of it. {error.faults[0].message}"
        yield Notice("WR11", message, "The results stand, but may depend on the step.")
        return
    # Results are read at whole years and at the end; within the first year an empty stage is still filling.
    shown = (np.abs(run.times - np.round(run.times)) < study.dt / 2) & (run.times >= study.start + 1)
    shown[-1] = True
    years, worst = run.times[shown], (TOLERANCE, "")
    for cascade in cascades:
        counts, finer_counts = stage_counts(run, cascade), stage_counts(finer, cascade)
        for index, stage in enumerate(cascade.stages):
            coarse, fine = counts[shown, index], np.interp(years, finer.times, finer_counts[:, index])
            # A stage that has all but died out moves by large shares of nothing.
            floor = max(1e-3 * float(np.max(counts[:, index])), 1e-9)
            moves = np.nan_to_num(np.abs(fine - coarse) / np.maximum(coarse, floor))
            at = int(np.argmax(moves))
            if moves[at] > worst[0]:
                change = f"from {people_text(coarse[at])} to {people_text(fine[at])}"
                worst = (
                    moves[at],
                    f'"{stage.name}" of {cascade.name} in {round(years[at], 2):g} by {moves[at]:.1%}, {change}',
                )
    if worst[1]:
        yield Notice(
            "WR10",
            f"The step of {study.dt:.4g} years is too coarse: halving it moves {worst[1]}.",
            "Run again with a shorter step (--dt), until this warning goes.",
        )
