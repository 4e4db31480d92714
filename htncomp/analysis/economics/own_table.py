"""Compares the strategies in a user's own table of costs and effects."""

from collections.abc import Mapping, Sequence

from htncomp.analysis.economics.incremental import averted, best_of, standings, with_outsiders
from htncomp.analysis.economics.probabilistic import known_name
from htncomp.analysis.economics.result import Comparison, Sampled
from htncomp.analysis.economics.rows import Standing
from htncomp.errors import refusal
from htncomp.files.outcome_table import OutcomeTable
from htncomp.model.comparison_plan import ComparisonPlan
from htncomp.model.series import Floats

_UNITS = {"effect": "units of effect", "qalys": "QALYs", "dalys": "DALYs averted"}


def competing(strategies: Sequence[str], reference: str, plan: ComparisonPlan) -> list[int]:
    """The positions of the strategies between which the choice lies."""
    place = plan.place("compete")
    chosen = {known_name(name, strategies, "strategy", "E46", place) for name in plan.compete}
    if chosen and (reference not in chosen or len(chosen) < 2):
        remedy = "Add to those that compete, or choose another reference."
        raise refusal("E53", f'The reference, "{reference}", and at least one other must compete.', remedy, place)
    return [index for index, name in enumerate(strategies) if name in chosen or not chosen]


def compare_table(table: OutcomeTable, name: str, reference: str | None, plan: ComparisonPlan) -> Comparison:
    """The reference is the first strategy unless another is named."""
    reference = table.strategies[0] if reference is None else known_name(reference, table.strategies, "strategy", "E46")
    rivals = competing(table.strategies, reference, plan)
    names = tuple(table.strategies[index] for index in rivals)
    base, threshold = names.index(reference), next(iter(plan.thresholds), None)
    effects = averted(table.effect, rivals[base]) if table.measure == "dalys" else table.effect
    shares = 1.0 if table.weight is None else table.weight / table.weight.sum(axis=2, keepdims=True)
    cost, effect = (table.cost * shares).sum(axis=2), (effects * shares).sum(axis=2)
    found = with_outsiders(table.strategies, rivals, cost.mean(axis=0), effect.mean(axis=0), rivals[base], threshold)
    sampled = Sampled(
        table.samples, cost[:, rivals], effect[:, rivals], table.inputs, description="the table's samples"
    )
    means = table.cost.mean(axis=0)[rivals], effects.mean(axis=0)[rivals]
    return Comparison(
        name=name,
        strategies=names,
        reference=names[base],
        effect_unit=_UNITS[table.measure],
        threshold=threshold,
        best=best_of(found),
        standings=found,
        group_standings=group_standings(table.groups, names, *means, base, threshold),
        sampled=sampled if len(table.samples) > 1 else None,
        warnings=table.warnings,
    )


def group_standings(
    groups: Sequence[str], names: Sequence[str], cost: Floats, effect: Floats, reference: int, threshold: float | None
) -> Mapping[str, tuple[Standing, ...]]:
    """From strategies × groups. A lone group is everyone, and needs no table of its own."""
    several = groups if len(groups) > 1 else ()
    return {group: standings(names, cost[:, i], effect[:, i], reference, threshold) for i, group in enumerate(several)}
