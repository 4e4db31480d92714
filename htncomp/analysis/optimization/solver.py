"""Finds the best allocation of one budget: a wide sample, climbs from its best distinct points, and a polish."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, reduce

import numpy as np
from threadpoolctl import ThreadpoolController

from htncomp.analysis.optimization.climbing import climb, descend, evolve, exchange
from htncomp.analysis.optimization.kinks import settle
from htncomp.analysis.optimization.landscape import Candidate, Landscape, better
from htncomp.analysis.optimization.limits import Limits
from htncomp.analysis.optimization.problem import BudgetProblem
from htncomp.analysis.optimization.trimming import trim
from htncomp.errors import InputError, listing, refusal
from htncomp.model.progress import Progress
from htncomp.model.series import Floats

_SAMPLE, _SAMPLE_PER_UNIT = 256, 32
_FEWEST_STARTS, _MOST_STARTS, _ENOUGH_AGREEING = 5, 12, 3
_MOST_POPULATIONS, _POLISHES = 4, 6
# As shares of how much the score varies over the sample.
_AGREEMENT, _SAME_CREST, _ROUGH, _FINE = 1e-3, 2e-5, 1e-6, 1e-9


@dataclass(frozen=True, eq=False)
class Solution:
    """The best allocation found for an annual `budget`, with money that buys nothing taken out of `spend`.

    `outcome` is the objective in its own units and `score` is it signed so that more is better.
    `start_scores` has the score that each start reached, `agreeing` of them all but equal to the best.
    `runs` counts the allocations tried.
    """

    budget: float
    spend: Floats
    outcome: float
    score: float
    start_scores: tuple[float, ...]
    runs: int
    agreeing: int = 1


def solve(
    problem: BudgetProblem, budget: float, starts: Sequence[Floats] = (), *, progress: Progress | None = None
) -> Solution:
    """The answer is no worse than any of `starts` (allocations) that meets the limits. The seed is the study's.

    Raises an InputError if the limits conflict (O12), if `budget` is below `problem.rules.least_budget` (O13),
    or if no allocation of it meets the outcome floors (O14).
    """
    limits, random = problem.limits(budget), np.random.default_rng(problem.study.seed)
    given = limits.point_of(np.array([problem.today, *starts]))
    landscape = Landscape(limits, problem.judge)

    def report(done: int) -> None:
        if progress:
            progress("Optimising", done, _MOST_STARTS + 1)

    with _thread_pools().limit(limits=1):
        sample = landscape.survey(_sample(limits, given, random))
        if sample[0].shortfall:
            sample.insert(0, landscape.best(_meeting_floors(problem, limits, given, random))[0])
        if not np.isfinite(sample[0].score):
            message = f"{problem.objective.label} is not a number for any allocation of {budget:,.0f} a year."
            raise refusal("O06", message, "Look for a division by zero, or raise the budget.")
        best, ends = _search(landscape, sample, random, problem.plan.method, report)
        best = trim(landscape, best)
    report(_MOST_STARTS + 1)
    scores = tuple(end.score if end.shortfall == 0 else -np.inf for end in ends)
    agreeing = max(_agreeing(landscape, ends, best), 1)
    spend = best.point @ limits.basis
    return Solution(budget, spend, problem.sign * best.score, best.score, scores, landscape.runs, agreeing)


@cache
def _thread_pools() -> ThreadpoolController:
    """Finding the loaded libraries takes longer than a small search, so it is done once."""
    return ThreadpoolController()


def _sample(limits: Limits, given: Floats, random: np.random.Generator) -> Floats:
    """Even splits, which fund whole chains of stages; lopsided ones; ones near today's; and ones that underspend."""
    units = len(limits.lower) // limits.periods
    count = (_SAMPLE + _SAMPLE_PER_UNIT * len(limits.lower)) // 4
    shape, span = (count, limits.periods, units), limits.upper - limits.lower

    def shares(evenness: float) -> Floats:
        lasting = random.gamma(evenness, size=(count, 1, units))
        weights = lasting * random.lognormal(0.0, 0.5, shape) + 1e-12
        return (weights / weights.sum(axis=2, keepdims=True)).reshape(count, -1)

    full = [limits.lower + span * shares(evenness) for evenness in (1.5, 0.3)]
    full += [given[0] * shares(1.0), given, limits.lower + np.diag(span)]
    partial = limits.lower + span * shares(0.5) * 10 ** random.uniform(-4, 0, (count, 1))
    as_they_are = limits.repaired(np.vstack([given, limits.lower, partial]))
    return np.vstack([as_they_are, limits.repaired(np.vstack(full), fill=True)])


def _search(
    landscape: Landscape,
    sample: list[Candidate],
    random: np.random.Generator,
    method: str | None = None,
    report: Callable[[int], None] = lambda done: None,
) -> tuple[Candidate, list[Candidate]]:
    """The best point, and where each start ended. Starts are added for as long as too few agree."""
    if not len(landscape.free):
        return sample[0], sample[:1]
    ends: list[Candidate] = []
    for start in _distinct(landscape, sample):
        if method == "asd":
            ends.append(descend(landscape, start, random))
        else:
            ends.append(climb(landscape, start, _ROUGH, 10 + 4 * len(landscape.free)))
        report(len(ends))
        if len(ends) >= _FEWEST_STARTS and _agreeing(landscape, ends, reduce(better, ends)) >= _ENOUGH_AGREEING:
            break
    if method == "asd":
        return reduce(better, ends), ends
    for _ in range(_MOST_POPULATIONS):
        ends.append(evolve(landscape, ends, random))
        if _agreeing(landscape, ends, reduce(better, ends), _SAME_CREST) > 1:
            break
    return _polish(landscape, reduce(better, ends), random), ends


def _distinct(landscape: Landscape, sample: list[Candidate]) -> list[Candidate]:
    """The best points that lie well apart, so that they are likely to be on different hills."""
    limits, free = landscape.limits, landscape.free
    span = (limits.upper - limits.lower)[free]
    places = np.sqrt(np.maximum(np.array([c.point for c in sample]) - limits.lower, 0.0)[:, free] / span)
    apart = 0.7 * np.linalg.norm(places.std(axis=0))
    waiting = np.isfinite([c.score for c in sample])
    chosen: list[int] = []
    while waiting.any() and len(chosen) < _MOST_STARTS:
        chosen.append(int(waiting.argmax()))
        waiting &= np.linalg.norm(places - places[chosen[-1]], axis=1) > apart
    return [sample[index] for index in chosen] or sample[:1]


def _polish(landscape: Landscape, best: Candidate, random: np.random.Generator) -> Candidate:
    for _ in range(_POLISHES):
        settled = settle(landscape, best, random)
        best = exchange(landscape, settled, random)
        if best.score - settled.score < _FINE * landscape.scale:
            break
        best = climb(landscape, best, _FINE, 40 + 6 * len(landscape.free))
    return best


def _agreeing(landscape: Landscape, ends: list[Candidate], best: Candidate, within: float = _AGREEMENT) -> int:
    return sum(end.shortfall == 0 and end.score >= best.score - within * landscape.scale for end in ends)


def _meeting_floors(problem: BudgetProblem, limits: Limits, given: Floats, random: np.random.Generator) -> Floats:
    """A point that meets every outcome floor, found by raising whichever is furthest from being met."""

    def nearest(floors: list[int]) -> Candidate:
        def judge(spend: Floats) -> tuple[Floats, Floats]:
            return problem.judge(spend)[1][:, floors].min(axis=1), np.empty((len(spend), 0))

        landscape = Landscape(limits, judge)
        return _search(landscape, landscape.survey(_sample(limits, given, random)), random)[0]

    sample = _sample(limits, given, random)
    slack = problem.judge(sample @ limits.basis)[1]
    # A floor that is met whatever is spent would only flatten the search.
    floors = np.flatnonzero((slack.min(axis=0) < -1e-12) | (np.ptp(slack, axis=0) > 1e-12)).tolist()
    best = nearest(floors or list(range(slack.shape[1])))
    if best.score >= 0:
        return best.point[np.newaxis]
    raise _out_of_reach(problem, limits, best)


def _out_of_reach(problem: BudgetProblem, limits: Limits, nearest: Candidate) -> InputError:
    spend = nearest.point @ limits.basis
    reached, slack = problem.outcomes(spend)[0, 1:], problem.judge(spend)[1][0]
    worst = np.flatnonzero(slack <= 0.99 * slack.min()).tolist()
    floors = [f"{problem.floor_label(i)} (the nearest allocation gives {reached[i]:,.7g})" for i in worst]
    binding = limits.binding(spend)
    message = f"No allocation of {limits.budget:,.0f} a year was found that meets {listing(floors)}."
    message += f" It is held back by {listing(binding)}." if binding else " More money would not help."
    remedy = "Ease the outcome floor, give it a later year, or ease a limit that holds it back."
    return refusal("O14", message, remedy, problem.plan.place("outcome_floors"))
