"""What programs cost and whom they reach, counted only while they act."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from htncomp.analysis.pooling import ratio
from htncomp.analysis.yearly import calendar_years, over_years
from htncomp.engine.run import ProgramMeasure, Run
from htncomp.model.programs import Program
from htncomp.model.series import Floats

MEASURES: tuple[ProgramMeasure, ...] = ("spend", "capacity", "eligible", "coverage")


@dataclass(frozen=True)
class ProgramTotal:
    """A program's spending over the whole run, and its measures in the last step in which it acts."""

    program: Program
    total_spend: float
    year: float
    last: dict[ProgramMeasure, float]


def programs_of(run: Run) -> tuple[Program, ...]:
    book = run.study.active_progbook
    return book.programs if book else ()


def acting_share(run: Run) -> Floats:
    """The part of the step from each time point in which programs act. No step follows the last point."""
    study, times = run.study, run.times
    if run.method == "step" or study.programs_start is None:
        return np.append(study.programs_act(times[:-1]), 0.0)
    return np.append(np.diff(np.clip(times, study.programs_start, study.programs_end)) / np.diff(times), 0.0)


def while_acting(run: Run, program: str, measure: ProgramMeasure) -> Floats:
    """A measure at each time point, NaN where programs do not act."""
    return np.where(run.study.programs_act(run.times), run.program(program, measure), np.nan)


def spent_so_far(run: Run, program: str | None = None) -> Floats:
    """Undiscounted spending up to each time point, on one program or on all."""
    names = [p.name for p in programs_of(run)] if program is None else [program]
    rate = sum((_weighted(run, name, "spend") for name in names), np.zeros(len(run.times)))
    return np.append(0.0, np.cumsum(rate[:-1] * np.diff(run.times)))


def total_spend(run: Run, program: str | None = None) -> float:
    """Spending up to the end that was asked for, which the last step may overshoot."""
    return float(np.interp(run.study.end, run.times, spent_so_far(run, program)))


def by_year(run: Run, program: str) -> dict[ProgramMeasure, Floats]:
    """For each calendar year: spending summed, and the rest averaged, over the time that programs act."""
    columns = np.column_stack([acting_share(run), *(_weighted(run, program, measure) for measure in MEASURES)])
    time, *sums = over_years(run.times, columns, np.array(calendar_years(run), dtype=np.float64)).T
    return {m: total if m == "spend" else ratio(total, time) for m, total in zip(MEASURES, sums, strict=True)}


def program_totals(run: Run) -> Iterator[ProgramTotal]:
    steps = np.flatnonzero(acting_share(run))
    for program in programs_of(run):
        last = {m: float(run.program(program.name, m)[steps[-1]]) if len(steps) else np.nan for m in MEASURES}
        year = float(run.times[steps[-1]]) if len(steps) else np.nan
        yield ProgramTotal(program, total_spend(run, program.name), year, last)


def _weighted(run: Run, program: str, measure: ProgramMeasure) -> Floats:
    share = acting_share(run)
    return np.where(share > 0, run.program(program, measure), 0.0) * share
