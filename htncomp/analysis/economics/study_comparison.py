"""Compares a study's strategies: the central run, one thing varied at a time, and the draws."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from htncomp.analysis.economics.evaluation import Evaluator
from htncomp.analysis.economics.incremental import best_of, standings
from htncomp.analysis.economics.one_way import Variation, scaled_costs, swings
from htncomp.analysis.economics.own_table import group_standings
from htncomp.analysis.economics.probabilistic import Questions, known_name
from htncomp.analysis.economics.result import Comparison
from htncomp.analysis.economics.rows import CategoryCost, YearCost
from htncomp.analysis.economics.sampled_runs import Totals, input_columns, run_draws, summed, usable
from htncomp.analysis.sampling import Sampler
from htncomp.analysis.sampling.declared import one_way
from htncomp.engine.batch import Batch
from htncomp.errors import Findings, InputError, did_you_mean, listing, refusal
from htncomp.model.adjustment import Output
from htncomp.model.progress import Progress
from htncomp.model.series import Floats
from htncomp.model.study import Study
from htncomp.model.valuation import PERSPECTIVES

_totals_only = partial(Evaluator, by_category=False, by_group=False, by_year=False)


@dataclass(frozen=True)
class Ranges:
    """What one-way analysis tries besides the study's inputs."""

    discount: tuple[float, float]
    cost_scales: tuple[float, float]


def compare_study(study: Study, questions: Questions, ranges: Ranges | None, progress: Progress | None) -> Comparison:
    """With no `ranges`, there is no one-way analysis."""
    evaluator, findings = Evaluator(study), Findings()
    names, plan = evaluator.strategies, study.compare
    base, threshold = names.index(evaluator.reference), next(iter(plan.thresholds), None)
    means = central = _central(evaluator)
    central_standings = standings(names, central.cost, central.effect, base, threshold)
    sampled, sampler = None, Sampler(study) if study.samples else None
    if sampler:
        sampled, means = run_draws(study, sampler, _outputs(study, sampler, questions), central, progress)
        if sampled.failed:
            message = f"{sampled.failed:,} of {study.samples:,} draws could not be run, and are left out of everything."
            findings.warn("WE26", message, "Narrow the distributions to blame: what is left may be a biased sample.")
    variations = list(_variations(evaluator, central, ranges, findings, progress)) if ranges else []
    found = standings(names, means.cost, means.effect, base, threshold)
    warnings = (*study.warnings, *evaluator.warnings, *(sampler.warnings if sampler else ()), *findings.warnings)
    return Comparison(
        name=study.name,
        study=study,
        strategies=names,
        reference=evaluator.reference,
        effect_unit=evaluator.effect_unit,
        currency=plan.currency,
        threshold=threshold,
        best=best_of(found),
        settings={
            "perspective": plan.perspective,
            "discount_costs": plan.discount_costs,
            "discount_health": plan.discount_health,
            "method": evaluator.method,
        },
        files=study.files,
        warnings=tuple(dict.fromkeys(warnings)),
        standings=found,
        central_standings=central_standings,
        group_standings=group_standings(evaluator.groups, names, means.group_cost, means.group_effect, base, threshold),
        sampled=sampled,
        category_rows=tuple(_category_rows(evaluator, means, base)),
        budget_rows=tuple(_budget_rows(evaluator, means, base)),
        swings=swings(names, central_standings, variations, base, threshold),
    )


def _central(evaluator: Evaluator) -> Totals:
    outcomes = evaluator.run(workers=evaluator.study.workers)
    if not usable(outcomes).all():
        broken = ~np.isfinite(outcomes.cost + outcomes.qalys + outcomes.yll + outcomes.yld)[0]
        names = listing(f'"{name}"' for name, fails in zip(evaluator.strategies, broken, strict=True) if fails)
        remedy = "Run htncomp simulate to find where the model fails, and check the values for a division by zero."
        raise refusal("E48", f"The cost or the health of {names} cannot be worked out.", remedy)
    return summed(outcomes, usable(outcomes))


def _outputs(study: Study, sampler: Sampler, questions: Questions) -> Mapping[str, Output]:
    """The outputs that bands need. Every name is checked here, before the long run."""
    parts = input_columns(sampler)
    numbers = [name for part in parts.values() for name in part]
    for members in questions.evppi.values():
        for name in members:
            known_name(name, list(dict.fromkeys([*parts, *numbers])), "uncertain input", "E47")
    drawn = {name.casefold() for name in numbers}
    return {name: _output(study, name, numbers) for name in questions.bands if name.casefold() not in drawn}


def _output(study: Study, text: str, inputs: list[str]) -> Output:
    quantity, dated, year = text.partition("@")
    try:
        output = Output(quantity.strip(), float(year) if dated else None)
        Batch(study, (), [output])
    except (InputError, ValueError) as error:
        reason = error.faults[0].message if isinstance(error, InputError) else f'"{year}" is not a year.'
        remedy = did_you_mean(text, inputs) + "Name a sampled input, or a quantity and its year as in name@2030."
        raise refusal("E47", f'"{text}" is neither a sampled input nor an output. {reason}', remedy) from None
    return output


def _by_category(evaluator: Evaluator, totals: Totals) -> Floats:
    return totals.category_cost[:, :, PERSPECTIVES.index(evaluator.study.compare.perspective)]


def _category_rows(evaluator: Evaluator, totals: Totals, base: int) -> Iterator[CategoryCost]:
    costs = _by_category(evaluator, totals)
    for name, own in zip(evaluator.strategies, costs, strict=True):
        for c in np.flatnonzero(costs.any(axis=0)):
            yield CategoryCost(name, evaluator.categories[c], float(own[c]), float(own[c] - costs[base, c]))


def _budget_rows(evaluator: Evaluator, totals: Totals, base: int) -> Iterator[YearCost]:
    costs = totals.yearly_cost
    spent_on = np.flatnonzero(costs.any(axis=(0, 1)))
    for name, own, extra in zip(evaluator.strategies, costs, costs - costs[base], strict=True):
        for y, year in enumerate(evaluator.years):
            for c in spent_on:
                yield YearCost(name, year, evaluator.categories[c], float(own[y, c]), float(extra[y, c]))


def _variations(
    evaluator: Evaluator, central: Totals, ranges: Ranges, findings: Findings, progress: Progress | None
) -> Iterator[Variation]:
    study, rerun = evaluator.study, []
    inputs = one_way(study)
    for done, varied in enumerate(inputs, 1):
        ends = _totals_only(study, varied.adjustments).run(varied.settings, workers=1)
        rerun.append(Variation(varied.name, "input", varied.low, varied.high, ends.cost, ends.effect))
        if progress:
            progress("Varying one input at a time", done, len(inputs))
    rerun.append(_discounting(study, ranges.discount))
    for variation in rerun:
        if np.isfinite(variation.cost + variation.effect).all():
            yield variation
        else:
            span = f"{variation.low:g} to {variation.high:g}"
            message = f'"{variation.name}" is left out of the tornado: the model cannot run over all of {span}.'
            findings.warn("WE27", message, "Give it a narrower range.")
    yield from scaled_costs(evaluator.categories, _by_category(evaluator, central), central.effect, ranges.cost_scales)


def _discounting(study: Study, rates: tuple[float, float]) -> Variation:
    studies = (replace(study, compare=study.compare.with_discount(rate)) for rate in rates)
    ends = [_totals_only(other).run(workers=1) for other in studies]
    cost, effect = np.vstack([end.cost for end in ends]), np.vstack([end.effect for end in ends])
    return Variation("Discount rate", "discount", *rates, cost, effect)
