"""Bayesian calibration: priors, a normal likelihood, and draws from the posterior."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import minimize
from threadpoolctl import threadpool_limits

from htncomp.analysis.calibration.estimates import Estimate, own_values
from htncomp.analysis.calibration.fitting import fit_at
from htncomp.analysis.calibration.points import RELATIVE_ERROR
from htncomp.analysis.calibration.priors import Prior, log_density, lognormal, priors_of
from htncomp.analysis.calibration.problem import Problem, derivatives
from htncomp.analysis.calibration.result import Fit
from htncomp.analysis.sampling.diagnostics import LEAST_EFFECTIVE, LEAST_LENGTHS, MOST_R_HAT
from htncomp.analysis.sampling.ensemble import Chains, run_chains
from htncomp.errors import Notice, listing, refusal
from htncomp.model.draws import Draws
from htncomp.model.progress import Progress
from htncomp.model.series import Floats

if TYPE_CHECKING:
    from pandas import DataFrame

ERROR_LABEL = "relative error of the data"
_ERROR_PRIOR = lognormal(0.01, 1.0, 1e-4, 10.0)
_DEFAULT_STEPS, _LEAST_STEPS, _MOST_STEPS = 30_000, 100, 10_000_000
_SAVED_DRAWS = 2000
_ENDS = (0.025, 0.975)
_ABOUT_THE_SEARCH = ("WC22", "WC23")
_MUCH_WIDER = 1.5


@dataclass(frozen=True, eq=False)
class Posterior:
    """Chains over the log factors and then, unless all data have an Uncertainty, the log of their relative error."""

    labels: tuple[str, ...]
    priors: tuple[Prior, ...]
    chains: Chains

    @property
    def converged(self) -> bool:
        return self.chains.diagnostics.converged

    @property
    def log_draws(self) -> Floats:
        """Every walker's records after the warm-up, as draws × labels."""
        return self.chains.kept.reshape(-1, len(self.labels))

    def summary(self) -> list[dict[str, str | float]]:
        """For each label: its prior, its median and 95% interval, and the diagnostics of its chains."""
        found = self.chains.diagnostics
        median, low, high = np.exp(np.quantile(self.log_draws, (0.5, *_ENDS), axis=0))
        figures = {"median": median, "low": low, "high": high}
        figures |= {"autocorrelation": found.autocorrelation, "effective": found.effective, "r_hat": found.r_hat}
        return [
            {"label": label, "prior": prior.description, **{key: float(row[index]) for key, row in figures.items()}}
            for index, (label, prior) in enumerate(zip(self.labels, self.priors, strict=True))
        ]

    def diagnostics(self) -> "DataFrame":
        from pandas import DataFrame

        return DataFrame(self.summary())


class _Density:
    """The log posterior, but for a constant. Errors are independent and normal."""

    def __init__(self, fit: Fit) -> None:
        self._problem = problem = fit.problem
        self._count, self._unstated = len(problem.unknowns), int((~problem.given).sum())
        self.priors = priors_of(problem) + ((_ERROR_PRIOR,) if self._unstated else ())
        self.lower, self.upper, *self._shape = np.array(
            [(p.lower, p.upper, p.centre, p.deviation, p.slope) for p in self.priors]
        ).T
        # A weight can make a datum count for less, but never for more than its Uncertainty allows.
        self._stated_shares = problem.given / (problem.weights.max() * fit.spread.excess**2)
        self._unstated_shares = ~problem.given * RELATIVE_ERROR**2 / problem.weights.max()
        error = [np.log(RELATIVE_ERROR * (fit.spread.error_scale or 1.0))] if self._unstated else []
        self.start = np.clip(np.r_[fit.log_factors, error], self.lower, self.upper)

    def __call__(self, points: Floats) -> Floats:
        inside = ((points >= self.lower) & (points <= self.upper)).all(axis=1)
        found = np.full(len(points), -np.inf)
        if inside.any():
            found[inside] = self.unbounded(points[inside])
        return found

    def unbounded(self, points: Floats) -> Floats:
        with np.errstate(invalid="ignore", over="ignore"):
            squares = np.square(self._problem.residuals(points[:, : self._count]))
            total = log_density(points, *self._shape).sum(axis=1) - 0.5 * (squares * self._stated_shares).sum(axis=1)
            if self._unstated:
                misfit = (squares * self._unstated_shares).sum(axis=1)
                total -= self._unstated * points[:, -1] + 0.5 * misfit * np.exp(-2 * points[:, -1])
        return np.where(np.isfinite(total), total, -np.inf)

    def peak(self, start: Floats) -> Floats:
        """The most probable point that can be climbed to."""

        def depth(point: Floats) -> tuple[float, Floats]:
            slopes = derivatives(lambda points: -self.unbounded(points)[:, np.newaxis], point)
            return min(-float(self.unbounded(point[np.newaxis])[0]), 1e100), slopes[0]

        found = minimize(depth, start, jac=True, method="L-BFGS-B", bounds=np.c_[self.lower, self.upper]).x
        return found if np.diff(self(np.array([start, found])))[0] > 0 else start


def with_posterior(fit: Fit, max_steps: float | None = None, progress: Progress | None = None) -> Fit:
    """The fit at the posterior's peak, with the posterior's intervals, and draws in its study's calibration."""
    steps = _DEFAULT_STEPS if max_steps is None else max_steps
    if not (_LEAST_STEPS <= steps <= _MOST_STEPS and steps == int(steps)):
        remedy = f"Give a whole number from {_LEAST_STEPS} to {_MOST_STEPS:,}."
        raise refusal("C53", f"The sampler cannot be limited to {steps:g} steps.", remedy)
    problem, density, count = fit.problem, _Density(fit), len(fit.log_factors)
    with threadpool_limits(1):
        peak = density.peak(density.start)
        chains = run_chains(
            density,
            peak,
            (density.lower, density.upper),
            seed=fit.study.seed,
            most_steps=int(steps),
            groups=_groups(problem, len(peak)),
            progress=progress,
        )
        labels = (*(unknown.label for unknown in problem.unknowns), ERROR_LABEL)[: len(peak)]
        posterior = Posterior(labels, density.priors, chains)
        every = posterior.log_draws
        chosen = every[np.random.default_rng(fit.study.seed).permutation(len(every))[:_SAVED_DRAWS]]
        # The walkers may have found higher ground than the search did.
        rivals = np.array([peak, density.peak(chosen[density(chosen).argmax()])])
        best = fit_at(problem, rivals[density(rivals).argmax(), :count])
    relative = np.exp(chosen[:, :count] - best.log_factors)
    draws = Draws(adjustments=problem.adjustments, values=relative, converged=posterior.converged)
    searched = [warning for warning in fit.warnings if warning.code in _ABOUT_THE_SEARCH]
    return replace(
        best,
        study=replace(best.study, calibration=replace(best.study.calibration, draws=draws)),
        estimate_rows=tuple(_estimates(best, every[:, :count])),
        posterior=posterior,
        warnings=(*_unconverged(posterior), *best.warnings, *searched, *_exact_starts(fit)),
    )


def _groups(problem: Problem, columns: int) -> list[Sequence[int]]:
    """Unknowns to move together: those of each population, and the error on its own."""
    groups: dict[str | None, list[int]] = {}
    for column, unknown in enumerate(problem.unknowns):
        groups.setdefault(unknown.population, []).append(column)
    return [*groups.values(), *([column] for column in range(len(problem.unknowns), columns))]


def _estimates(fit: Fit, log_factors: Floats) -> Iterator[Estimate]:
    factors = np.exp(np.quantile(log_factors, _ENDS, axis=0)).T.tolist()
    values = np.quantile(own_values(fit.problem, log_factors), _ENDS, axis=0).T.tolist()
    for row, factor, value in zip(fit.estimate_rows, factors, values, strict=True):
        yield replace(row, factor_low=factor[0], factor_high=factor[1], low=value[0], high=value[1])


def _unconverged(posterior: Posterior) -> Iterator[Notice]:
    found, steps = posterior.chains.diagnostics, posterior.chains.steps
    if not found.converged:
        names = listing(label for label, settled in zip(posterior.labels, found.settled, strict=True) if not settled)
        message = (
            f"The sampler had not converged after {steps:,} steps, so do not quote the intervals of {names}. "
            f"At worst, R-hat is {found.r_hat.max():.2f} (at most {MOST_R_HAT} is needed), the effective sample size "
            f"is {found.effective.min():,.0f} ({LEAST_EFFECTIVE:,} are needed), and the chains are "
            f"{found.steps / found.autocorrelation.max():.0f} autocorrelation times long ({LEAST_LENGTHS} are needed)."
        )
        remedy = f"Try --max-steps {max(4 * steps, _DEFAULT_STEPS)}, fit fewer factors, or give narrower priors."
        yield Notice("WC30", message, remedy)


def _exact_starts(fit: Fit) -> Iterator[Notice]:
    """Least squares allows for errors in the starting sizes that are not fitted, and the posterior does not."""
    problem = fit.problem
    scales = np.where(problem.given, fit.spread.excess, fit.spread.error_scale or 1.0)
    with threadpool_limits(1):
        response = np.linalg.pinv(problem.jacobian(fit.log_factors) / scales[:, np.newaxis], rcond=1e-7)
    with np.errstate(invalid="ignore", divide="ignore"):
        ratios = np.sqrt(np.diag(fit.spread.covariance) / (np.square(response) @ problem.weights))
    rows = zip(fit.estimate_rows, ratios, strict=True)
    if wider := {row.label: ratio for row, ratio in rows if row.status == "fitted" and ratio > _MUCH_WIDER}:
        message = (
            f"The posterior takes the starting sizes as exact. Errors in them would make the intervals of "
            f"{listing(wider)} up to {max(wider.values()):.1f} times as wide."
        )
        yield Notice("WC32", message, "Add the doubtful starting sizes to --fit, or quote the least-squares intervals.")
