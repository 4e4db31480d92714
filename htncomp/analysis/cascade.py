"""A run's care cascade: people at each stage, those who go on and those lost, and the data beside them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from htncomp.analysis.pooling import population_columns, ratio
from htncomp.analysis.yearly import TIME_TOLERANCE, at_dates
from htncomp.engine.run import Run
from htncomp.errors import did_you_mean, listing, refusal
from htncomp.model.framework import Cascade, Framework, Stage
from htncomp.model.series import Floats, Series
from htncomp.model.study import Study
from htncomp.model.uncertainty import Z_95

Years = float | Sequence[float] | None
# A difference below this share of the baseline is rounding, not an effect.
NEGLIGIBLE = 1e-9


@dataclass(frozen=True)
class Snapshot:
    """A cascade at one date. Conversion and loss are from the stage before, so NaN for the first stage."""

    scenario: str
    year: float
    stages: tuple[str, ...]
    counts: Floats

    @property
    def share(self) -> Floats:
        return ratio(self.counts, self.counts[:1])

    @property
    def conversion(self) -> Floats:
        return np.append(np.nan, ratio(self.counts[1:], self.counts[:-1]))

    @property
    def loss(self) -> Floats:
        return np.append(np.nan, self.counts[:-1] - self.counts[1:])

    @property
    def largest_loss(self) -> int | None:
        """The stage on the way to which most people are lost."""
        return int(np.nanargmax(self.loss)) if (self.loss > 0).any() else None

    def gain_over(self, other: "Snapshot") -> Floats:
        gain = self.counts - other.counts
        return np.where(np.abs(gain) < NEGLIGIBLE * np.abs(other.counts), 0.0, gain)


@dataclass(frozen=True)
class StageData:
    """The databook's figures for a stage. `uncertainty` is a standard deviation, NaN if none is given."""

    years: Floats
    values: Floats
    uncertainty: float

    @property
    def margins(self) -> Floats:
        """How far the 95% interval reaches below each value (never past zero), and above it."""
        margin = np.full(len(self.values), Z_95 * self.uncertainty)
        return np.array([np.minimum(margin, np.abs(self.values)), margin])


def usable_cascades(study: Study) -> tuple[Cascade, ...]:
    """The cascades that have stages, and populations to count."""
    return tuple(c for c in study.framework.cascades if c.stages and cascade_populations(study, c))


def find_cascade(study: Study, name: str | None = None) -> Cascade:
    """The cascade of that name, or else the first."""
    known = {cascade.name: cascade for cascade in usable_cascades(study)}
    if not known:
        raise refusal("S62", "The framework has no cascade.", "Add one, with its stages, to the framework.")
    if name is not None and name not in known:
        remedy = f"{did_you_mean(name, known)}The framework has {listing(known)}."
        raise refusal("S62", f'There is no cascade called "{name}".', remedy)
    return known[next(iter(known)) if name is None else name]


def cascade_populations(study: Study, cascade: Cascade, wanted: Sequence[str] | None = None) -> list[str]:
    known = study.populations_of(cascade.stages[0].constituents[0])
    return [known[column] for column in population_columns(known, wanted)]


def stage_counts(run: Run, cascade: Cascade, populations: Sequence[str] | None = None) -> Floats:
    """People at each stage, as times × stages."""
    columns = population_columns(cascade_populations(run.study, cascade), populations)
    counts = np.zeros((len(run.times), len(cascade.stages)))
    for index, stage in enumerate(cascade.stages):
        for member in _members(run.study.framework, stage):
            counts[:, index] += run.values(member)[:, columns].sum(axis=1)
    return counts


def snapshots(
    runs: Mapping[str, Run], cascade: Cascade, years: Years, populations: Sequence[str] | None = None
) -> list[Snapshot]:
    """The cascade for each scenario and year, in that order."""
    names = tuple(stage.name for stage in cascade.stages)
    found = []
    for scenario, run in runs.items():
        dates = _checked_dates(run, years)
        rows = at_dates(run.times, stage_counts(run, cascade, populations), dates)
        found += [Snapshot(scenario, float(date), names, row) for date, row in zip(dates, rows, strict=True)]
    return found


def final_year(run: Run) -> float:
    """The end that was asked for; the last step may overshoot it."""
    return float(min(run.study.end, round(run.times[-1], 6)))


def headline_years(run: Run, cascade: Cascade) -> list[float]:
    """Where things stand and where they go: the latest year with data (or the start), and the end."""
    start, end = float(run.times[0]), final_year(run)
    observed = [float(year) for stage in cascade.stages for year in stage_data(run.study, stage).years]
    latest = max(observed, default=start)
    return sorted({latest if start <= latest < end else start, end})


def stage_data(study: Study, stage: Stage, populations: Sequence[str] | None = None) -> StageData:
    """A stage's data, in the years when all its parts have a figure: a partial sum is never shown."""
    framework, everyone = study.framework, study.populations_of(stage.constituents[0])
    chosen = [everyone[column] for column in population_columns(everyone, populations)]
    members = _members(framework, stage)
    alike = [(name,) for name in framework.characteristic if sorted(framework.members(name)) == members]
    candidates = []
    for names in (stage.constituents, *alike, members):
        if any(getattr(framework.quantities[name], "denominator", None) for name in names):
            continue
        candidates.append(_added([study.databook.series(name, p) for name in names for p in chosen]))
        if len(chosen) == len(everyone):
            tables = [study.databook.tables.get(name) for name in names]
            candidates.append(_added([(t.rows.get("Total") or t.rows.get("total")) if t else None for t in tables]))
    return max(candidates, key=lambda data: len(data.years), default=_added([]))


def group_data(study: Study, name: str, members: Sequence[str]) -> Series:
    """A head count for some populations together: the sum of their rows, or of coarser rows that tile them."""
    databook, wanted = study.databook, frozenset(members)
    rows = databook.tables[name].rows
    candidates = [_added([databook.series(name, member) for member in members])]
    if len(members) == len(study.populations_of(name)):
        candidates.append(_added([rows.get("Total")]))
    tilings: dict[int, list[str]] = {}
    for label in rows:
        if len(covered := databook.members(label)) > 1 and covered <= wanted:
            tilings.setdefault(databook.selectors.group(label).depth, []).append(label)
    for labels in tilings.values():
        if sorted(member for label in labels for member in databook.members(label)) == sorted(wanted):
            candidates.append(_added([rows[label] for label in labels]))
    best = max(candidates, key=lambda data: len(data.years))
    spread = None if math.isnan(best.uncertainty) else best.uncertainty
    return Series(years=tuple(best.years.tolist()), values=tuple(best.values.tolist()), uncertainty=spread)


def _added(parts: Sequence[Series | None]) -> StageData:
    rows = [part for part in parts if part is not None]
    if not rows or len(rows) < len(parts):
        return StageData(np.empty(0), np.empty(0), math.nan)
    years = np.array(sorted(set.intersection(*(set(row.years) for row in rows))), dtype=np.float64)
    deviations = [math.nan if row.uncertainty is None else row.uncertainty for row in rows]
    return StageData(years, np.sum([row.at(years) for row in rows], axis=0), math.hypot(*deviations))


def _members(framework: Framework, stage: Stage) -> list[str]:
    return sorted(member for name in stage.constituents for member in framework.members(name))


def _checked_dates(run: Run, years: Years) -> Floats:
    first, last = run.times[0], run.times[-1]
    remedy = f"Choose years from {first:g} to {last:g}, or change the start and end of the run."
    try:
        dates = np.asarray(final_year(run) if years is None else years, dtype=np.float64).ravel()
    except (TypeError, ValueError):
        raise refusal("S60", f"{years!r} is not a year or a list of years.", remedy) from None
    if not len(dates):
        raise refusal("S60", "The list of years is empty.", remedy)
    for date in dates:
        if not first - TIME_TOLERANCE <= date <= last + TIME_TOLERANCE:
            raise refusal("S60", f"The run does not reach the year {date:g}.", remedy)
    return dates
