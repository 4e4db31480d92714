"""The uncertain inputs that a study declares, as draws and as one-way settings."""

from dataclasses import dataclass

import numpy as np

from htncomp.analysis.sampling.distributions import quantiles, sample
from htncomp.errors import Findings
from htncomp.model.adjustment import PROGRAM_FIELDS, Adjustment
from htncomp.model.series import Floats
from htncomp.model.study import Study
from htncomp.model.uncertainty import Distribution, UncertainInput
from htncomp.model.uncertainty_checks import acts, check_uncertainty

_ONE_WAY_LEVELS = np.array([0.025, 0.975])
_RARE = 1e-6


@dataclass(frozen=True)
class OneWay:
    """An input at its `low` and `high`, with everything else as the study has it."""

    name: str
    adjustments: tuple[Adjustment, ...]
    low: float
    high: float

    @property
    def settings(self) -> Floats:
        """A batch's matrix for `adjustments`: the low member, then the high one."""
        return np.outer([self.low, self.high], np.ones(len(self.adjustments)))


class Declared:
    """One input's draws. Its stream goes by its name, so other inputs and their order make no difference."""

    def __init__(self, study: Study, uncertain: UncertainInput, distribution: Distribution) -> None:
        acting = [(part, a) for part, target in enumerate(uncertain.targets) for a in target if acts(study, a)]
        self.name, self._seed, self._distribution = uncertain.name, study.seed, distribution
        self.source = uncertain.source
        self.adjustments = tuple(adjustment for _, adjustment in acting)
        self.parts = [part if distribution.width > 1 else 0 for part, _ in acting]

    def draw(self, first: int, count: int, attempt: int = 0, rows: np.ndarray | slice = slice(None)) -> Floats:
        stream = f"input {attempt} {self.name}"
        return sample(self._distribution, self._seed, stream, first, count)[rows][:, self.parts]


def declared_sources(study: Study) -> list[Declared]:
    return [Declared(study, u, u.distribution) for u in _checked_inputs(study) if u.distribution]


def one_way(study: Study) -> tuple[OneWay, ...]:
    """Each declared input over its range, or else its 95% interval. Those that draw several numbers have neither."""
    found = []
    for uncertain in _checked_inputs(study):
        span, distribution = uncertain.range, uncertain.distribution
        if span is None and distribution and distribution.width == 1:
            span = tuple(quantiles(distribution, _ONE_WAY_LEVELS)[:, 0].tolist())
        if span:
            found.append(OneWay(uncertain.name, tuple(a for a in uncertain.adjustments if acts(study, a)), *span))
    return tuple(found)


def _checked_inputs(study: Study) -> list[UncertainInput]:
    findings = Findings()
    check_uncertainty(study, findings)
    findings.raise_faults()
    inputs = [u for u in study.uncertainty.inputs if any(acts(study, a) for a in u.adjustments)]
    for uncertain in inputs:
        for adjustment in uncertain.adjustments:
            if acts(study, adjustment) and _least(uncertain) < _floor(study, adjustment):
                message = f'"{uncertain.name}" could make "{adjustment.name}" negative.'
                remedy = "Use a gamma or lognormal distribution, or raise its least value (min, for a normal one)."
                findings.fault("U14", message, remedy, uncertain.place())
    findings.raise_faults()
    return inputs


def _least(uncertain: UncertainInput) -> float:
    """The lowest value the input takes, but for one draw in a million."""
    values, distribution = list(uncertain.range or ()), uncertain.distribution
    if distribution and distribution.family != "dirichlet":
        values.append(float(np.min(distribution.rows or quantiles(distribution, np.array([_RARE])))))
    return min(values, default=0.0)


def _floor(study: Study, adjustment: Adjustment) -> float:
    """The least that keeps a program's figure from going negative. Starting sizes are redrawn instead."""
    if adjustment.field not in PROGRAM_FIELDS or not study.progbook:
        return -np.inf
    series = getattr(study.progbook.program[adjustment.name], adjustment.field)
    return -min(series.values or (series.constant,)) if adjustment.how == "add" else 0.0
