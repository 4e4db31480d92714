"""Medians and 95% intervals over sampled runs.

The percentiles are exact. Memory stays bounded because the draws are run again for each slice of the outputs.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from htncomp.analysis import cascade as cascades
from htncomp.analysis.sampling.sampler import Sampler
from htncomp.analysis.yearly import TOTAL, calendar_years
from htncomp.engine.batch import Batch
from htncomp.engine.run import Run
from htncomp.errors import Findings, Notice, refusal
from htncomp.model.adjustment import Output
from htncomp.model.framework import Cascade, Stage
from htncomp.model.progress import Progress
from htncomp.model.scenario import BASELINE
from htncomp.model.series import Floats
from htncomp.model.study import Study

if TYPE_CHECKING:
    from pandas import DataFrame

VALUE, DIFFERENCE = "value", "difference"
COLUMNS = ("scenario", "measure", "cascade", "quantity", "population", "year", "median", "low", "high")
_LEVELS = np.array([0.5, 0.025, 0.975])
_MOST_VALUES = 8_000_000  # In one matrix: 64 MB.
_BLOCK = 32_768
_FEW_SAMPLES = 200


class Subject(NamedTuple):
    """A stage of a cascade, or with no `cascade` a quantity. No `population` means the total."""

    cascade: str
    quantity: str
    population: str | None = None


class Band(NamedTuple):
    years: Floats
    median: Floats
    low: Floats
    high: Floats

    def at(self, year: float) -> tuple[float, float, float] | None:
        """Median, low and high, if that is one of the years."""
        found = np.flatnonzero(np.abs(self.years - year) < 1e-6)
        return next(((float(self.median[i]), float(self.low[i]), float(self.high[i])) for i in found), None)


@dataclass(frozen=True, eq=False)
class Bands:
    """`levels` is by (scenario, measure), each as years × columns × (median, low, high); `subjects` gives columns."""

    samples: int
    failed: int
    description: str
    years: Floats
    subjects: Mapping[Subject, int]
    levels: Mapping[tuple[str, str], Floats]
    warnings: tuple[Notice, ...]

    def band(self, scenario: str, subject: Subject, measure: str = VALUE) -> Band | None:
        if subject not in self.subjects or (scenario, measure) not in self.levels:
            return None
        return Band(self.years, *self.levels[scenario, measure][:, self.subjects[subject]].T)

    def rows(self) -> Iterator[tuple[str | float, ...]]:
        for (scenario, measure), levels in self.levels.items():
            for (cascade, quantity, population), index in self.subjects.items():
                for year, figures in zip(self.years.tolist(), levels[:, index].tolist(), strict=True):
                    yield scenario, measure, cascade, quantity, population or TOTAL, year, *figures

    def table(self) -> "DataFrame":
        from pandas import DataFrame

        return DataFrame(list(self.rows()), columns=list(COLUMNS))


def stage_subjects(study: Study, cascade: Cascade, populations: Sequence[str] | None = None) -> list[Subject]:
    """Each stage, for one population or for all. Empty for any other group: percentiles cannot be added."""
    everyone = cascades.cascade_populations(study, cascade)
    chosen = cascades.cascade_populations(study, cascade, populations)
    if 1 < len(chosen) < len(everyone):
        return []
    return [Subject(cascade.name, s.name, chosen[0] if len(chosen) < len(everyone) else None) for s in cascade.stages]


def sample_bands(baseline: Run, samples: int, progress: Progress | None = None) -> Bands:
    """Run the baseline's study, and each of its scenarios, on the same draws."""
    study, years = baseline.study, _years(baseline)
    sampler, subjects = Sampler(study), dict(_subjects(study))
    runner = _Runner(study, sampler, samples)
    # A stage is often just a characteristic, and then one column serves both.
    series = {key: column for column, key in enumerate(dict.fromkeys(subjects.values()))}
    cells = [(year, *key) for year in years.tolist() for key in series]
    keys = [(name, VALUE) for name in study.variants] + [(s.name, DIFFERENCE) for s in study.scenarios]
    levels = {key: np.empty((len(cells), len(_LEVELS))) for key in keys}
    width = max(_MOST_VALUES // samples, 1)
    for first in range(0, len(cells), width):
        part = slice(first, first + width)
        sums = [[Output(name, year, populations=who) for name in names] for year, names, who in cells[part]]
        before = runner.usable_values(study, sums)
        for scenario in study.scenarios:
            after = runner.usable_values(study.variants[scenario.name], sums)
            levels[scenario.name, DIFFERENCE][part] = _percentiles(_difference(before, after))
            levels[scenario.name, VALUE][part] = _percentiles(after)
        levels[BASELINE, VALUE][part] = _percentiles(before)
        if progress:
            progress("Sampling", samples * (first + len(sums)) // len(cells), samples)
    return Bands(
        samples=samples,
        failed=runner.failed,
        description=sampler.description,
        years=years,
        subjects={subject: series[key] for subject, key in subjects.items()},
        levels={key: found.reshape(len(years), len(series), len(_LEVELS)) for key, found in levels.items()},
        warnings=(*sampler.warnings, *_doubts(samples, runner.failed)),
    )


class _Runner:
    """A draw that fails in any scenario is left out of all, so that they stay comparable."""

    def __init__(self, study: Study, sampler: Sampler, samples: int) -> None:
        self._sampler, self._samples = sampler, samples
        self._usable: NDArray[np.bool_] = np.ones(samples, dtype=bool)
        stocks = [c.name for c in study.framework.compartments if c.kind != "source" and study.populations_of(c.name)]
        if stocks:
            for variant in study.variants.values():
                self._usable &= np.isfinite(self._values(variant, [[Output(name) for name in stocks]])[0])
        self.failed = samples - int(self._usable.sum())
        if self.failed == samples:
            remedy = "Check that the calibration was made for this databook and start year, or calibrate again."
            raise refusal("U04", f"None of the {samples:,} draws can be run.", remedy)

    def usable_values(self, study: Study, sums: Sequence[Sequence[Output]]) -> Floats:
        values = self._values(study, sums)
        return values[:, self._usable] if self.failed else values

    def _values(self, study: Study, sums: Sequence[Sequence[Output]]) -> Floats:
        """Each sum of outputs, as sums × draws."""
        outputs = [output for terms in sums for output in terms]
        edges = np.cumsum([0, *map(len, sums)])
        batch, values = Batch(study, self._sampler.adjustments, outputs), np.empty((len(sums), self._samples))
        block = max(min(_BLOCK, _MOST_VALUES // len(outputs)), 1)
        for first in range(0, self._samples, block):
            draws = self._sampler.draw(first, min(block, self._samples - first))
            terms = batch.run(draws, workers=study.workers, first_index=first).T
            with np.errstate(invalid="ignore"):
                values[:, first : first + block] = (
                    np.add.reduceat(terms, edges[:-1]) if edges[-1] > len(sums) else terms
                )
        return values


def _years(run: Run) -> Floats:
    known = cascades.usable_cascades(run.study)
    shown = cascades.headline_years(run, known[0]) if known else []
    return np.unique([*calendar_years(run), run.times[0], min(cascades.final_year(run), run.times[-1]), *shown])


def _subjects(study: Study) -> Iterator[tuple[Subject, tuple[tuple[str, ...], tuple[str, ...]]]]:
    """What gets a band, with the quantities and populations it adds up. Compartments stand in for a cascade."""
    framework, known = study.framework, cascades.usable_cascades(study)
    found = [(c.name, stage.name, _parts(study, stage)) for c in known for stage in c.stages]
    stocks = [] if known else [c.name for c in framework.compartments if c.kind in ("ordinary", "sink")]
    found += [("", name, [name]) for name in (*framework.characteristic, *stocks)]
    if not found:
        remedy = "Add a characteristic or a cascade to the framework, or leave out samples."
        raise refusal("U05", "The framework has no stage, characteristic or compartment to give intervals for.", remedy)
    for cascade, quantity, names in found:
        if populations := study.populations_of(names[0]):
            yield from ((Subject(cascade, quantity, p), (tuple(names), (p,))) for p in populations)
            yield Subject(cascade, quantity), (tuple(names), populations)


def _parts(study: Study, stage: Stage) -> list[str]:
    framework = study.framework
    shares = {c.name for c in framework.characteristics if c.denominator}
    return [part for name in stage.constituents for part in (framework.members(name) if name in shares else [name])]


def _difference(before: Floats, after: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        gain = after - before
        for row, scale in zip(gain, before, strict=True):
            row[np.abs(row) <= cascades.NEGLIGIBLE * np.abs(scale)] = 0.0
    return gain


def _percentiles(values: Floats) -> Floats:
    """Of each row, as numpy.quantile gives them; NaN if a draw is undefined. Sorts in place, which is faster."""
    values.sort(axis=1)
    position = _LEVELS * (values.shape[1] - 1)
    below, above = values[:, np.floor(position).astype(int)], values[:, np.ceil(position).astype(int)]
    with np.errstate(invalid="ignore"):
        return np.where(np.isnan(values[:, -1:]), np.nan, below + (position % 1) * (above - below))


def _doubts(samples: int, failed: int) -> tuple[Notice, ...]:
    findings = Findings()
    if failed:
        message = f"{failed:,} of {samples:,} draws could not be run, and are left out of every interval."
        remedy = "Their starting sizes conflict or a flow is undefined. Calibrate again with this databook."
        findings.warn("WU01", message, remedy)
    if samples - failed < _FEW_SAMPLES:
        message = (
            f"With only {samples - failed:,} draws, the ends of a 95% interval are rough, and tend to be too close."
        )
        findings.warn("WU04", message, "Use 1,000 samples or more for figures that will be quoted.")
    return findings.warnings
