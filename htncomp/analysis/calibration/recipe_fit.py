"""The outcome of a recipe as a Fit, so that it is reported like any other calibration."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from htncomp.analysis.calibration.fitting import fit_at
from htncomp.analysis.calibration.plan import default_targets
from htncomp.analysis.calibration.problem import Problem
from htncomp.analysis.calibration.result import Fit, StepScore
from htncomp.analysis.calibration.step_names import FactorCell
from htncomp.analysis.calibration.step_objective import score
from htncomp.analysis.calibration.steps import RecipeRun, run_steps
from htncomp.errors import Notice, listing
from htncomp.model.calibration_steps import CalibrationRecipe
from htncomp.model.fitting import TOTAL, Factor, Target
from htncomp.model.progress import Progress
from htncomp.model.study import Study

# Intervals are found for logarithms, so a bound of 0 or less stands as this share of the factor.
_NEAR_ZERO = 1e-6


def fit_recipe(study: Study, recipe: CalibrationRecipe, progress: Progress | None = None) -> Fit:
    run = run_steps(study, recipe, progress)
    unfitted, calibration = replace(run.study, calibration=study.calibration), run.study.calibration
    factors = {cell: factor for cell in run.adjusted if (factor := _factor(run, cell))}
    targets = tuple(_targets(run)) or default_targets(study)
    problem = Problem(run.study, list(factors.values()), targets, before=unfitted)
    fit = fit_at(problem, np.array(problem.start))
    steps = tuple(
        StepScore(s.title, score(unfitted, rows), score(run.study, rows)) for s, rows in run.data.items() if rows
    )
    unlisted = [cell for cell in run.adjusted if cell not in factors]
    return replace(
        fit,
        study=replace(study, calibration=calibration, files=fit.study.files),
        before=study,
        steps=steps,
        saved=run.saved,
        warnings=(*run.warnings, *fit.warnings, *_caveats(run, bool(factors), unlisted)),
    )


def _factor(run: RecipeRun, cell: FactorCell) -> Factor | None:
    """The cell as a factor that starts where the recipe left it, if an interval can be found for it."""
    study, entry, value = run.study, run.adjusted[cell], cell.read(run.study.calibration)
    is_size = cell.name in study.framework.quantities and cell.name not in study.framework.parameter
    parameter = study.framework.parameter.get(cell.name)
    fixed_by_state = study.calibration.state and (is_size or (parameter and parameter.timed))
    shared_by_row = cell.origin is not None and cell.population is None
    if value <= 0 or entry.lower_bound == entry.upper_bound or fixed_by_state or shared_by_row:
        return None
    adjustment = cell.adjustment
    return Factor(
        cell.name,
        adjustment.population,
        to_population=adjustment.to_population,
        shared=cell.population is None,
        lower=entry.lower_bound if entry.lower_bound > 0 else value * _NEAR_ZERO,
        upper=entry.upper_bound,
        start=value,
    )


def _targets(run: RecipeRun) -> Iterator[Target]:
    for row in (row for rows in run.data.values() for row in rows):
        name, parameter = row.measurable.name, run.study.framework.parameter.get(row.measurable.name)
        # A mean of rates over populations counts in its step, but is not something the report can draw.
        if row.population != TOTAL or not parameter or parameter.format == "number":
            first, last = row.years[[0, -1]].tolist()
            yield Target(name, row.population, weight=row.measurable.weight, first_year=first, last_year=last)


def _caveats(run: RecipeRun, has_intervals: bool, unlisted: list[FactorCell]) -> Iterator[Notice]:
    if has_intervals:
        message = (
            "The intervals are only a rough guide. They treat the recipe's factors as one least-squares fit "
            "to all its data, with any saved starting state taken as known."
        )
        yield Notice("WC44", message, "For intervals to quote, fit the same factors with --fit.")
    if unlisted:
        values = (
            f"{c.name} ({' to '.join(filter(None, (c.origin, c.population or 'all populations')))}) "
            f"to {c.read(run.study.calibration):.4g}"
            for c in unlisted
        )
        message = f"The recipe also set these factors, which have no interval and no row: {listing(values, 8)}."
        yield Notice("WC45", message, "They are in calibration.xlsx.")
