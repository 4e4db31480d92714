"""The workbooks' Uncertainty columns: one normal error for each row, the same in all its years."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from htncomp.analysis.sampling.distributions import bounded_normal
from htncomp.analysis.sampling.nesting import Share, share_of
from htncomp.analysis.sampling.streams import uniforms
from htncomp.errors import Place
from htncomp.model.adjustment import PROGRAM_FIELDS, Adjustment, Field
from htncomp.model.series import Floats, Series
from htncomp.model.study import Study
from htncomp.model.timeline import time_points

_SPENDING_TABLE: tuple[Field, ...] = PROGRAM_FIELDS  # type: ignore[assignment]


@dataclass(frozen=True)
class RowError:
    """Draws `centre` ± `sd`, but never below `least`. `size` is the row's own value, in the same units."""

    adjustment: Adjustment
    seed: int
    sd: float
    least: float
    size: float
    place: Place
    centre: float = 0.0
    # The strata that the row stands for, where more specific rows take some of its own. They share one error.
    strata: tuple[str, ...] = ()
    # A head count inside another is drawn as a share of it. `whole` is that one's error, if it has any.
    share: Share | None = None
    whole: "RowError | None" = None

    @property
    def adjustments(self) -> tuple[Adjustment, ...]:
        return tuple(replace(self.adjustment, population=name) for name in self.strata) or (self.adjustment,)

    def draw(self, first: int, count: int, attempt: int = 0, rows: np.ndarray | slice = slice(None)) -> Floats:
        a = self.adjustment
        stream = f"row {attempt} {a.field} {a.name} {a.population} {a.to_population} {a.program}"
        levels = uniforms(self.seed, stream, first, count)[rows]
        if self.share:
            moved = self.whole.draw(first, count, attempt, rows)[:, 0] if self.whole else 0.0
            errors = (self.share.whole + moved) * self.share.at(levels) - self.size
        else:
            errors = bounded_normal(levels, self.centre, self.sd, self.least, np.inf)
        return np.repeat(errors[:, np.newaxis], len(self.strata) or 1, axis=1)


def row_errors(study: Study) -> list[RowError]:
    """Those of every row that the run reads. Later years of a starting size are data to fit, not inputs."""
    if not study.uncertainty.workbooks:
        return []
    return [*_starting_sizes(study), *_parameters(study), *_connections(study), *_spending(study), *_outcomes(study)]


def _added(study: Study, adjustment: Adjustment, sd: float, lowest: float, place: Place) -> RowError:
    """A row that is never negative stays so."""
    return RowError(replace(adjustment, how="add"), study.seed, sd, -lowest if lowest >= 0 else -np.inf, lowest, place)


def _row(study: Study, adjustment: Adjustment, series: Series | None, times: Floats) -> Iterator[RowError]:
    if series and series.uncertainty and series.has_data:
        lowest = float(series.at(times, stepped=adjustment.field != "value").min())
        yield _added(study, adjustment, series.uncertainty, lowest, series.place("uncertainty"))


def _table(study: Study, name: str, times: Floats) -> Iterator[RowError]:
    databook, table = study.databook, study.databook.tables.get(name)
    served: dict[str, list[str]] = {}
    for population in study.populations_of(name):
        is_shared = table and not table.counts and databook.dimensions and databook.selectors.members(population)
        label = databook.row_label(name, population) if is_shared else None
        served.setdefault(label or population, []).append(population)
    for label, populations in served.items():
        strata = () if databook.members(label) == set(populations) else tuple(populations)
        for error in _row(study, Adjustment(name, label), databook.series(name, populations[0]), times):
            yield replace(error, strata=strata)


def _starting_sizes(study: Study) -> Iterator[RowError]:
    setters = () if study.calibration.state else study.framework.start_setters
    names = [name for q in setters for name in (q.name, getattr(q, "denominator", None)) if name]
    errors = [error for name in dict.fromkeys(names) for error in _table(study, name, np.array([study.start]))]
    drawn = {(error.adjustment.name, error.adjustment.population): error for error in errors}
    if study.conventions == "corrected":
        counts = {q.name: set(study.framework.members(q.name)) for q in setters if not getattr(q, "denominator", None)}
        for name, population in sorted(drawn, key=lambda key: -len(counts.get(key[0], ()))):
            if name in counts and population:
                drawn[name, population] = _head_count(study, name, population, counts, drawn)
    yield from drawn.values()


def _head_count(
    study: Study,
    name: str,
    population: str,
    counts: Mapping[str, set[str]],
    drawn: Mapping[tuple[str, str | None], RowError],
) -> RowError:
    """One SD for many years suits the row's mean, so it is scaled to the start. `counts` has each one's members."""
    error, series = drawn[name, population], study.databook.series(name, population)
    if series is None or len(series.values) < 2 or error.size <= 0 or min(series.values) < 0:
        return error
    error = replace(error, sd=error.sd * error.size / float(np.mean(series.values)))
    outer = min((other for other in counts if counts[other] > counts[name]), key=lambda o: len(counts[o]), default="")
    row, whole = study.databook.series(outer, population), drawn.get((outer, population))
    if row is None or not row.has_data:
        return error
    share = share_of(error.size, error.sd, float(row.at(study.start)), whole.sd if whole else 0.0)
    return replace(error, share=share, whole=whole) if share else error


def _parameters(study: Study) -> Iterator[RowError]:
    times = time_points(study)
    for parameter in study.framework.parameters:
        # A formula replaces the data, unless it is a rate of change: then the data give the value to start from.
        if parameter.function and not parameter.is_derivative:
            continue
        read_at = times[:1] if parameter.is_derivative else times
        for error in _table(study, parameter.name, read_at):
            signed = parameter.minimum is not None and parameter.minimum < 0
            yield replace(error, least=-np.inf) if signed else error


def _connections(study: Study) -> Iterator[RowError]:
    times = time_points(study)
    for connection in (*study.databook.transfers, *study.databook.interactions):
        for (origin, to), series in connection.pairs.items():
            yield from _row(study, Adjustment(connection.name, origin, to_population=to), series, times)


def _spending(study: Study) -> Iterator[RowError]:
    times = time_points(study)
    times = times[study.programs_act(times)]
    for program in study.progbook.programs if study.progbook and len(times) else ():
        for field in _SPENDING_TABLE:
            for error in _row(study, Adjustment(program.name, field=field), getattr(program, field), times):
                if field != "spend":
                    yield error
                # As a share, so that a scenario which stops or cuts a program cannot spend less than nothing.
                elif usual := next((float(v) for v in program.spend.at(times, stepped=True) if v > 0), 0.0):
                    scale = replace(error.adjustment, how="scale")
                    yield RowError(scale, study.seed, error.sd / usual, 0.0, 1.0, error.place, centre=1.0)


def _outcomes(study: Study) -> Iterator[RowError]:
    for effect in study.active_progbook.effects if study.active_progbook else ():
        parameter = study.framework.parameter[effect.parameter]
        signed = parameter.is_derivative or effect.baseline < 0 or (parameter.minimum or 0) < 0
        for program, outcome in effect.outcomes.items():
            if effect.uncertainty:
                adjustment = Adjustment(effect.parameter, effect.population, field="outcome", program=program)
                error = _added(study, adjustment, effect.uncertainty, outcome, effect.place("uncertainty"))
                yield replace(error, least=-np.inf) if signed else error
