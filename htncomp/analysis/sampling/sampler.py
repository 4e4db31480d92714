"""Draws of everything that is uncertain in a study, ready for a batch."""

from dataclasses import dataclass

import numpy as np

from htncomp.analysis.sampling.declared import Declared, OneWay, declared_sources, one_way
from htncomp.analysis.sampling.sources import Source, label, sources_of
from htncomp.errors import listing, refusal
from htncomp.model.series import Floats
from htncomp.model.study import Study


@dataclass(frozen=True)
class SampledInput:
    """`columns` are all that it fills in a matrix of draws, and `value_columns` one for each number it draws."""

    name: str
    columns: tuple[int, ...]
    value_columns: tuple[int, ...]

    def values(self, draws: Floats) -> Floats:
        """What was drawn, as draws × numbers. Only rows and Dirichlet shares have more than one number."""
        return draws[:, list(self.value_columns)]


class Sampler:
    """A draw depends only on the study's seed and its index, so scenarios, blocks and workers all share it."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._sources: list[Source] = [*sources_of(study), *declared_sources(study)]
        if not self._sources:
            raise refusal("U01", "There is nothing to sample.", "Declare uncertain inputs, or leave out samples.")
        self.adjustments = tuple(adjustment for source in self._sources for adjustment in source.adjustments)
        self.inputs = _inputs(self._sources)
        self.labels = tuple(map(label, self.adjustments))
        self.warnings = tuple(warning for source in self._sources for warning in source.warnings)
        self.description = listing(source.name for source in self._sources)

    @property
    def one_way(self) -> tuple[OneWay, ...]:
        return one_way(self._study)

    def draw(self, first: int, count: int) -> Floats:
        """Draws `first` onward, as count × `adjustments`."""
        return np.hstack([source.draw(first, count) for source in self._sources])


def _inputs(sources: list[Source]) -> tuple[SampledInput, ...]:
    inputs, first = [], 0
    for source in sources:
        columns = tuple(range(first, first := first + len(source.adjustments)))
        if isinstance(source, Declared):
            values = tuple(columns[source.parts.index(part)] for part in dict.fromkeys(source.parts))
            inputs.append(SampledInput(source.name, columns, values))
        else:
            inputs += [SampledInput(label(a), (c,), (c,)) for c, a in zip(columns, source.adjustments, strict=True)]
    return tuple(inputs)
