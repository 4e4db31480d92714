"""The what-if calculator's shares, from the data for a study's cascade."""

import re
from collections.abc import Sequence

import numpy as np

from htncomp.analysis.cascade import cascade_populations, stage_data, usable_cascades
from htncomp.errors import Notice, listing, refusal
from htncomp.files.sheets.names import folded
from htncomp.model.care_shares import STAGES, CareShares
from htncomp.model.framework import Cascade, Stage
from htncomp.model.study import Study

# Position alone would take any four stages for a care cascade, so their titles must say what they are.
_TITLES = (r"\b(aware|diagnosed)", r"\btreat(ed|ment)", r"\bcontrol")
_ROUNDING = 1e-9


def study_shares(study: Study, year: float | None, titles: Sequence[str]) -> CareShares:
    cascade, stages = _stages(study, titles)
    names = cascade_populations(study, cascade)
    everyone = _everyone(study, stages[0])
    data = [[stage_data(study, stage, [name]) for name in names] for stage in (everyone, *stages)]
    years = sorted(set.intersection(*(set(part.years.tolist()) for row in data for part in row)))
    if not years or (year is not None and year not in years):
        when = "any one year" if year is None else f"{year:g}"
        message = f"The databook lacks a head count for each population, and each of its stages, in {when}."
        remedy = f"Choose from {listing(f'{y:g}' for y in years)}." if years else "Fill them in, or use a table."
        raise refusal("K08", message, remedy, study.databook.place())
    year = years[-1] if year is None else year
    counts = np.array([[part.values[part.years == year][0] for part in row] for row in data])
    for stage, column in np.argwhere(counts[1:] > counts[:-1] * (1 + _ROUNDING)):
        message = f'In {year:g}, {names[column]} has more people at "{stages[stage].name}" than at the stage before.'
        raise refusal("K08", message, "Each stage includes all later ones. Mend the counts.", study.databook.place())
    if not counts[0].any():
        raise refusal("K08", f"There is nobody in {year:g}.", "Fill in the counts.", study.databook.place())
    shares = np.divide(counts[1:], counts[:-1], out=np.zeros_like(counts[1:]), where=counts[:-1] > 0).clip(0, 1)
    columns = {"population": counts[0], **dict(zip(("prevalence", *STAGES), shares, strict=True))}
    roles = listing(f'"{s.name}" as {role}' for s, role in zip(stages, ("with hypertension", *STAGES), strict=True))
    note = f"The shares are the databook's figures for {year:g}, not a projection, taking {roles}."
    warnings = []
    if (counts[0] == counts[1]).all():
        message = "The databook counts only people with hypertension, so results are in percent of them."
        warnings.append(Notice("WK04", message, "For percent of the population, use a table with prevalence."))
    labels = {population.name: population.label or population.name for population in study.databook.populations}
    groups = [labels[name] for name in names]
    return CareShares(
        study.name, tuple(groups if len(set(groups)) == len(names) else names), columns, (note,), tuple(warnings)
    )


def _stages(study: Study, titles: Sequence[str]) -> tuple[Cascade, list[Stage]]:
    """A cascade, and its stages for those with hypertension, the aware, the treated and the controlled."""
    cascades = usable_cascades(study)
    for cascade in cascades:
        known = [folded(stage.name) for stage in cascade.stages]
        if titles:
            fits = [[i for i, name in enumerate(known) if name == folded(title)] for title in titles]
        else:
            fits = [[0], *([i for i, name in enumerate(known) if re.search(title, name)] for title in _TITLES)]
        order = [found[0] for found in fits if len(found) == 1]
        if len(fits) == len(order) == 4 and order == sorted(set(order)):
            return cascade, [cascade.stages[index] for index in order]
    present = listing((f'"{stage.name}"' for cascade in cascades for stage in cascade.stages), 12) or "none"
    message = "It is not clear which stages count those with hypertension, the aware, the treated and the controlled."
    raise refusal("K07", message, f"Name these four in order with --stages, or use a table. The stages are {present}.")


def _everyone(study: Study, first: Stage) -> Stage:
    kind = study.framework.quantities[first.constituents[0]].population_type
    living = (c.name for c in study.framework.compartments if c.kind == "ordinary" and c.population_type == kind)
    return Stage(name="Everyone", constituents=tuple(living))
