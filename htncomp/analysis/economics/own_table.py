"""Compares the strategies in a user's own table of costs and effects."""

from collections.abc import Mapping, Sequence

from htncomp.analysis.economics.incremental import averted, best_of, standings
from htncomp.analysis.economics.probabilistic import known_name
from htncomp.analysis.economics.result import Comparison, Sampled
from htncomp.analysis.economics.rows import Standing
from htncomp.files.outcome_table import OutcomeTable
from htncomp.model.series import Floats

_UNITS = {"effect": "units of effect", "qalys": "QALYs", "dalys": "DALYs averted"}


def compare_table(table: OutcomeTable, name: str, reference: str | None, threshold: float | None) -> Comparison:
    """The reference is the first strategy unless another is named."""
    names = table.strategies
    base = 0 if reference is None else names.index(known_name(reference, names, "strategy", "E46"))
    effects = averted(table.effect, base) if table.measure == "dalys" else table.effect
    shares = 1.0 if table.weight is None else table.weight / table.weight.sum(axis=2, keepdims=True)
    cost, effect = (table.cost * shares).sum(axis=2), (effects * shares).sum(axis=2)
    found = standings(names, cost.mean(axis=0), effect.mean(axis=0), base, threshold)
    sampled = Sampled(table.samples, cost, effect, table.inputs, description="the table's samples")
    means = table.cost.mean(axis=0), effects.mean(axis=0)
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
