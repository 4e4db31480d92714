"""Finds the factors and the data that a recipe's step names. What the model lacks is dropped, with a warning."""

from dataclasses import dataclass, replace

import numpy as np

from htncomp.errors import Findings, InputError, did_you_mean, listing
from htncomp.model.adjustment import Adjustment
from htncomp.model.adjustment_checks import check_adjustment
from htncomp.model.calibration import Calibration, Factors
from htncomp.model.calibration_steps import SHARED, Adjustable, FitStep, Measurable
from htncomp.model.fitting import TOTAL
from htncomp.model.series import Floats
from htncomp.model.study import Study


@dataclass(frozen=True)
class FactorCell:
    """One cell of the sheet of factors. No `population` is the shared factor; `origin` is a from-population."""

    name: str
    origin: str | None
    population: str | None

    @property
    def adjustment(self) -> Adjustment:
        if self.origin is None:
            return Adjustment(self.name, self.population)
        return Adjustment(self.name, self.origin, to_population=self.population)

    def read(self, calibration: Calibration) -> float:
        row = calibration.factors.get((self.name, self.origin), Factors())
        return row.shared if self.population is None else row.by_population.get(self.population, 1.0)

    def written(self, calibration: Calibration, value: float) -> Calibration:
        row = calibration.factors.get((self.name, self.origin), Factors())
        if self.population is None:
            row = replace(row, shared=value)
        else:
            row = replace(row, by_population={**row.by_population, self.population: value})
        # Posterior draws belong to the old factors.
        return replace(calibration, factors={**calibration.factors, (self.name, self.origin): row}, draws=None)


@dataclass(frozen=True, eq=False)
class DataRow:
    """The values of one databook row that lie inside both the run and the measurable's years."""

    measurable: Measurable
    population: str
    years: Floats
    values: Floats


def cells_of(study: Study, step: FitStep, findings: Findings) -> dict[FactorCell, Adjustable]:
    """An entry for one population outranks the entry for all of them, wherever it stands."""
    cells = {}
    for adjustable in sorted(step.adjustables, key=lambda entry: len(entry.populations)):
        try:
            cells.update(dict.fromkeys(_cells(study, adjustable, findings), adjustable))
        except InputError as error:
            message = f'"{adjustable.name}" is not adjusted. {error.faults[0].message}'
            findings.warn("WC42", message, error.remedy, adjustable.place())
    return cells


def _cells(study: Study, adjustable: Adjustable, findings: Findings) -> list[FactorCell]:
    name, wanted = adjustable.name, adjustable.populations
    connections = (*study.databook.transfers, *study.databook.interactions)
    # Atomica also knows a transfer's row as NAME_from_POPULATION.
    rows = {f"{c.name}_from_{origin}": (c.name, origin) for c in connections for origin, _ in c.pairs}
    if name in rows and name not in study.framework.quantities:
        name, wanted = rows[name][0], (rows[name][1], *wanted)
    shared = bool(wanted) and wanted[-1].lower() == SHARED
    origin, destination, *_ = (*(wanted[:-1] if shared else wanted), None, None)
    check_adjustment(study, Adjustment(name, origin, to_population=destination))
    if connection := next((c for c in connections if c.name == name), None):
        pairs = [(a, b) for a, b in connection.pairs if origin in (None, a) and destination in (None, b)]
        cells = [FactorCell(name, a, None if shared else b) for a, b in pairs]
    else:
        cells = [FactorCell(name, None, p) for p in ([origin] if wanted else study.populations_of(name))]
    if adjustable.lower_bound < 0 and (name not in study.framework.parameter or study.framework.links_of(name)):
        message = f'A factor on "{name}" cannot be negative, but its lower bound is {adjustable.lower_bound:g}.'
        findings.fault("C64", message, "Give 0 or more.", adjustable.place())
    return cells


def rows_of(study: Study, step: FitStep, findings: Findings) -> list[DataRow]:
    rows: dict[tuple[str, str], DataRow] = {}
    for measurable in sorted(step.measurables, key=lambda entry: len(entry.populations)):
        name, place = measurable.name, measurable.place()
        if name not in study.framework.quantities:
            remedy = f"{did_you_mean(name, study.framework.quantities)}Correct the name, or delete it."
            findings.warn("WC42", f'"{name}" is not fitted to: the model has nothing of that code name.', remedy, place)
            continue
        known = study.populations_of(name)
        wanted = [TOTAL if p.title() == TOTAL else p for p in measurable.populations] or known
        if unknown := [population for population in wanted if population not in (*known, TOTAL)]:
            message = f'"{name}" is not fitted to: it has no population called "{unknown[0]}".'
            findings.warn("WC42", message, f"The choices are {listing((*known, TOTAL), 12)}.", place)
            continue
        rows.update({(name, population): _row(study, measurable, population) for population in wanted})
        if not any(len(rows[name, population].years) for population in wanted):
            message = f'"{name}" has no values by year in {listing(wanted)} inside the run and the step\'s years.'
            findings.warn("WC43", message, "Enter data under a year, or widen cal_start and cal_end.", place)
    return [row for row in rows.values() if len(row.years) and row.measurable.weight > 0]


def _row(study: Study, measurable: Measurable, population: str) -> DataRow:
    series = study.databook.series(measurable.name, population)
    if population not in study.populations_of(measurable.name):
        table = study.databook.tables.get(measurable.name)
        series = table.rows.get(TOTAL) if table else None
    years, values = (np.array(part, dtype=float) for part in ((series.years, series.values) if series else ((), ())))
    inside = (years >= max(study.start, measurable.cal_start)) & (years <= min(study.end, measurable.cal_end))
    return DataRow(measurable, population, years[inside], values[inside])
