"""Calibration, from keywords and the study's own plan to a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path

from htncomp.analysis.calibration.fitting import fit_problem
from htncomp.analysis.calibration.plan import planned_factors, planned_targets
from htncomp.analysis.calibration.problem import Problem
from htncomp.analysis.calibration.recipe_fit import fit_recipe
from htncomp.analysis.calibration.result import Fit
from htncomp.analysis.sampling.unused import noting_unused
from htncomp.api.keywords import items
from htncomp.api.loading import File, Source, as_study
from htncomp.errors import Notice, listing, refusal
from htncomp.files.calibration.recipe import read_recipe
from htncomp.files.study.loading import fingerprint
from htncomp.model.fitting import CalibrationPlan, Factor, Target
from htncomp.model.progress import Progress
from htncomp.model.study import Study


def calibrate(
    source: Source,
    fit: str | Sequence[str | Factor] | None = None,
    *,
    shared: str | Sequence[str] | None = None,
    drift: str | Sequence[str] | None = None,
    bounds: Mapping[str, tuple[float, float]] | None = None,
    targets: str | Sequence[str | Target] | None = None,
    weights: Mapping[str, float] | None = None,
    first_year: float | None = None,
    last_year: float | None = None,
    holdout: float | None = None,
    starts: int | None = None,
    recipe: File | None = None,
    bayesian: bool | None = None,
    max_steps: int | None = None,
    progress: Progress | None = None,
) -> Fit:
    """Fit factors on parameters, starting sizes or transfers to the databook's data by year.

    `fit` and `targets` take code names, "name:population", or a Factor or Target. `shared` and `drift` name the
    factors that all populations share and that change over time. Data from the year `holdout` on only test the
    fit. The arguments override the study's [calibrate] section. With neither, the parameters that the framework
    marks for calibration are fitted to every compartment and characteristic that has data by year.
    `recipe` is a file of steps in Atomica's YAML layout, and takes the place of all the other options.
    With `bayesian`, intervals come from a posterior, sampled for up to `max_steps`, whose draws the study keeps.
    """
    study = as_study(source)
    given = CalibrationPlan(
        fit=None if fit is None else tuple(Factor.parse(f) if isinstance(f, str) else f for f in items(fit)),
        shared=None if shared is None else tuple(items(shared)),
        drift=None if drift is None else tuple(items(drift)),
        bounds=bounds,
        targets=None
        if targets is None
        else tuple(Target.parse(t) if isinstance(t, str) else t for t in items(targets)),
        weights=weights,
        first_year=first_year,
        last_year=last_year,
        holdout=holdout,
        starts=starts,
        recipe=None if recipe is None else Path(recipe),
        bayesian=bayesian,
        max_steps=max_steps,
    )
    plan = study.calibrate.overridden_by(given)
    study = noting_unused(study, "calibrate")
    if study.calibration.draws and not plan.bayesian:
        message = "The earlier calibration's posterior draws do not fit new factors, so --samples will lack them."
        dropped = Notice("WC33", message, "Fit with --bayesian to make new ones.", study.calibration.draws.place())
        study = replace(study, warnings=(*study.warnings, dropped))
    if plan.recipe is not None:
        return _follow_recipe(study, plan.recipe, plan, progress)
    problem = Problem(study, planned_factors(study, plan), planned_targets(study, plan), holdout=plan.holdout)
    found = fit_problem(problem, plan.starts, progress)
    if not plan.bayesian:
        return found
    # emcee is slow to import, and least squares does not need it.
    from htncomp.analysis.calibration.posterior import with_posterior

    return with_posterior(found, plan.max_steps, progress)


def _follow_recipe(study: Study, path: Path, plan: CalibrationPlan, progress: Progress | None) -> Fit:
    if others := [
        f.name for f in fields(plan) if f.name not in ("recipe", "places") and getattr(plan, f.name) is not None
    ]:
        message = f"A recipe says what to fit and how, so it cannot be used with {listing(others)}."
        raise refusal("C67", message, "Leave out one or the other.", plan.place("recipe"))
    recipe = read_recipe(path)
    return fit_recipe(replace(study, files={**study.files, "recipe": fingerprint(path)}), recipe, progress)
