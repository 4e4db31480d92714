"""Runs a study with one thing at a time at its low and its high."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from htncomp.analysis.economics.evaluation import Evaluator
from htncomp.analysis.economics.one_way import Variation, scaled_costs
from htncomp.analysis.economics.sampled_runs import Figures
from htncomp.analysis.sampling.declared import OneWay, one_way
from htncomp.errors import Findings
from htncomp.model.adjustment import Adjustment
from htncomp.model.progress import Progress
from htncomp.model.study import Study

_totals_only = partial(Evaluator, by_category=False, by_group=False, by_year=False, in_detail=False)


def variations(
    evaluator: Evaluator, central: Figures, findings: Findings, progress: Progress | None
) -> Iterator[Variation]:
    study, rerun = evaluator.study, []
    inputs = one_way(study)
    together = _in_one_batch(study, inputs, central)
    for done, varied in enumerate(inputs, 1):
        rerun.append(together.get(varied) or _alone(study, varied))
        if progress:
            progress("Varying one input at a time", done, len(inputs))
    for variation in (*rerun, _discounting(study)):
        if np.isfinite(variation.cost + variation.effect).all():
            yield variation
        else:
            span = f"{variation.low:g} to {variation.high:g}"
            message = f'"{variation.name}" is left out of the tornado: the model cannot run over all of {span}.'
            findings.warn("WE27", message, "Give it a narrower range.")
    yield from scaled_costs(
        evaluator.categories, central.category_cost[0], central.effect[0], study.compare.cost_scales
    )


def _alone(study: Study, varied: OneWay) -> Variation:
    ends = _totals_only(study, varied.adjustments).run(varied.settings, workers=1)
    return Variation(varied.name, "input", varied.low, varied.high, ends.cost, ends.effect)


def _in_one_batch(study: Study, inputs: Sequence[OneWay], central: Figures) -> dict[OneWay, Variation]:
    """Compiling takes far longer than two runs, so inputs that can be left as they are share one compilation."""
    uses = Counter(name for varied in inputs for name in {a.name for a in varied.adjustments})
    # Setting a figure would undo what another input does to it.
    inputs = [v for v in inputs if all(a.how != "set" or uses[a.name] == 1 for a in v.adjustments)]
    inputs = [v for v in inputs if all(_neutral(study, a) is not None for a in v.adjustments)]
    if len(inputs) < 2:
        return {}
    adjustments = [a for varied in inputs for a in varied.adjustments]
    matrix = np.tile(np.array([_neutral(study, a) for a in adjustments], dtype=float), (2 * len(inputs) + 1, 1))
    edges = np.cumsum([0, *(len(varied.adjustments) for varied in inputs)])
    for n, varied in enumerate(inputs):
        matrix[2 * n : 2 * n + 2, edges[n] : edges[n + 1]] = varied.settings
    ends = _totals_only(study, adjustments).run(matrix, workers=study.workers)
    # The last member changes nothing, so it must be the central run.
    if not np.allclose([ends.cost[-1:], ends.effect[-1:]], [central.cost, central.effect], rtol=1e-9, atol=0):
        return {}
    return {
        v: Variation(v.name, "input", v.low, v.high, ends.cost[2 * n : 2 * n + 2], ends.effect[2 * n : 2 * n + 2])
        for n, v in enumerate(inputs)
    }


def _neutral(study: Study, adjustment: Adjustment) -> float | None:
    """The value with which an adjustment does nothing, if there is one."""
    if adjustment.how != "set":
        return float(adjustment.how == "scale")
    parameter = study.framework.parameter.get(adjustment.name)
    if adjustment.field != "value" or parameter is None or parameter.function:
        return None
    book = study.databook
    reached = (name for name in study.populations_of(parameter.name) if book.picks(adjustment.population, name))
    rows = (book.series(parameter.name, name) for name in reached)
    values = {value for row in rows for value in ((row.values or (row.constant,)) if row else (None,))}
    return values.pop() if len(values) == 1 else None


def _discounting(study: Study) -> Variation:
    rates = study.compare.discount_range
    studies = (replace(study, compare=study.compare.with_discount(rate)) for rate in rates)
    ends = [_totals_only(other).run(workers=1) for other in studies]
    cost, effect = np.vstack([end.cost for end in ends]), np.vstack([end.effect for end in ends])
    return Variation("Discount rate", "discount", *rates, cost, effect)
