"""How far a scenario's course is from the baseline's."""

from dataclasses import dataclass

import numpy as np

from htncomp.analysis.cascade import NEGLIGIBLE, final_year
from htncomp.analysis.yearly import at_dates
from htncomp.engine.run import Run
from htncomp.model.series import Floats


@dataclass(frozen=True)
class Difference:
    """A scenario less the baseline, at every time point and in the final year."""

    label: str
    values: Floats
    final: float


def difference(baseline: Run, label: str, before: Floats, after: Floats) -> Difference:
    with np.errstate(invalid="ignore"):
        size = np.abs(before[np.isfinite(before)]).max(initial=0.0)
        values = np.where(np.abs(after - before) <= NEGLIGIBLE * size, 0.0, after - before)
    final = at_dates(baseline.times, values[:, np.newaxis], np.array([final_year(baseline)]))
    return Difference(label, values, float(final[0, 0]))
