"""What holds an outcome back when money does not: found by lifting each limit and running the model."""

from typing import Literal, NamedTuple

import numpy as np

from htncomp.analysis.optimization.problem import BudgetProblem
from htncomp.engine.batch import Batch
from htncomp.engine.probes import Probe
from htncomp.errors import listing
from htncomp.model.adjustment import Adjustment
from htncomp.model.series import Floats
from htncomp.model.timeline import time_points

_Kind = Literal["floor", "ceiling", "capacity_limit", "saturation"]
_LIFT = 1e9
_NOTICEABLE = 1e-6


class _Barrier(NamedTuple):
    label: str
    program: int
    kind: _Kind


def bottlenecks(problem: BudgetProblem, spend: Floats) -> list[str]:
    """Names of the limits that bind at `spend`, the best allocation of an ample budget."""
    slack = problem.judge(spend)[1][0]
    floors = [
        f"the floor on {requirement.outcome.label}"
        for requirement, room in zip(problem.requirements, slack, strict=True)
        if room < 1e-4
    ]
    generous = _topped_up(problem, spend)
    return _worth_lifting(problem, generous) + floors or [_own_rates(problem, generous)]


def _topped_up(problem: BudgetProblem, spend: Floats) -> Floats:
    """All the money allowed, wherever it does no harm: a stage funded just enough would hide the limit before it."""
    limits = problem.limits(_LIFT * max(float(spend.sum()), problem.today_total, 1.0))
    point, score = limits.point_of(spend), problem.score(spend)[0]
    units = np.arange(len(point)) % (len(point) // limits.periods)
    for unit in np.unique(units):
        raised = np.where(units == unit, limits.upper, point)
        if problem.score(raised @ limits.basis)[0] >= score - _NOTICEABLE * abs(score):
            point = raised
    return point @ limits.basis


def _barriers(problem: BudgetProblem, spend: Floats) -> list[_Barrier]:
    barriers = []
    for rule in problem.limits(max(float(spend.sum()), problem.rules.least_budget)).rules:
        if rule.kind != "budget" and rule.bound - rule.row @ spend <= 1e-4 * (np.abs(rule.row) @ spend):
            column = int(np.flatnonzero(rule.row)[-1])
            kind: _Kind = "ceiling" if rule.row[column] > 0 else "floor"
            barriers.append(_Barrier(rule.label, column % len(problem.programs), kind))
    for index, program in enumerate(problem.book.programs):
        if program.capacity_limit.has_data:
            barriers.append(_Barrier(f'the capacity limit of "{program.name}"', index, "capacity_limit"))
        if program.saturation.has_data:
            barriers.append(_Barrier(f'the saturation of "{program.name}"', index, "saturation"))
    return barriers


def _worth_lifting(problem: BudgetProblem, spend: Floats) -> list[str]:
    """Those that help when lifted alone; failing that, those without which lifting all the others helps less."""
    if not (barriers := _barriers(problem, spend)):
        return []
    alone = np.eye(len(barriers), dtype=bool)
    nothing, everything = np.zeros_like(alone[:1]), np.ones_like(alone[:1])
    scores = _lifted_scores(problem, spend, barriers, np.vstack([nothing, everything, alone, ~alone]))
    (now, freed), (singly, all_but) = scores[:2], scores[2:].reshape(2, -1)
    margin = _NOTICEABLE * abs(now)
    binds = singly > now + margin
    if not binds.any() and freed > now + margin:
        binds = all_but < freed - margin
    return [barrier.label for barrier, matters in zip(barriers, binds, strict=True) if matters]


def _lifted_scores(problem: BudgetProblem, spend: Floats, barriers: list[_Barrier], lifted: np.ndarray) -> Floats:
    """The score for each row of `lifted`, which marks the barriers to take away."""
    plenty = _LIFT * max(float(spend.sum()), problem.today_total, 1.0)
    amounts = np.tile(spend.reshape(len(problem.periods), -1), (len(lifted), 1, 1))
    capped = {barrier.program for barrier in barriers if barrier.kind == "ceiling"}
    in_book, factors = [], []
    for barrier, rows in zip(barriers, lifted.T, strict=True):
        if barrier.kind == "floor":
            amounts[rows, :, barrier.program] = 0.0
    for barrier, rows in zip(barriers, lifted.T, strict=True):
        # More capacity is of use only with the money to fill it.
        if barrier.kind == "ceiling" or (barrier.kind != "floor" and barrier.program not in capped):
            amounts[rows, :, barrier.program] = plenty
        if barrier.kind == "capacity_limit" or barrier.kind == "saturation":
            in_book.append(Adjustment(problem.programs[barrier.program], field=barrier.kind))
            factors.append(np.where(rows, 1e4, 1.0))
    batch = Batch(problem.study, [*problem.adjustments, *in_book], problem.probes)
    probed = batch.run(np.column_stack([amounts.reshape(len(lifted), -1), *factors]), workers=problem.study.workers)
    return problem.sign * problem.combine(probed)[:, 0]


def _own_rates(problem: BudgetProblem, spend: Floats) -> str:
    study = problem.study
    acting = study.programs_act(time_points(study))
    probes = [Probe(name, acting / max(acting.sum(), 1), measure="coverage") for name in problem.programs]
    coverage = Batch(study, problem.adjustments, probes).run(spend[None])[0]
    full = [f'"{name}"' for name, share in zip(problem.programs, coverage, strict=True) if share > 0.99]
    rates = "the model's own rates, which no further spending changes"
    return f"full coverage of {listing(full, 12)} and by {rates}" if full else rates
