"""Reconciliation: the least change to a program book under which today's spending gives today's parameters."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from htncomp.analysis.book_figures import (
    ADJUSTABLE,
    BookFigure,
    keeping_direction,
    movable_figures,
    scaled,
    with_factor,
)
from htncomp.engine.batch import Batch
from htncomp.engine.probes import Probe
from htncomp.engine.stepping import SteppedModel
from htncomp.errors import Notice, Place, did_you_mean, listing, refusal
from htncomp.model.people import people_text
from htncomp.model.program_checks import has_targets
from htncomp.model.programs import Effect, ProgramBook
from htncomp.model.progress import Progress
from htncomp.model.series import Floats
from htncomp.model.study import Study
from htncomp.model.timeline import time_points, weights_at

DEFAULT_WITHIN = 2.0
# Relative gaps: one that counts as closed, and one that is worth a warning, as in WQ09.
CLOSED, _NOTABLE = 1e-3, 0.05
# The weight of a change against a jump, both as logarithms. It leaves a jump of about its square.
_RELUCTANCE = 0.01
_NUDGE, _UNMOVED, _STARTS, _MOST_STEPS = 1e-6, 1e-5, 4, 60


@dataclass(frozen=True)
class Move:
    """A figure of the book that changed. Names that do not apply to its `field` are empty."""

    field: str
    program: str
    parameter: str
    population: str
    before: float
    after: float
    at_bound: bool


@dataclass(frozen=True)
class Jump:
    """A parameter when programs start: the `target` without them, and its value under the old and new books."""

    parameter: str
    population: str
    target: float
    before: float
    after: float

    def gap(self, value: float) -> float:
        """How far `value` is from the target, as a share of it."""
        if abs(value - self.target) < 1e-9:
            return 0.0
        return (value - self.target) / abs(self.target) if self.target else math.copysign(math.inf, value)


@dataclass(frozen=True, eq=False)
class Reconciliation:
    """`study` has the new program book. `jumps` come from running it, in the `year` that programs start."""

    study: Study
    year: float
    within: float
    adjust: tuple[str, ...]
    moves: tuple[Move, ...]
    jumps: tuple[Jump, ...]
    warnings: tuple[Notice, ...]


def reconcile(
    study: Study,
    *,
    within: float = DEFAULT_WITHIN,
    adjust: Sequence[str] = ADJUSTABLE,
    progress: Progress | None = None,
) -> Reconciliation:
    """Change the program book so that its own spending gives the calibrated parameters when programs start.

    `adjust` names what may move, of "unit_cost", "capacity_limit", "baseline" and "outcome". Each figure stays
    `within` that factor of what was entered. Spending never moves, and no file is written.
    """
    adjust = (adjust,) if isinstance(adjust, str) else tuple(adjust)
    progbook, year = check_request(study, within, adjust)
    effects = [e for e in progbook.effects if not study.framework.parameter[e.parameter].is_derivative]
    if not effects:
        remedy = 'Fill in a row of the sheet "Program effects". A derivative has no level to match.'
        raise refusal("C72", "The programs set no parameter that can be reconciled.", remedy, progbook.place())
    # A program with nobody to count has no coverage but the one that the study gives it.
    untargeted = {("coverage", p.name) for p in progbook.programs if not has_targets(study, p)}
    needed = tuple(change for change in study.changes if (change.kind, change.name) in untargeted)
    today = replace(study, changes=needed, scenarios=(), end=min(study.end, year + study.dt))
    targets = _values(replace(today, changes=(), programs_start=None), effects, year)
    before = _values(today, effects, year)
    _check_defined(effects, targets + before, year)

    moves = []
    if not np.allclose(before, targets, rtol=CLOSED, atol=1e-9):
        figures = movable_figures(study, progbook, effects, year, within, adjust)
        factors = np.empty(0)
        if figures:
            gaps_under = _gaps_under(today, effects, year, figures, targets, before)
            factors = _search(gaps_under, figures, within, study.seed, progress)
        for figure, factor in zip(figures, map(float, factors), strict=True):
            if abs(factor - 1) > _UNMOVED:
                progbook = with_factor(progbook, figure, factor, year)
                moves.append(_move(figure, factor))
    after = _values(replace(today, progbook=progbook), effects, year)
    rows = zip(effects, targets.tolist(), before.tolist(), after.tolist(), strict=True)
    jumps = tuple(Jump(effect.parameter, effect.population, *values) for effect, *values in rows)
    warnings = (*study.warnings, *_warnings(study, jumps, moves, within, ignores_changes=needed != study.changes))
    return Reconciliation(replace(study, progbook=progbook), year, within, adjust, tuple(moves), jumps, warnings)


def check_request(study: Study, within: float, adjust: Sequence[str]) -> tuple[ProgramBook, float]:
    """Refuse what cannot be reconciled. Returns the book, and the first time point at which it acts."""
    if not 1 < within < math.inf:
        message = f"Figures cannot be kept within a factor of {within:g}."
        raise refusal("C73", message, "Give a number above 1: 2 allows half to double.", Place(key="within"))
    for name in adjust or [""]:
        if name not in ADJUSTABLE:
            remedy = did_you_mean(name, ADJUSTABLE) + f"Choose from {listing(ADJUSTABLE)}."
            raise refusal("C73", f'"{name}" is not something that reconciliation moves.', remedy, Place(key="adjust"))
    if study.active_progbook is None:
        raise refusal("C70", "There are no programs to reconcile.", "Give --progbook and --programs-start.")
    times = time_points(study)
    acting = times[study.programs_act(times)]
    if not len(acting):
        message = f"Programs act at no time in the run, which goes from {study.start:g} to {study.end:g}."
        raise refusal("C71", message, "Change --programs-start or --end.")
    return study.active_progbook, float(acting[0])


def _check_defined(effects: Sequence[Effect], values: Floats, year: float) -> None:
    for effect, value in zip(effects, values, strict=True):
        if not math.isfinite(value):
            message = f'"{effect.parameter}" has no finite value for {effect.population} in {year:g}.'
            raise refusal("C74", message, "Run htncomp simulate, and correct what it reports.", effect.place())


def _values(study: Study, effects: Sequence[Effect], year: float) -> Floats:
    run = SteppedModel(study).run()
    step = int(abs(run.times - year).argmin())
    return np.array([run.values(e.parameter)[step, run.populations(e.parameter).index(e.population)] for e in effects])


def _gaps_under(
    study: Study, effects: Sequence[Effect], year: float, figures: Sequence[BookFigure], targets: Floats, before: Floats
) -> Callable[[Floats], Floats]:
    """A function from rows of factors on the figures to rows of each effect's distance from its target."""
    weights = weights_at(time_points(study), year)
    probes = [Probe(effect.parameter, weights, (effect.population,)) for effect in effects]
    batch = Batch(study, [figure.adjustment for figure in figures], probes)
    # asinh of a value over this scale is its logarithm near the target, yet is defined at 0.
    scale = np.where(targets != 0, 0.01 * abs(targets), np.where(before != 0, abs(before), 1.0))
    return lambda factors: np.arcsinh(batch.run(factors) / scale) - np.arcsinh(targets / scale)


def _search(
    gaps_under: Callable[[Floats], Floats],
    figures: Sequence[BookFigure],
    within: float,
    seed: int,
    progress: Progress | None,
) -> Floats:
    """The factor on each figure, by bounded least squares on logarithms."""
    from scipy.optimize import least_squares
    from threadpoolctl import threadpool_limits

    lower = np.log([figure.least for figure in figures])
    upper = np.maximum(np.log([figure.most for figure in figures]), lower + 1e-12)

    def residuals(logs: Floats) -> Floats:
        gaps = gaps_under(keeping_direction(figures, np.exp(logs), within))
        return np.hstack([np.nan_to_num(gaps, nan=1e3, posinf=1e3, neginf=-1e3), _RELUCTANCE * logs])

    def slopes(logs: Floats) -> Floats:
        rows = residuals(np.vstack([logs, logs + _NUDGE * np.eye(len(logs))]))
        return np.asarray((rows[1:] - rows[0]).T / _NUDGE)

    # Full coverage and a parameter's limits make flat ground, which a start elsewhere can get off.
    others = np.random.default_rng(seed).uniform(lower, upper, (_STARTS - 1, len(figures)))
    best, lowest = np.zeros(len(figures)), math.inf
    with threadpool_limits(1):
        for done, start in enumerate([np.clip(best, lower, upper), *others]):
            if progress:
                progress("Reconciling", done, _STARTS)
            # The solver sizes its first step by the start's distance from 0, so it works on the logarithms plus 1.
            found = least_squares(
                lambda x: residuals(x[np.newaxis] - 1)[0],
                start + 1,
                lambda x: slopes(x - 1),
                bounds=(lower + 1, upper + 1),
                ftol=1e-7,
                gtol=1e-11,
                max_nfev=_MOST_STEPS,
            )
            if found.cost < lowest * (1 - 1e-4):
                best, lowest = found.x - 1, found.cost
            if abs(found.fun[: -len(figures)]).max() < CLOSED:
                break
    return np.asarray(keeping_direction(figures, np.exp(best)[np.newaxis], within)[0])


def _move(figure: BookFigure, factor: float) -> Move:
    change = figure.adjustment
    names = (change.program or "", change.name, change.population) if change.population else (change.name, "", "")
    at_bound = any(math.isclose(factor, bound, rel_tol=1e-3) for bound in (figure.least, figure.most))
    return Move(change.field, *names, figure.value, scaled(figure.value, factor), at_bound)


def _warnings(
    study: Study, jumps: Sequence[Jump], moves: Sequence[Move], within: float, *, ignores_changes: bool
) -> Iterator[Notice]:
    if left := sorted((j for j in jumps if abs(j.gap(j.after)) > _NOTABLE), key=lambda j: -abs(j.gap(j.after))):
        cases = (
            f'"{study.framework.parameter[j.parameter].label}" in {j.population} '
            f"({people_text(j.target)} to {people_text(j.after)})"
            for j in left
        )
        yield Notice(
            "WC50",
            f"With the new book, {len(left)} of {len(jumps)} values still jump by over 5%: {listing(cases, 4)}.",
            f"No figures within a factor of {within:g} were found that close them. Check these programs' spending and "
            "targets, and any baseline or outcome of 0, which never moves; or allow more with --within or --adjust. "
            "An outcome that is a share of the people reached does not rise past 1.",
        )
    if ignores_changes:
        yield Notice(
            "WC51",
            "Reconciliation used the program book's own spending, without --spend or the study's changes.",
            "If those describe today, enter them in the books and reconcile again.",
        )
    if study.conventions == "atomica" and study.dt != 1 and moves:
        yield Notice(
            "WC52",
            f"As in Atomica, program effects are per step, so the new book holds only at a step of {study.dt:g} years.",
            "Keep that step, or reconcile and run with --conventions corrected.",
        )
