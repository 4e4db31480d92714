"""Compares a study's strategies: the central run, one thing varied at a time, and the draws."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from htncomp.analysis.economics.breakdowns import Breakdowns
from htncomp.analysis.economics.evaluation import Evaluator
from htncomp.analysis.economics.incremental import best_of, standings, with_outsiders
from htncomp.analysis.economics.one_way import swings
from htncomp.analysis.economics.own_table import competing, group_standings
from htncomp.analysis.economics.probabilistic import known_name
from htncomp.analysis.economics.result import Comparison, Sampled
from htncomp.analysis.economics.run_doubts import strategy_warnings
from htncomp.analysis.economics.sampled_runs import (
    Figures,
    Totals,
    figures_of,
    input_columns,
    run_draws,
    summed,
    usable,
)
from htncomp.analysis.economics.variations import variations
from htncomp.analysis.sampling import Sampler
from htncomp.engine.batch import Batch
from htncomp.errors import Findings, InputError, did_you_mean, listing, refusal
from htncomp.model.adjustment import Output
from htncomp.model.progress import Progress
from htncomp.model.study import Study


def compare_study(study: Study, progress: Progress | None) -> Comparison:
    evaluator, findings, plan = Evaluator(study), Findings(), study.compare
    rivals = competing(evaluator.strategies, evaluator.reference, plan)
    names = tuple(evaluator.strategies[i] for i in rivals)
    base, threshold = names.index(evaluator.reference), next(iter(plan.thresholds), None)
    figures, means = central, central_means = _central(evaluator)
    central_standings = standings(names, central.cost[0, rivals], central.effect[0, rivals], base, threshold)
    sampled, sampler = None, Sampler(study) if study.samples else None
    if sampler:
        outputs = _outputs(evaluator, sampler)
        sampled, figures, means = run_draws(study, sampler, outputs, (central, central_means), progress)
        sampled = _for_decision(evaluator, sampled, figures, rivals)
        _warn_of_draws(evaluator, sampled, figures, findings)
    varied = variations(evaluator, central, findings, progress) if plan.one_way else ()
    ends = [v._replace(cost=v.cost[:, rivals], effect=v.effect[:, rivals]) for v in varied]
    found = with_outsiders(evaluator.strategies, rivals, means.cost, means.effect, rivals[base], threshold)
    by_group = means.group_cost[rivals], means.group_effect[rivals]
    tables = Breakdowns(evaluator, figures, means)
    outcome_rows = tuple(tables.outcomes(findings))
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
        warnings=tuple(dict.fromkeys((*warnings, *strategy_warnings(study, evaluator.reference)))),
        standings=found,
        central_standings=central_standings,
        group_standings=group_standings(evaluator.groups, names, *by_group, base, threshold),
        sampled=sampled,
        category_rows=tuple(tables.categories()),
        budget_rows=tuple(tables.budget()),
        budget_mean_rows=tuple(tables.budget_mean()),
        yearly_rows=tuple(tables.yearly_means()),
        outcome_rows=outcome_rows,
        swings=swings(names, central_standings, ends, base, threshold),
    )


def _central(evaluator: Evaluator) -> tuple[Figures, Totals]:
    study = evaluator.study
    outcomes = evaluator.run(workers=study.workers)
    if not (kept := usable(outcomes)).all():
        broken = ~np.isfinite(outcomes.cost + outcomes.qalys + outcomes.yll + outcomes.yld)[0]
        names = listing(f'"{name}"' for name, fails in zip(evaluator.strategies, broken, strict=True) if fails)
        remedy = "Run htncomp simulate to find where the model fails, and check the values for a division by zero."
        remedy += " Check that scale_to counts somebody." if study.compare.scale_to else ""
        raise refusal("E48", f"The cost or the health of {names} cannot be worked out.", remedy)
    for strategy, index in np.argwhere(outcomes.excess[0] > 0):
        limit, name = evaluator.limits[index], evaluator.strategies[strategy]
        message = f'Under "{name}", "{limit.formula}" goes outside {limit.least:g} to 1.'
        raise refusal("E14", message, "Correct it, or the strategy's change: write 0.2 for 20%.", limit.place)
    return figures_of(study, outcomes, kept), summed(outcomes, kept)


def _warn_of_draws(evaluator: Evaluator, sampled: Sampled, figures: Figures, findings: Findings) -> None:
    if sampled.failed:
        count = evaluator.study.samples
        message = f"{sampled.failed:,} of {count:,} draws could not be run, and are left out of everything."
        findings.warn("WE26", message, "Narrow the distributions to blame: what is left may be a biased sample.")
    for limit, draws in zip(evaluator.limits, figures.broken.sum(axis=0).tolist(), strict=True):
        if draws:
            message = (
                f'In {draws:,} draws "{limit.formula}" goes outside {limit.least:g} to 1, and is counted as drawn.'
            )
            findings.warn("WE29", message, "Give it a beta distribution, or a min and a max.", limit.place)


def _for_decision(evaluator: Evaluator, sampled: Sampled, figures: Figures, rivals: list[int]) -> Sampled:
    """The draws of the strategies that compete, with the outcomes that bands need."""
    base = evaluator.strategies.index(evaluator.reference)
    banded = {name.strip().casefold() for name in evaluator.study.compare.bands}
    read = {
        r.name: figures.readings[:, base, i] for i, r in enumerate(evaluator.readings) if r.name.casefold() in banded
    }
    if twice := [f'"{name}"' for name in read if name.casefold() in map(str.casefold, sampled.inputs)]:
        message = f"{listing(twice)} is both an outcome and an uncertain input, so its bands could be of either."
        raise refusal("E22", message, "Rename one of them.", evaluator.study.compare.place("bands"))
    costs = zip(evaluator.categories, figures.category_cost.T, strict=True)
    return replace(
        sampled,
        cost=sampled.cost.T[rivals].T,
        effect=sampled.effect.T[rivals].T,
        outputs={**sampled.outputs, **read},
        categories={category: part[rivals].T for category, part in costs if part.any()},
    )


def _outputs(evaluator: Evaluator, sampler: Sampler) -> Mapping[str, Output]:
    """The outputs that bands need. Every name is checked here, before the long run."""
    study, parts = evaluator.study, input_columns(sampler)
    numbers = [name for part in parts.values() for name in part]
    for members in study.compare.evppi.values():
        for name in members:
            known_name(name, list(dict.fromkeys([*parts, *numbers])), "uncertain input", "E47")
    known = [*numbers, *(reading.name for reading in evaluator.readings)]
    kept = {name.casefold() for name in known}
    return {name: _output(study, name, known) for name in study.compare.bands if name.strip().casefold() not in kept}


def _output(study: Study, text: str, inputs: list[str]) -> Output:
    quantity, dated, year = text.partition("@")
    try:
        output = Output(quantity.strip(), float(year) if dated else None)
        Batch(study, (), [output])
    except (InputError, ValueError) as error:
        reason = error.faults[0].message if isinstance(error, InputError) else f'"{year}" is not a year.'
        remedy = (
            did_you_mean(text, inputs) + "Name a sampled input, an outcome, or a quantity and its year as in name@2030."
        )
        raise refusal("E47", f'"{text}" is neither a sampled input nor an output. {reason}', remedy) from None
    return output
