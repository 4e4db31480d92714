"""The objective of a recipe's step, as Atomica defines it, for a batch of factors."""

from collections.abc import Sequence

import numpy as np

from htncomp.analysis.calibration.step_names import DataRow
from htncomp.engine.batch import Batch
from htncomp.engine.probes import Probe
from htncomp.model.adjustment import Adjustment
from htncomp.model.fitting import TOTAL
from htncomp.model.series import Floats
from htncomp.model.study import Study
from htncomp.model.timeline import time_points, weights_at

_WAPE_GUARD = 1e-6


class StepObjective:
    """The objective is the sum of the absolute `errors`, with those marked `squared` counted by their square."""

    def __init__(self, study: Study, adjustments: Sequence[Adjustment], rows: Sequence[DataRow]) -> None:
        times = time_points(study)
        weights = {year: weights_at(times, year) for year in {year for row in rows for year in row.years}}
        points = [
            [Probe(row.measurable.name, weights[year], pool) for pool in _pools(study, row)]
            for row in rows
            for year in row.years
        ]
        self._batch = Batch(study, adjustments, [probe for point in points for probe in point])
        self._counts = np.array([len(point) for point in points])
        self._firsts = np.cumsum(self._counts) - self._counts
        self._data = np.concatenate([row.values for row in rows])
        self._scales = np.concatenate([_scales(row) for row in rows])
        self.squared = np.array([row.measurable.metric == "meansquare" for row in rows for _ in row.years])

    def errors(self, members: Floats) -> Floats:
        # These batches are too small to repay starting threads.
        outputs = self._batch.run(members, workers=1)
        errors: Floats = (np.add.reduceat(outputs, self._firsts, axis=1) / self._counts - self._data) * self._scales
        return errors


def score(study: Study, rows: Sequence[DataRow]) -> float:
    """The objective under the study's own calibration."""
    objective = StepObjective(study, (), rows)
    errors = np.abs(objective.errors(np.zeros((1, 0)))[0])
    return float(np.where(objective.squared, errors**2, errors).sum())


def _pools(study: Study, row: DataRow) -> list[tuple[str, ...]]:
    """Groups of populations whose values are averaged. Atomica's total of anything but a count is a plain mean."""
    if row.population != TOTAL:
        return [(row.population,)]
    name = row.measurable.name
    parameter, characteristic = study.framework.parameter.get(name), study.framework.characteristic.get(name)
    is_ratio = characteristic and characteristic.denominator
    if (parameter and parameter.format != "number") or (is_ratio and study.conventions == "atomica"):
        return [(population,) for population in study.populations_of(name)]
    return [()]


def _scales(row: DataRow) -> Floats:
    weight, count = row.measurable.weight, len(row.values)
    if row.measurable.metric == "fractional":
        return weight / np.maximum(row.values, 1.0)
    if row.measurable.metric == "wape":
        return np.full(count, weight / (abs(row.values.mean()) + _WAPE_GUARD))
    return np.full(count, np.sqrt(weight / count))
