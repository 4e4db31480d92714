"""Runs as long tables. pandas is imported only when one is asked for."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from htncomp.analysis.cascade import Years, cascade_populations, find_cascade, snapshots
from htncomp.analysis.grouping import dimension_columns, levels_of
from htncomp.analysis.spending import MEASURES, programs_of
from htncomp.analysis.yearly import calendar_years, yearly_values
from htncomp.engine.run import Run
from htncomp.model.framework import Framework

if TYPE_CHECKING:
    from pandas import DataFrame

STEP_COLUMNS = ("year", "population", "quantity", "value")
PROGRAM_COLUMNS = ("scenario", "year", "program", *MEASURES)


def reported_quantities(framework: Framework) -> list[str]:
    """Every compartment but sources, every characteristic and every parameter."""
    sources = {compartment.name for compartment in framework.compartments if compartment.kind == "source"}
    return [name for name in framework.quantities if name not in sources]


def step_table(runs: Mapping[str, Run]) -> "DataFrame":
    """`year, population, quantity, value` at every step, and `scenario` if there are several."""
    import pandas as pd

    frames = []
    for scenario, run in runs.items():
        names = reported_quantities(run.study.framework)
        series = np.array([(p, name) for name in names for p in run.populations(name)], dtype=object)
        labels = np.repeat(series.reshape(-1, 2), len(run.times), axis=0)
        values = np.concatenate([np.empty(0), *(run.values(name).T.ravel() for name in names)])
        columns = (np.tile(run.times, len(series)), labels[:, 0], labels[:, 1], values)
        frame = pd.DataFrame(dict(zip(STEP_COLUMNS, columns, strict=True)))
        frames.append(frame.assign(scenario=scenario) if len(runs) > 1 else frame)
    return _with_levels(pd.concat(frames, ignore_index=True), runs)


def _with_levels(frame: "DataFrame", runs: Mapping[str, Run]) -> "DataFrame":
    names, levels = levels_of(next(iter(runs.values())))
    for index, column in enumerate(dimension_columns(names, [*frame.columns, "scenario"])):
        frame[column] = frame["population"].map({name: own[index] for name, own in levels.items()}).fillna("")
    return frame


def yearly_table(runs: Mapping[str, Run]) -> "DataFrame":
    """Stocks, flows and parameters by calendar year, for each population and `Total`.

    `measure` says how each value was taken. It is NaN for a sum or average over a year that the run does not
    finish, and for a total that has no meaning.
    """
    import pandas as pd

    rows = []
    for scenario, run in runs.items():
        years = calendar_years(run)
        rows += [
            (scenario, year, population, block.quantity, block.label, block.measure, value)
            for block in yearly_values(run)
            for population, values in zip(block.populations, block.values.T.tolist(), strict=True)
            for year, value in zip(years, values, strict=True)
        ]
    columns = ["scenario", "year", "population", "quantity", "label", "measure", "value"]
    return _with_levels(pd.DataFrame(rows, columns=columns), runs)


def cascade_table(
    runs: Mapping[str, Run],
    years: Years = None,
    populations: Sequence[str] | None = None,
    cascade: str | None = None,
) -> "DataFrame":
    """Each stage's `count`, its `share` of the first stage, and the `conversion` and `loss` on the way to it.

    The populations are added together. By default: every 1 January, all populations and the first cascade.
    """
    import pandas as pd

    first = next(iter(runs.values()))
    dates = (calendar_years(first) or None) if years is None else years
    rows = [
        (shot.scenario, shot.year, *row)
        for shot in snapshots(runs, find_cascade(first.study, cascade), dates, populations)
        for row in zip(shot.stages, shot.counts, shot.share, shot.conversion, shot.loss, strict=True)
    ]
    return pd.DataFrame(rows, columns=["scenario", "year", "stage", "count", "share", "conversion", "loss"])


def cascades_by_group(runs: Mapping[str, Run], years: Years = None, cascade: str | None = None) -> "DataFrame":
    """`cascade_table` for each population in turn."""
    import pandas as pd

    study = next(iter(runs.values())).study
    names = cascade_populations(study, find_cascade(study, cascade))
    frames = [cascade_table(runs, years, [name], cascade).assign(population=name) for name in names]
    return _with_levels(pd.concat(frames, ignore_index=True), runs)


def program_rows(runs: Mapping[str, Run]) -> Iterator[tuple[str | float, ...]]:
    """The rows of `program_table`."""
    for scenario, run in runs.items():
        acting = run.study.programs_act(run.times)
        for program in programs_of(run):
            columns = np.column_stack([run.times, *(run.program(program.name, measure) for measure in MEASURES)])
            for year, *values in columns[acting].tolist():
                yield scenario, year, program.name, *values


def program_table(runs: Mapping[str, Run]) -> "DataFrame":
    """Each program's `spend` (a year), `capacity`, `eligible` and `coverage` at each time point when programs act.

    A one-off program's capacity is people a year. Its coverage is per year, or under `atomica` per step.
    """
    import pandas as pd

    return pd.DataFrame(list(program_rows(runs)), columns=list(PROGRAM_COLUMNS))
