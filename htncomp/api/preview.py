"""A quick look at one scenario, which keeps none of the run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import pandas as pd

from htncomp.analysis.cascade import cascade_populations, find_cascade, snapshots, usable_cascades
from htncomp.analysis.simulation import Simulation, simulate
from htncomp.analysis.yearly import calendar_years
from htncomp.api.loading import Source, as_study
from htncomp.engine.quirk_checks import quirk_warnings
from htncomp.engine.run_checks import run_warnings
from htncomp.errors import Notice, did_you_mean, listing, refusal
from htncomp.model.framework import Cascade, Stage
from htncomp.model.scenario import BASELINE
from htncomp.model.study import Study


@dataclass(frozen=True, eq=False)
class Preview:
    """`table` is `Simulation.cascade`'s; without a cascade, it has only the `count` of each compartment.

    `cascades` and `populations` (labels by name) are the other choices. `size` is how many values the run held.
    """

    table: pd.DataFrame
    cascades: tuple[str, ...]
    populations: Mapping[str, str]
    warnings: tuple[Notice, ...]
    size: int


def preview(
    source: Source, scenario: str = BASELINE, *, populations: Sequence[str] | None = None, cascade: str | None = None
) -> Preview:
    """One scenario's cascade on every 1 January, with no samples and no check of the step."""
    study = as_study(source)
    if scenario not in study.variants:
        remedy = f"{did_you_mean(scenario, study.variants)}The study has {listing(study.variants)}."
        raise refusal("S22", f'"{scenario}" is not a scenario.', remedy)
    simulation = simulate(replace(study.variants[scenario], scenarios=(), samples=0))
    run, cascades = simulation.runs[BASELINE], tuple(found.name for found in usable_cascades(study))
    shown = find_cascade(study, cascade) if cascades or cascade else _compartments(study)
    table = simulation.cascade(None, populations, cascade) if cascades else _counts(simulation, shown, populations)
    return Preview(
        table=table.assign(scenario=scenario),
        cascades=cascades,
        populations=_choices(study, shown),
        warnings=(*study.warnings, *run_warnings(run), *quirk_warnings(run, jumps=scenario == BASELINE)),
        size=len(run.times) * len(study.databook.populations) * len(study.framework.quantities),
    )


def _compartments(study: Study) -> Cascade:
    held = [c for c in study.framework.compartments if c.kind in ("ordinary", "sink")]
    same_type = (c for c in held if c.population_type == held[0].population_type)
    return Cascade(name="", stages=tuple(Stage(name=c.label, constituents=(c.name,)) for c in same_type))


def _counts(simulation: Simulation, shown: Cascade, populations: Sequence[str] | None) -> pd.DataFrame:
    view, populations = simulation.narrowed(populations)
    shots = snapshots(view.runs, shown, calendar_years(view.runs[BASELINE]) or None, populations)
    rows = [(shot.scenario, shot.year, *row) for shot in shots for row in zip(shot.stages, shot.counts, strict=True)]
    return pd.DataFrame(rows, columns=["scenario", "year", "stage", "count"])


def _choices(study: Study, shown: Cascade) -> dict[str, str]:
    if dimensions := study.framework.dimensions:
        return {level: f"{dimension.label}: {level}" for dimension in dimensions for level in dimension.levels}
    names = cascade_populations(study, shown)
    return {group.name: group.label for group in study.databook.populations if group.name in names}
