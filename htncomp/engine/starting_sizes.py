"""Compartment sizes at the start, solved from the databook's compartments and characteristics."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from htncomp.errors import Findings, listing
from htncomp.model.adjustment import Adjustment
from htncomp.model.people import people_text
from htncomp.model.series import Floats
from htncomp.model.study import Study

_ATOMICA_TOLERANCE = 1e-3
_RELATIVE_TOLERANCE = 1e-6
_NO_MEMBERS = np.zeros((1, 0))


@dataclass(frozen=True)
class _System:
    """Sums of compartments: a row of 0 and 1 for each equation, and the matrix's pseudo-inverse."""

    matrix: Floats
    inverse: Floats


@lru_cache(maxsize=64)
def _system(rows: tuple[tuple[int, ...], ...], unknowns: int) -> _System:
    matrix = np.zeros((len(rows), unknowns))
    for index, columns in enumerate(rows):
        matrix[index, list(columns)] = 1.0
    return _System(matrix, np.linalg.pinv(matrix, rcond=1e-10).astype(np.float64))


class PopulationStart:
    """The equations of one population. A zero fixes all the compartments it covers, as in Atomica."""

    def __init__(
        self, study: Study, population: str, population_type: str, adjustments: Sequence[Adjustment] = ()
    ) -> None:
        self._study, self._population, framework = study, population, study.framework
        self._adjustments = [
            (column, a)
            for column, a in enumerate(adjustments)
            if sets_a_start(study, a) and study.databook.picks(a.population, population)
        ]
        given = [q.name for q in framework.start_setters if q.population_type == population_type]
        may_rise = {adjustment.name for _, adjustment in self._adjustments if adjustment.how != "scale"}
        self._zeros = [name for name in given if self._entered(name) == 0 and name not in may_rise]
        self._equations = [name for name in given if name not in self._zeros]
        empty = {member for name in self._zeros for member in framework.members(name)}
        empty |= {c.name for c in framework.compartments if c.initial}  # The graph fills these.
        self.compartments = [
            c.name
            for c in framework.compartments
            if c.population_type == population_type and c.kind in ("ordinary", "junction") and c.name not in empty
        ]
        column = {name: index for index, name in enumerate(self.compartments)}
        rows = tuple(tuple(column[m] for m in framework.members(name) if m in column) for name in self._equations)
        self._system = _system(rows, len(self.compartments))

    def solve(self, members: Floats = _NO_MEMBERS) -> Floats:
        """Sizes as members × `compartments`, and NaN for a member whose figures cannot all hold."""
        totals = self._totals(members)
        sizes = self._smallest_solution(totals)
        feasible = self._fits(sizes, totals)
        undetermined = bool(self._undetermined().any())
        for member in np.flatnonzero(~feasible) if undetermined else ():
            sizes[member] = self._without_negatives(totals[member])
        return np.where(self._fits(sizes, totals)[:, np.newaxis], np.maximum(sizes, 0.0), np.nan)

    def feasible(self, members: Floats = _NO_MEMBERS) -> bool:
        return not np.isnan(self.solve(members)).any() and bool(self.compartments or not self._totals(members).any())

    def explain(self, findings: Findings) -> list[str]:
        """Record a conflict with the cells that disagree. Returns the compartments that the data leave open."""
        if self.feasible():
            open_ended = self._undetermined() & (self.solve()[0] > 1e-9)
            return [name for name, is_open in zip(self.compartments, open_ended, strict=True) if is_open]
        framework, totals = self._study.framework, self._totals(_NO_MEMBERS)
        sizes = self._smallest_solution(totals)[0]
        misses = np.abs(self._system.matrix @ sizes - totals[0])
        if misses.max() > 0.1 * self._tolerance(totals)[0]:
            problem, involved = "they do not add up", misses > 1e-6 * misses.max()
        else:
            worst = int(np.argmin(sizes))
            label = framework.quantities[self.compartments[worst]].label
            problem = f'they leave {people_text(sizes[worst])} people in "{label}"'
            involved = np.abs(self._system.inverse[worst]) > 1e-9
        names = [name for name, used in zip(self._equations, involved, strict=True) if used]
        covered = [set(framework.members(name)) for name in names]
        names += [zero for zero in self._zeros if any(c & set(framework.members(zero)) for c in covered)]
        series = self._study.databook.series(names[0], self._population)
        findings.fault(
            "D80",
            f"The starting sizes of {self._population} in {self._study.start:g} cannot all be true: {problem}. "
            f"They are {listing(map(self._cite, names), 12)}.",
            "A total counts everyone in its parts. Correct one of these figures.",
            series.place_at(self._study.start) if series else self._study.databook.place(),
        )
        return []

    def _cite(self, name: str) -> str:
        study, series = self._study, self._study.databook.series(name, self._population)
        notes = [people_text(self._entered(name))]
        if series and series.years and not series.years[0] <= study.start <= series.years[-1]:
            notes.append(f"entered for {min(max(study.start, series.years[0]), series.years[-1]):g}")
        if series and (place := series.place_at(study.start)).cell:
            notes.append(f'sheet "{place.sheet}", cell {place.cell}')
        if (factor := study.calibration.factor(name, self._population)) != 1:
            notes.append(f"after a calibration factor of {factor:.4g}")
        return f'"{study.framework.quantities[name].label}" ({", ".join(notes)})'

    def _raw(self, name: str) -> float:
        has_page = self._study.framework.quantities[name].page is not None
        series = self._study.databook.series(name, self._population) if has_page else None
        return float(series.at(self._study.start)) if series else 0.0

    def _entered(self, name: str) -> float:
        return self._raw(name) * self._study.calibration.factor(name, self._population)

    def _adjusted(self, name: str, members: Floats) -> Floats:
        value = np.full(len(members), self._raw(name))
        mine = [(column, a) for column, a in self._adjustments if a.name == name and members.size]
        for column, adjustment in sorted(mine, key=lambda item: ("set", "add", "scale").index(item[1].how)):
            strength, amount = adjustment.strength(np.array([self._study.start]))[0], members[:, column]
            if adjustment.how == "scale":
                value = value * amount**strength
            else:
                value = value + strength * (amount if adjustment.how == "add" else amount - value)
        return value * self._study.calibration.factor(name, self._population)

    def _totals(self, members: Floats) -> Floats:
        totals = np.empty((len(members), len(self._equations)))
        for index, name in enumerate(self._equations):
            characteristic = self._study.framework.characteristic.get(name)
            totals[:, index] = self._adjusted(name, members)
            if characteristic and characteristic.denominator:
                totals[:, index] *= self._adjusted(characteristic.denominator, members)
        return totals

    def _smallest_solution(self, totals: Floats) -> Floats:
        # einsum adds in a fixed order, so a member's sizes do not depend on how many are solved with it.
        sizes = np.einsum("me,ce->mc", totals, self._system.inverse)
        sizes += np.einsum("me,ce->mc", totals - self._sums(sizes), self._system.inverse)
        # Rounding leaves dust where the answer is 0, and a number flow would treat dust as people.
        return np.where(np.abs(sizes) < 1e-14 * np.abs(totals).max(axis=1, initial=0.0, keepdims=True), 0.0, sizes)

    def _sums(self, sizes: Floats) -> Floats:
        return np.einsum("mc,ec->me", sizes, self._system.matrix)

    def _tolerance(self, totals: Floats) -> Floats:
        if self._study.conventions == "atomica":
            return np.full(len(totals), _ATOMICA_TOLERANCE)
        return _RELATIVE_TOLERANCE * np.abs(totals).max(axis=1, initial=0.0)

    def _fits(self, sizes: Floats, totals: Floats) -> np.ndarray:
        miss = np.abs(self._sums(sizes) - totals).max(axis=1, initial=0.0)
        return np.maximum(miss, -sizes.min(axis=1, initial=0.0)) <= self._tolerance(totals)

    def _undetermined(self) -> np.ndarray:
        """The compartments that some equation covers but the equations together do not fix."""
        fixed = np.einsum("ce,ec->c", self._system.inverse, self._system.matrix)
        return self._system.matrix.any(axis=0) & (fixed < 1 - 1e-9)

    def _without_negatives(self, totals: Floats) -> Floats:
        """The even split can go negative although a valid split exists: find the most even valid one."""
        from scipy.optimize import nnls

        if not np.isfinite(totals).all():
            return np.full(len(self.compartments), np.nan)
        evenness = 1e-7 * np.eye(len(self.compartments))
        return nnls(np.vstack([self._system.matrix, evenness]), np.r_[totals, np.zeros(len(evenness))])[0]


def sets_a_start(study: Study, adjustment: Adjustment) -> bool:
    framework = study.framework
    return adjustment.field == "value" and (
        adjustment.name in framework.compartment or adjustment.name in framework.characteristic
    )


def starting_sizes(study: Study, findings: Findings) -> dict[tuple[str, str], float]:
    """Sizes by (compartment, population); those left out start empty. Conflicts go to `findings`."""
    if study.calibration.state:
        return {key: sum(slots) for key, slots in study.calibration.state.sizes.items()}
    sizes: dict[tuple[str, str], float] = {}
    undetermined: list[str] = []
    for population in study.databook.populations if study.framework.start_setters else ():
        start = PopulationStart(study, population.name, population.type)
        undetermined += start.explain(findings)
        sizes.update(
            zip(
                ((name, population.name) for name in start.compartments),
                start.solve()[0].tolist(),
                strict=True,
            )
        )
    if undetermined:
        labels = listing(f'"{study.framework.quantities[name].label}"' for name in undetermined)
        findings.warn(
            "WD80",
            f"The data do not fix the starting sizes of {labels}, so their totals were split evenly.",
            "If the split matters, enter these compartments, or characteristics that tell them apart.",
            study.databook.place(),
        )
    return sizes
