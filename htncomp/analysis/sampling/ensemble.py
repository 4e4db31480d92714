"""Markov chain Monte Carlo with emcee, run until it converges."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from emcee import EnsembleSampler, State
from emcee.moves import RedBlueMove

from htncomp.analysis.sampling.diagnostics import Diagnostics, diagnose
from htncomp.model.progress import Progress
from htncomp.model.series import Floats

_LEAST_WALKERS, _WALKERS_PER_UNKNOWN = 48, 4
_FIRST_CHECK, _CHECK_GROWTH = 600, 1.25
_MOST_RECORDS = 1500
_SPREADING_STEPS = 200


@dataclass(frozen=True, eq=False)
class Chains:
    """`records` is records × walkers × unknowns, one every `spacing` steps. The first third is the warm-up."""

    records: Floats
    spacing: int
    steps: int
    acceptance: float
    diagnostics: Diagnostics

    @property
    def kept(self) -> Floats:
        return _after_warm_up(self.records)


class _RidgeMove(RedBlueMove):  # type: ignore[misc]
    """Differential evolution (ter Braak, 2006): step along the line between two other walkers.

    Those lines follow a ridge whichever way it points. Short steps get round its bends, and moving one group
    of unknowns at a time lets each population's ridge be travelled without waiting for the others.
    """

    def __init__(self, groups: Sequence[Sequence[int]], unknowns: int) -> None:
        super().__init__()
        masks = [np.isin(np.arange(unknowns), group) for group in groups]
        self._masks = np.array(masks + [np.ones(unknowns, dtype=bool)] * max(len(masks) // 2, 1))
        self._lengths = 2.38 / np.sqrt(2 * self._masks.sum(axis=1))

    def get_proposal(self, moving: Floats, rest: list[Floats], random: np.random.RandomState) -> tuple[Floats, Floats]:
        others, count = np.concatenate(rest), len(moving)
        first = random.randint(len(others), size=count)
        second = (first + random.randint(1, len(others), size=count)) % len(others)
        group = random.randint(len(self._masks), size=count)
        length = self._lengths[group] * np.minimum(np.exp(random.uniform(-2.0, 1.5, count)), 1.0)
        jitter = 1 + 0.01 * random.standard_normal(moving.shape)
        step = (others[first] - others[second]) * self._masks[group] * length[:, None] * jitter
        return moving + step, np.zeros(count)


def run_chains(
    log_density: Callable[[Floats], Floats],
    best: Floats,
    bounds: tuple[Floats, Floats],
    *,
    seed: int,
    most_steps: int,
    groups: Sequence[Sequence[int]] = (),
    progress: Progress | None = None,
) -> Chains:
    """Sample from around `best`. `log_density` takes walkers × unknowns, and gives -inf where none may go."""
    random = np.random.RandomState(np.random.MT19937(seed))
    walkers, unknowns = max(_LEAST_WALKERS, _WALKERS_PER_UNKNOWN * len(best)), len(best)
    sampler = EnsembleSampler(walkers, unknowns, log_density, moves=_RidgeMove(groups, unknowns), vectorize=True)
    reach = np.minimum(bounds[1] - bounds[0], 1.0) * 1e-3
    near = random.uniform(np.maximum(best - reach, bounds[0]), np.minimum(best + reach, bounds[1]), (walkers, unknowns))
    near[~np.isfinite(log_density(near))] = best
    options = {"store": False, "skip_initial_state_check": True}
    with np.errstate(invalid="ignore"):
        state = sampler.run_mcmc(State(near, random_state=random.get_state()), _SPREADING_STEPS, **options)
    _gather_stragglers(state)

    records: list[Floats] = []
    spacing, moved, check, before = 1, 0, _FIRST_CHECK, state.coords.copy()
    for step, now in enumerate(sampler.sample(state, iterations=most_steps, **options), 1):
        moved += int((now.coords != before).any(axis=1).sum())
        before = now.coords.copy()
        if step % spacing == 0:
            records.append(before)
        if len(records) == 2 * _MOST_RECORDS:
            records, spacing = records[1::2], 2 * spacing
        if progress and step % 20 == 0:
            progress("Sampling the posterior, until it converges", step, most_steps)
        if step >= min(check, most_steps):
            check = round(check * _CHECK_GROWTH)
            if (diagnostics := diagnose(_after_warm_up(np.array(records)), spacing)).converged:
                break
    return Chains(np.array(records), spacing, step, moved / (step * walkers), diagnostics)


def _after_warm_up(records: Floats) -> Floats:
    return records[len(records) // 3 :]


def _gather_stragglers(state: State) -> None:
    """A walker left far behind cannot catch up in steps the size of the others' spread. Done before any record."""
    best_first = np.argsort(-state.log_prob, kind="stable")
    lost = np.flatnonzero(state.log_prob < np.median(state.log_prob) - 20 - state.coords.shape[1])
    state.coords[lost] = state.coords[best_first[: len(lost)]]
    state.log_prob[lost] = state.log_prob[best_first[: len(lost)]]
