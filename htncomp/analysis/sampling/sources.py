"""Where uncertainty comes from. Each source gives some columns of a batch's matrix."""

from typing import Protocol

import numpy as np

from htncomp.analysis.sampling.streams import uniforms
from htncomp.errors import Findings, Notice, listing
from htncomp.model.adjustment import Adjustment
from htncomp.model.draws import Draws
from htncomp.model.series import Floats
from htncomp.model.study import Study


class Source(Protocol):
    """`draw` gives count × `adjustments`."""

    adjustments: tuple[Adjustment, ...]
    name: str
    warnings: tuple[Notice, ...]

    def draw(self, first: int, count: int) -> Floats: ...


def sources_of(study: Study) -> list[Source]:
    draws = study.calibration.draws
    return [SavedPosterior(study, draws)] if draws else []


class SavedPosterior:
    """Whole rows of the saved draws, so that their correlations hold. None repeats until all have been used."""

    def __init__(self, study: Study, draws: Draws) -> None:
        self.adjustments = draws.adjustments
        names = listing(adjustment.name for adjustment in draws.adjustments)
        self.name = f"the calibration's {len(draws.values):,} posterior draws of {names}"
        self.warnings = _doubts(study, draws)
        self._shuffled = draws.values[np.argsort(uniforms(study.seed, "posterior", 0, len(draws.values)))]

    def draw(self, first: int, count: int) -> Floats:
        return self._shuffled[np.arange(first, first + count) % len(self._shuffled)]


def label(adjustment: Adjustment) -> str:
    where = " → ".join(filter(None, (adjustment.population, adjustment.to_population)))
    return ", ".join(filter(None, (adjustment.name, where, "" if adjustment.start is None else "drift")))


def _doubts(study: Study, draws: Draws) -> tuple[Notice, ...]:
    findings = Findings()
    if not draws.converged:
        message = "The posterior draws come from a sampler that had not converged, so the intervals may be wrong."
        findings.warn("WU02", message, "Calibrate again with more steps or fewer factors.", draws.place())
    if book := study.active_progbook:
        replaced = [
            adjustment.name
            for adjustment in draws.adjustments
            for effect in book.effects
            if effect.parameter == adjustment.name and adjustment.population in (None, effect.population)
        ]
        if replaced:
            message = (
                f"While programs act they set {listing(replaced)}, whatever was drawn. "
                "The intervals leave out the uncertainty in what programs achieve."
            )
            findings.warn("WU03", message, "Read the intervals for those years as too narrow.")
    return findings.warnings
