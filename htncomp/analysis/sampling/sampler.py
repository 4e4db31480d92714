"""Draws of everything that is uncertain in a study, ready for a batch."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from htncomp.analysis.sampling.declared import Declared, OneWay, one_way
from htncomp.analysis.sampling.doubts import check_bias, check_sources
from htncomp.analysis.sampling.sources import SavedPosterior, Source, describe, label, sources_of
from htncomp.engine.starting_sizes import PopulationStart, sets_a_start
from htncomp.errors import Findings, Notice, refusal
from htncomp.model.series import Floats
from htncomp.model.study import Study

_MOST_ATTEMPTS = 50
_TRIAL_DRAWS = 2000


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
    """A draw depends only on the study's seed and its index, so scenarios, blocks and workers all share it.

    With `spending_is_chosen`, what is uncertain only about spending is left out: a budget is a decision.
    """

    def __init__(self, study: Study, *, spending_is_chosen: bool = False) -> None:
        self._study = study
        sources = [
            source
            for source in sources_of(study)
            if not (spending_is_chosen and all(a.field == "spend" for a in source.adjustments))
        ]
        if not sources:
            remedy = (
                "Fill in the workbooks' Uncertainty columns, declare [[uncertainty.inputs]] in the study, or give "
                "a calibration made with --bayesian. Or leave out samples."
            )
            raise refusal("U01", "There is nothing to sample: no input that the run uses is uncertain.", remedy)
        edges = np.cumsum([0, *(len(source.adjustments) for source in sources)]).tolist()
        self._sources = [(source, slice(edges[n], edges[n + 1])) for n, source in enumerate(sources)]
        self.adjustments = tuple(adjustment for source in sources for adjustment in source.adjustments)
        self.inputs = tuple(each for source, columns in self._sources for each in _inputs(source, columns.start))
        self.labels = tuple(map(label, self.adjustments))
        self.description = describe(sources)
        # The populations whose starting sizes each source moves. Posterior rows already fit together.
        self._redrawable = [
            (source, columns, reach)
            for source, columns in self._sources
            if not isinstance(source, SavedPosterior)
            and (
                reach := {
                    p
                    for a in source.adjustments
                    if sets_a_start(study, a)
                    for p in study.populations_of(a.name)
                    if a.population in (None, p)
                }
            )
        ]
        self._starts = {
            p.name: PopulationStart(study, p.name, p.type, self.adjustments)
            for p in study.databook.populations
            if any(p.name in reach for _, _, reach in self._redrawable)
        }

    @property
    def one_way(self) -> tuple[OneWay, ...]:
        return one_way(self._study)

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        findings = Findings()
        check_sources(self._study, [source for source, _ in self._sources], findings)
        first_try = self._first_try(0, _TRIAL_DRAWS)
        redrawn = self._redraw_conflicts(kept := first_try.copy(), 0)
        columns = [(source, part) for source, _ in self._sources for part in range(len(source.adjustments))]
        check_bias(columns, first_try, kept, redrawn / _TRIAL_DRAWS, findings)
        return findings.warnings

    def draw(self, first: int, count: int) -> Floats:
        """Draws `first` onward, as count × `adjustments`."""
        draws = self._first_try(first, count)
        self._redraw_conflicts(draws, first)
        return draws

    def _first_try(self, first: int, count: int) -> Floats:
        return np.hstack([source.draw(first, count) for source, _ in self._sources])

    def _redraw_conflicts(self, draws: Floats, first: int) -> int:
        """In place, and only the sizes of the populations in conflict. Returns how many draws needed it."""
        suspects = {name: np.arange(len(draws)) for name in self._starts}
        redrawn = np.zeros(len(draws), dtype=bool)
        for attempt in range(1, _MOST_ATTEMPTS):
            failed = {
                name: rows[np.isnan(self._starts[name].solve(draws[rows])).any(axis=1)]
                for name, rows in suspects.items()
            }
            suspects = {}
            for source, columns, reach in self._redrawable:
                rows = _union([failed[name] for name in reach if name in failed])
                if len(rows):
                    draws[rows, columns], redrawn[rows] = source.draw(first, len(draws), attempt, rows), True
                    suspects |= {name: _union([rows, suspects.get(name, rows)]) for name in reach}
            if not suspects:
                break
        return int(redrawn.sum())


def _union(rows: list[np.ndarray]) -> np.ndarray:
    if all(other is rows[0] for other in rows):
        return rows[0] if rows else np.empty(0, dtype=int)
    return np.unique(np.concatenate(rows))


def _inputs(source: Source, first: int) -> list[SampledInput]:
    columns = tuple(range(first, first + len(source.adjustments)))
    if isinstance(source, Declared):
        values = tuple(columns[source.parts.index(part)] for part in dict.fromkeys(source.parts))
        return [SampledInput(source.name, columns, values)]
    return [SampledInput(label(a), (c,), (c,)) for c, a in zip(columns, source.adjustments, strict=True)]
