"""Medians and 95% intervals over sampled runs.

The percentiles are exact. Memory stays bounded because the draws are run again for each slice of the outputs.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from htncomp.analysis import cascade as cascades
from htncomp.analysis.sampling.blocks import run_blocks
from htncomp.analysis.sampling.runs import DrawRuns
from htncomp.analysis.sampling.sampler import Sampler
from htncomp.analysis.yearly import TOTAL, calendar_years
from htncomp.engine.run import Run
from htncomp.errors import Findings, Notice, refusal
from htncomp.model.adjustment import Output
from htncomp.model.framework import Cascade, Stage
from htncomp.model.groups import reported_groups
from htncomp.model.progress import Progress
from htncomp.model.series import Floats
from htncomp.model.study import Study

if TYPE_CHECKING:
    from pandas import DataFrame

VALUE, DIFFERENCE = "value", "difference"
COLUMNS = ("scenario", "measure", "cascade", "quantity", "population", "year", "median", "low", "high")
_LEVELS = np.array([0.5, 0.025, 0.975])
_MOST_VALUES = 64_000_000  # Held at once: 512 MB.
_BLOCK_VALUES = 2_000_000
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
    # A stage is often just a characteristic, and then one column serves both.
    series = {key: column for column, key in enumerate(dict.fromkeys(subjects.values()))}
    cells = [
        [Output(name, year, populations=who) for name in names] for year in years.tolist() for names, who in series
    ]
    keys = [(name, VALUE) for name in study.variants] + [(s.name, DIFFERENCE) for s in study.scenarios]
    width = max(_MOST_VALUES // (samples * len(study.variants)), 1)
    slices = [cells[first : first + width] for first in range(0, len(cells), width)]
    found = []
    for done, sums in enumerate(slices):

        def overall(label: str, draws: int, _: int, done: int = done) -> None:
            if progress:
                progress(label, (done * samples + draws) // len(slices), samples)

        levels, failed = _slice_levels(_Sums(study, sampler, sums), study, samples, overall)
        found.append(levels)
    by_key = np.concatenate(found, axis=1).reshape(len(keys), len(years), len(series), len(_LEVELS))
    return Bands(
        samples=samples,
        failed=failed,
        description=sampler.description,
        years=years,
        subjects={subject: series[key] for subject, key in subjects.items()},
        levels=dict(zip(keys, by_key, strict=True)),
        warnings=(*sampler.warnings, *_doubts(samples, failed)),
    )


class _Sums:
    """Gives variants × sums × draws. A draw that fails in any variant is left out of all, to keep them comparable."""

    def __init__(self, study: Study, sampler: Sampler, sums: Sequence[Sequence[Output]]) -> None:
        stocks = [c.name for c in study.framework.compartments if c.kind != "source" and study.populations_of(c.name)]
        outputs = [*(output for terms in sums for output in terms), *map(Output, stocks)]
        self._runs = DrawRuns(sampler, list(study.variants.values()), outputs)
        self._edges = np.cumsum([0, *map(len, sums)])
        self.shape = (len(study.variants), len(sums))
        self.block = max(_BLOCK_VALUES // (len(outputs) * len(study.variants)), 1)

    def __call__(self, first: int, count: int) -> Floats:
        outputs, edges = self._runs(first, count), self._edges
        usable = np.isfinite(outputs[:, :, edges[-1] :]).all(axis=(1, 2))
        sums = (outputs if usable.all() else outputs[usable])[:, :, : edges[-1]]
        if edges[-1] >= len(edges):
            with np.errstate(invalid="ignore"):
                sums = np.add.reduceat(sums, edges[:-1], axis=2)
        return np.ascontiguousarray(sums.transpose(1, 2, 0))


def _slice_levels(job: _Sums, study: Study, samples: int, progress: Progress) -> tuple[Floats, int]:
    """Percentiles as (variants, then differences) × sums × levels, and how many draws failed."""
    blocks = list(
        run_blocks(job, samples, block=job.block, workers=study.workers, cluster=study.cluster, progress=progress)
    )
    if not (kept := sum(block.shape[2] for block in blocks)):
        remedy = "Narrow the uncertain inputs, and check that any calibration was made for this databook."
        raise refusal("U04", f"None of the {samples:,} draws can be run.", remedy)

    def levels_of(first: int, count: int) -> Floats:
        values = np.concatenate([block[:, first : first + count] for block in blocks], axis=2)
        differences = [_difference(values[0], after) for after in values[1:]]
        return np.stack([_percentiles(rows) for rows in (*values, *differences)])

    rows = max(_BLOCK_VALUES // (samples * job.shape[0]), 1)
    found = run_blocks(levels_of, job.shape[1], block=rows, workers=study.workers)
    return np.concatenate(list(found), axis=1), samples - kept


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
    groups = reported_groups(study)
    for cascade, quantity, names in found:
        kind = framework.quantities[names[0]].population_type
        if own := [group for group in groups if group.population.type == kind]:
            yield from ((Subject(cascade, quantity, g.population.name), (tuple(names), g.members)) for g in own)
            yield Subject(cascade, quantity), (tuple(names), tuple(name for group in own for name in group.members))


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
        remedy = "Their starting sizes conflict or a flow is undefined. Narrow the uncertain inputs."
        findings.warn("WU01", message, remedy)
    if samples - failed < _FEW_SAMPLES:
        message = (
            f"With only {samples - failed:,} draws, the ends of a 95% interval are rough, and tend to be too close."
        )
        findings.warn("WU04", message, "Use 1,000 samples or more for figures that will be quoted.")
    return findings.warnings
