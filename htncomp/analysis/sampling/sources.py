"""Where uncertainty comes from. Each source gives some columns of a batch's matrix."""

import numpy as np

from htncomp.analysis.sampling.declared import Declared, declared_sources
from htncomp.analysis.sampling.streams import uniforms
from htncomp.analysis.sampling.workbooks import RowError, row_errors
from htncomp.errors import listing
from htncomp.model.adjustment import Adjustment
from htncomp.model.draws import Draws
from htncomp.model.series import Floats
from htncomp.model.study import Study
from htncomp.model.uncertainty_checks import overlap

_BRIEF_SOURCE = 40


class SavedPosterior:
    """Whole rows of the saved draws, so that their correlations hold. None repeats until all have been used."""

    def __init__(self, study: Study, draws: Draws) -> None:
        self.adjustments = draws.adjustments
        names = listing(adjustment.name for adjustment in draws.adjustments)
        self.description = f"the calibration's {len(draws.values):,} posterior draws of {names}"
        self._shuffled = draws.values[np.argsort(uniforms(study.seed, "posterior", 0, len(draws.values)))]

    def draw(self, first: int, count: int) -> Floats:
        return self._shuffled[np.arange(first, first + count) % len(self._shuffled)]


Source = SavedPosterior | Declared | RowError


def sources_of(study: Study) -> list[Source]:
    """A row's Uncertainty gives way to a posterior or a declared input for the same figure: none counts twice."""
    draws = study.calibration.draws
    sources: list[Source] = [*([SavedPosterior(study, draws)] if draws else []), *declared_sources(study)]
    taken = [adjustment for source in sources for adjustment in source.adjustments if adjustment.start is None]
    return [
        *sources,
        *(
            row
            for row in row_errors(study)
            if not any(overlap(study, own, a) for own in row.adjustments for a in taken)
        ),
    ]


def describe(sources: list[Source]) -> str:
    """Completes "The draws come from ..."."""
    parts = [source.description for source in sources if isinstance(source, SavedPosterior)]
    if declared := [source for source in sources if isinstance(source, Declared)]:
        names = listing(f'"{d.name}"' for d in declared)
        # Only a brief source that all share fits in a sentence. Reports list each input's own.
        cited = {d.source for d in declared}
        brief = len(cited) == 1 and 0 < len(declared[0].source) <= _BRIEF_SOURCE
        parts.append(f"the study's distributions for {names}" + (f" ({declared[0].source})" if brief else ""))
    if rows := [source.adjustment.name for source in sources if isinstance(source, RowError)]:
        parts.append(f"the workbooks' Uncertainty for {listing(rows)}")
    return "; ".join(parts)


def label(adjustment: Adjustment) -> str:
    where = " → ".join(filter(None, (adjustment.population, adjustment.to_population)))
    figure = "" if adjustment.field == "value" else adjustment.field.replace("_", " ")
    drift = "" if adjustment.start is None else "drift"
    return ", ".join(filter(None, (adjustment.name, where, adjustment.program, figure, drift)))
