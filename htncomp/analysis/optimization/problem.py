"""A budget question, compiled once: allocations in, outcomes out."""

import copy
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from htncomp.analysis.optimization.goals import objective_of, requirements_of
from htncomp.analysis.optimization.limits import Limits, SpendingRules
from htncomp.analysis.optimization.plan_checks import check_budget_plan
from htncomp.engine.batch import Batch
from htncomp.engine.probes import Probe
from htncomp.errors import refusal
from htncomp.model.adjustment import Adjustment
from htncomp.model.budget_plan import BudgetPlan
from htncomp.model.scenario import Change
from htncomp.model.series import Floats, Series
from htncomp.model.study import Study
from htncomp.model.timeline import time_points


class BudgetProblem:
    """An allocation ("spend") is a vector of annual amounts: all `programs` in the first period, then in the next.

    `periods` are the years in which each period starts. `today` is the allocation that holds the spending at
    the programs' start level, and `today_total` is its sum for one year. `budget` is the plan's, or else that.
    `objective` has the `label` and the `sign` (1 if more is better); `requirements` are the outcome floors.
    """

    def __init__(self, study: Study, plan: BudgetPlan) -> None:
        book, start = check_budget_plan(study, plan)
        self.study, self.plan, self.book = study, plan, book
        self.programs = tuple(book.program)
        self.periods = tuple(sorted({start, *map(float, plan.periods or ())}))
        annual = _spending_at(study, self.programs, start)
        self.today: Floats = np.tile(annual, len(self.periods))
        self.today_total = float(annual.sum())
        self.budget = self.today_total if plan.budget is None else float(plan.budget)
        self.rules = SpendingRules(study, plan, self.programs, self.periods, annual)
        self.objective, self.requirements = objective_of(study, plan), requirements_of(study, plan)
        self.sign = self.objective.sign
        outcomes = [self.objective, *(requirement.outcome for requirement in self.requirements)]
        terms = [(column, *term) for column, outcome in enumerate(outcomes) for term in outcome.terms]
        self.probes = tuple(probe for _, _, probe in terms)
        self.signs: Floats = np.array([outcome.sign for outcome in outcomes])
        self._weights = np.array([weight for _, weight, _ in terms])
        self._first_terms = np.searchsorted([column for column, _, _ in terms], range(len(outcomes)))
        self.adjustments = tuple(
            Adjustment(program, field="spend", how="set", start=first, end=last)
            for first, last in zip(self.periods, (*self.periods[1:], None), strict=True)
            for program in self.programs
        )
        self.valued = tuple(goal for outcome in outcomes for goal in outcome.valued)
        self._as_given = study
        for goal in self.valued:
            self.study = goal.ledger.added_to(self.study)
        self._batch = Batch(self.study, self.adjustments, self.probes)
        self._evaluate: Callable[[Floats], Floats] = self._run
        self._measure_today()

    def limits(self, budget: float) -> Limits:
        """The linear constraints for an annual total. Raises an InputError that names any that conflict."""
        return self.rules.limits(budget)

    def floor_label(self, index: int) -> str:
        outcome = self.requirements[index].outcome
        return f"the {'floor' if outcome.sign > 0 else 'cap'} of {self.levels[index]:,.7g} on {outcome.label}"

    def combine(self, probed: Floats) -> Floats:
        """From values of `probes` to outcomes, along the last axis."""
        return np.add.reduceat(probed * self._weights, self._first_terms, axis=-1)

    def outcomes(self, spend: ArrayLike) -> Floats:
        """Members × (the objective, then each of `requirements`), in their own units, from members × amounts."""
        return self._evaluate(np.atleast_2d(np.asarray(spend, dtype=np.float64)))

    def score(self, spend: ArrayLike) -> Floats:
        """The objective of each member, signed so that more is better; minus infinity where it cannot be had."""
        return self.judge(spend)[0]

    def judge(self, spend: ArrayLike) -> tuple[Floats, Floats]:
        """Scores, and members × requirements of slack as a share of each level: negative where one is not met."""
        outcomes = self.outcomes(spend)
        score = np.where(np.isfinite(outcomes).all(axis=1), self.sign * outcomes[:, 0], -np.inf)
        slack = self.signs[1:] * (outcomes[:, 1:] - self.levels) / self._level_sizes
        return score, np.where(np.isfinite(slack), slack, -1.0)

    def evaluated_by(self, evaluate: Callable[[Floats], Floats]) -> "BudgetProblem":
        """The same question with `outcomes` replaced, as by a mean or quantile over draws.

        `evaluate` must be deterministic. It can run `adjustments` and `probes` in a batch of its own, `combine`
        the results, and reduce each column over the draws; `signs` says which way is better in each column.
        """
        other = copy.copy(self)
        other._evaluate = evaluate
        other._measure_today()
        return other

    def applied(self, spend: Floats) -> Study:
        """The study whose baseline spends this allocation."""
        changes = tuple(
            Change(kind="budget", name=column.name, start=column.start or 0.0, value=Series(constant=float(amount)))
            for column, amount in zip(self.adjustments, spend, strict=True)
        )
        return replace(self._as_given, changes=self.study.changes + changes)

    def _run(self, spend: Floats) -> Floats:
        return self.combine(self._batch.run(spend, workers=self.study.workers))

    def _measure_today(self) -> None:
        today = self.outcomes(self.today)[0]
        if not np.isfinite(today).all():
            message = f"{self.objective.label}, or an outcome with a floor, is not a number at today's spending."
            raise refusal("O06", message, "Look for a division by zero, and run htncomp simulate to see the values.")
        self.today_outcome = float(today[0])
        self.levels: Floats = np.array(
            [r.level * (now if r.relative else 1.0) for r, now in zip(self.requirements, today[1:], strict=True)]
        )
        sizes = np.maximum(np.abs(self.levels), np.abs(today[1:]))
        self._level_sizes = np.where(sizes > 0, sizes, 1.0)


def _spending_at(study: Study, programs: tuple[str, ...], year: float) -> Floats:
    """The book's spending, or the engine's where the study changes it."""
    book = study.progbook.program if study.progbook else {}
    annual = np.array([float(book[name].spend.at(year, stepped=True)) for name in programs])
    changed = sorted({programs.index(change.name) for change in study.changes if change.kind != "parameter"})
    if changed:
        times = time_points(study)
        first = (np.arange(len(times)) == times.searchsorted(year)).astype(np.float64)
        probes = [Probe(programs[index], first, measure="spend") for index in changed]
        annual[changed] = Batch(study, [], probes).run(np.empty((1, 0)))[0]
    return annual
