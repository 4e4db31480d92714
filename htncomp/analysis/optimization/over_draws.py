"""A budget question asked of many draws at once, and the check of its answer on draws it has not seen."""

from dataclasses import replace

import numpy as np

from htncomp.analysis.optimization.problem import BudgetProblem
from htncomp.analysis.optimization.result import DrawCheck
from htncomp.analysis.sampling.sampler import Sampler
from htncomp.engine.batch import Batch
from htncomp.errors import Findings, Notice, refusal
from htncomp.model.series import Floats

_NUMBERS_AT_ONCE = 2_000_000
_LEAST_FRESH = 200
_LEAST_IN_TAIL = 5
_ROUNDING = 1e-9


class OverDraws:
    """`problem` judges every allocation on the same draws, by their mean or by the plan's bad quantile."""

    def __init__(self, central: BudgetProblem) -> None:
        self._central, self._study, self._quantile = central, central.study, central.plan.quantile
        self._sampler = Sampler(self._study, spending_is_chosen=True)
        self._batch = Batch(self._study, [*self._sampler.adjustments, *central.adjustments], central.probes)
        self._width = len(self._sampler.adjustments) + len(central.adjustments) + len(central.probes)
        self._random = any(p.formula and p.formula.is_random for p in self._study.framework.parameters)
        self._draws = self._sampler.draw(0, self._study.samples)
        # The set is settled once, so that no allocation can gain by making its bad draws fail.
        self._usable = np.isfinite(self._outcomes(central.today[None], self._draws)[0].sum(axis=1))
        _need_some(self._usable)
        self.problem = central.evaluated_by(self._summarised)
        kind = "mean over draws" if self._quantile is None else f"edge of the worst {self._quantile * 100:g}% of draws"
        self.problem.objective = replace(central.objective, label=f"{central.objective.label} ({kind})")

    def check(self, spend: Floats) -> tuple[DrawCheck, tuple[Notice, ...]]:
        """The allocation beside today's, draw by draw, on draws that had no part in choosing it."""
        samples = len(self._draws)
        fresh = self._sampler.draw(samples, max(samples, _LEAST_FRESH))
        pairs = self._outcomes(np.array([spend, self._central.today]), fresh, samples)[:, :, 0]
        usable = np.isfinite(pairs.sum(axis=0))
        _need_some(usable)
        planned, today = pairs[:, usable]
        lead = self._central.sign * (planned - today)
        low, high = np.quantile(lead, [0.025, 0.975]).tolist()
        check = DrawCheck(
            samples=samples,
            quantile=self._quantile,
            fresh=len(fresh),
            failed=int((~usable).sum() + (~self._usable).sum()),
            chance=float(np.mean(lead > _ROUNDING * np.abs(today))),
            improvement=float(lead.mean()),
            interval=(low, high),
            source=self._sampler.description,
        )
        return check, (*self._sampler.warnings, *self._doubts(check, fresh, planned))

    def _summarised(self, spend: Floats) -> Floats:
        signs, summary = self._central.signs, np.empty((len(spend), len(self._central.signs)))
        size = max(_NUMBERS_AT_ONCE // (len(self._draws) * self._width), 1)
        for first in range(0, len(spend), size):
            outcomes = self._outcomes(spend[first : first + size], self._draws)[:, self._usable]
            outcomes[~np.isfinite(outcomes)] = np.nan
            if self._quantile is None:
                summary[first : first + size] = outcomes.mean(axis=1)
            else:
                summary[first : first + size] = signs * np.quantile(signs * outcomes, self._quantile, axis=1)
        return summary

    def _outcomes(self, spend: Floats, draws: Floats, first_index: int = 0) -> Floats:
        """Allocations × draws × outcomes."""
        if self._random and len(spend) > 1:
            # Random formulas follow a member's place in its batch, which must be the same for every allocation.
            return np.vstack([self._outcomes(one[None], draws, first_index) for one in spend])
        members = np.hstack([np.tile(draws, (len(spend), 1)), np.repeat(spend, len(draws), axis=0)])
        probed = self._batch.run(members, workers=self._study.workers, first_index=first_index)
        return self._central.combine(probed).reshape(len(spend), len(draws), -1)

    def _doubts(self, check: DrawCheck, fresh: Floats, planned: Floats) -> tuple[Notice, ...]:
        findings = Findings()
        if check.failed:
            message = f"{check.failed:,} of {check.samples + check.fresh:,} draws could not be run, and are left out."
            findings.warn("WO20", message, "Narrow the uncertain inputs: the draws that remain may be a biased set.")
        if np.ptp(planned) <= _ROUNDING * np.abs(planned).max():
            message = (
                f"The draws do not change {self._central.objective.label} under this plan, so the chance of beating "
                f"today's spending does not measure its risk. They come from {check.source}."
            )
            findings.warn("WO21", message, "Give uncertainty to inputs that the outcome depends on.")
        seen = {hash(draw.tobytes()) for draw in self._draws}
        if (repeats := sum(hash(draw.tobytes()) in seen for draw in fresh)) > check.fresh / 20:
            message = (
                f"{repeats:,} of the {check.fresh:,} draws that check the plan also helped to choose it, "
                "so its chance of beating today's spending may be overstated."
            )
            findings.warn("WO22", message, "Use at most half as many samples as there are posterior draws.")
        if check.quantile is not None and check.quantile * self._usable.sum() < _LEAST_IN_TAIL:
            message = f"The worst {check.quantile * 100:g}% of {self._usable.sum():,} draws is too few to plan on."
            findings.warn("WO23", message, f"Give --samples {np.ceil(_LEAST_IN_TAIL / check.quantile):.0f} or more.")
        return findings.warnings


def _need_some(usable: np.ndarray) -> None:
    if not usable.any():
        message = f"None of {len(usable):,} draws gives a number for the objective."
        raise refusal("O65", message, "Narrow the uncertain inputs, or leave out samples.")
