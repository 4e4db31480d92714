"""Draws of everything that is uncertain in a study, ready for a batch."""

import numpy as np

from htncomp.analysis.sampling.sources import sources_of
from htncomp.errors import listing, refusal
from htncomp.model.series import Floats
from htncomp.model.study import Study


class Sampler:
    """A draw depends only on the study's seed and its index, so scenarios, blocks and workers all share it."""

    def __init__(self, study: Study) -> None:
        self._sources = sources = sources_of(study)
        if not sources:
            remedy = (
                "Run htncomp calibrate with --bayesian, and give its calibration.xlsx with --calibration. "
                "Or leave out samples."
            )
            raise refusal("U01", "There is nothing to sample: the study has no posterior draws.", remedy)
        self.adjustments = tuple(adjustment for source in sources for adjustment in source.adjustments)
        self.labels = tuple(label for source in sources for label in source.labels)
        self.warnings = tuple(warning for source in sources for warning in source.warnings)
        self.description = listing(source.description for source in sources)

    def draw(self, first: int, count: int) -> Floats:
        """Draws `first` onward, as count × `adjustments`."""
        return np.hstack([source.draw(first, count) for source in self._sources])
