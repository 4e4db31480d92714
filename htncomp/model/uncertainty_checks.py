"""Checks a study's uncertain inputs against its framework and workbooks."""

from itertools import combinations

from htncomp.errors import Findings, InputError
from htncomp.model.adjustment import Adjustment
from htncomp.model.adjustment_checks import check_adjustment
from htncomp.model.study import Study
from htncomp.model.uncertainty import UncertainInput


def acts(study: Study, adjustment: Adjustment) -> bool:
    """A program's figure plays no part while programs are off."""
    return adjustment.field == "value" or study.active_progbook is not None


def overlap(study: Study, one: Adjustment, other: Adjustment) -> bool:
    """Whether both reach some of the same figures."""
    pairs = ((one.population, other.population), (one.to_population, other.to_population))
    same_figure = (one.name, one.field, one.program) == (other.name, other.field, other.program)
    members = study.databook.members
    return same_figure and all(a is None or b is None or a == b or members(a) & members(b) for a, b in pairs)


def check_uncertainty(study: Study, findings: Findings) -> None:
    sampled: list[tuple[UncertainInput, Adjustment]] = []
    for uncertain in study.uncertainty.inputs:
        for adjustment in uncertain.adjustments:
            try:
                if acts(study, adjustment):
                    check_adjustment(study, adjustment)
            except InputError as error:
                message = f'The uncertain input "{uncertain.name}" has no effect. {error.faults[0].message}'
                findings.fault("U12", message, error.remedy, uncertain.place("target"))
            if uncertain.distribution:
                sampled.append((uncertain, adjustment))
    for (first, one), (second, other) in combinations(sampled, 2):
        if (first is second or one.how == other.how == "set") and overlap(study, one, other):
            who = f'"{first.name}" names' if first is second else f'"{first.name}" and "{second.name}" set'
            remedy = "Keep one, or give each its own populations."
            findings.fault("U13", f'{who} "{one.name}" twice.', remedy, second.place("target"))
