"""The figures of a program book that reconciliation may move, and how far each may go."""

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np

from htncomp.model.adjustment import Adjustment, Field
from htncomp.model.framework import Parameter
from htncomp.model.programs import Effect, ProgramBook
from htncomp.model.series import Floats, Series
from htncomp.model.study import Study

PRICES: tuple[Field, ...] = ("unit_cost", "capacity_limit")
ADJUSTABLE: tuple[Field, ...] = (*PRICES, "baseline", "outcome")
_DIGITS = 6


@dataclass(frozen=True)
class BookFigure:
    """One figure as entered, and the least and most it may be multiplied by.

    An outcome has the index of its `baseline` among the figures, if that can move, and else only its value.
    """

    adjustment: Adjustment
    value: float
    least: float
    most: float
    baseline: int | None = None
    baseline_value: float = 0.0


def movable_figures(
    study: Study, progbook: ProgramBook, effects: Sequence[Effect], year: float, within: float, adjust: Collection[str]
) -> list[BookFigure]:
    """A figure of 0 is left out, as no factor moves it."""
    figures = []
    for program in (p for p in progbook.programs if any(p.name in effect.outcomes for effect in effects)):
        for field in (field for field in PRICES if field in adjust):
            series: Series = getattr(program, field)
            if series.has_data and (value := float(series.at(year, stepped=True))):
                figures.append(BookFigure(Adjustment(program.name, field=field), value, 1 / within, within))
    for effect in effects:
        parameter, base, index = study.framework.parameter[effect.parameter], effect.baseline, None
        if "baseline" in adjust and base:
            index = len(figures)
            adjustment = Adjustment(effect.parameter, effect.population, field="baseline")
            room = _baseline_room(parameter, effect, within, "outcome" in adjust)
            figures.append(BookFigure(adjustment, base, *_factors(base, *room, within)))
        for name, outcome in effect.outcomes.items():
            is_free = "outcome" in adjust and outcome != base
            if outcome and (is_free or (outcome == base and index is not None)):
                adjustment = Adjustment(effect.parameter, effect.population, field="outcome", program=name)
                factors = _factors(outcome, *_limits(parameter, outcome), within)
                figures.append(BookFigure(adjustment, outcome, *factors, index, base))
    return figures


def keeping_direction(figures: Sequence[BookFigure], factors: Floats, within: float) -> Floats:
    """Factors (members × figures) under which each program keeps its direction and 1 / `within` of its effect.

    So a program that helps never comes to harm, and one with no effect gains none.
    """
    kept = factors.copy()
    for column, figure in enumerate(figures):
        if figure.adjustment.field == "outcome":
            base = figure.baseline_value * (1.0 if figure.baseline is None else factors[:, figure.baseline])
            effect, outcome = figure.value - figure.baseline_value, figure.value * factors[:, column]
            nearest = base + effect / within
            further = np.maximum if effect > 0 else np.minimum
            kept[:, column] = (further(outcome, nearest) if effect else base) / figure.value
    return kept


def scaled(value: float, factor: float) -> float:
    """Without the digits that would only clutter a workbook."""
    return float(f"{value * factor:.{_DIGITS}g}")


def with_factor(progbook: ProgramBook, figure: BookFigure, factor: float, year: float) -> ProgramBook:
    """The book with one figure moved, and its source saying so."""
    change = figure.adjustment
    if change.field in PRICES:
        program = progbook.program[change.name]
        old: Series = getattr(program, change.field)
        new = replace(
            old,
            values=tuple(scaled(value, factor) for value in old.values),
            constant=None if old.constant is None else scaled(old.constant, factor),
            uncertainty=None if old.uncertainty is None else scaled(old.uncertainty, factor),
            source=f"{old.source} Reconciled for {year:g}: the entered figures × {factor:.4g}.".strip(),
        )
        moved = replace(program, unit_cost=new) if change.field == "unit_cost" else replace(program, capacity_limit=new)
        return replace(progbook, programs=tuple(moved if p is program else p for p in progbook.programs))
    effect = next(e for e in progbook.effects if (e.parameter, e.population) == (change.name, change.population))
    value = scaled(figure.value, factor)
    note = f"Reconciled for {year:g}: {change.program or 'the baseline'} was {figure.value:g}."
    noted = replace(effect, source=f"{effect.source} {note}".strip())
    if change.program is None:
        noted = replace(noted, baseline=value)
    else:
        noted = replace(noted, outcomes={**effect.outcomes, change.program: value})
    return replace(progbook, effects=tuple(noted if e is effect else e for e in progbook.effects))


def _limits(parameter: Parameter, value: float) -> tuple[float, float]:
    """The values that mean something. One that was entered beyond them may stay there, but go no further."""
    lowest = -math.inf if parameter.minimum is None else parameter.minimum
    highest = math.inf if parameter.maximum is None else parameter.maximum
    if parameter.format == "number":  # The outcome is people moved for each person reached.
        lowest, highest = 0.0, 1.0
    elif parameter.format in ("probability", "proportion"):
        highest = min(highest, 1.0)
    return min(lowest, value), max(highest, value)


def _baseline_room(parameter: Parameter, effect: Effect, within: float, outcomes_move: bool) -> tuple[float, float]:
    """The baselines that leave each outcome room to keep its direction."""
    lowest, highest = _limits(parameter, effect.baseline)
    for outcome in effect.outcomes.values():
        least, most = _limits(parameter, outcome) if outcomes_move else (outcome, outcome)
        gap = (outcome - effect.baseline) / within
        if gap > 0:
            highest = min(highest, most - gap)
        elif gap < 0:
            lowest = max(lowest, least - gap)
    for joint in effect.joint_outcomes.values():  # These stay as entered.
        nearest = joint - (joint - effect.baseline) / within
        lowest, highest = (
            (lowest, min(highest, nearest)) if joint > effect.baseline else (max(lowest, nearest), highest)
        )
    return lowest, highest


def _factors(value: float, lowest: float, highest: float, within: float) -> tuple[float, float]:
    least, most = sorted((lowest / value, highest / value))
    return max(least, 1 / within), min(most, within)
