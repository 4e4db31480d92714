"""A run seen by groups of its populations, so that every table and picture can treat a group as a population."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from htncomp.analysis.cascade import group_data
from htncomp.analysis.pooling import Parts, PooledRun, Pooler, ratio
from htncomp.engine.run import Key, Run
from htncomp.model.databook import Databook, Table
from htncomp.model.fitting import TOTAL
from htncomp.model.framework import Link
from htncomp.model.groups import ReportedGroup
from htncomp.model.series import Floats
from htncomp.model.study import Study


class GroupedRun(PooledRun):
    """Counts and flows are summed within each group, and ratios pooled by their denominators."""

    def __init__(self, source: Run, groups: Sequence[ReportedGroup], databook: Databook, only: tuple[str, ...]) -> None:
        study = replace(source.study, databook=databook, by=None, only=only)
        super().__init__(study, source.method, source.times, source._trace, source._columns)
        self.source, self.groups = source, groups
        self._pooler = Pooler(source)
        self._kept: dict[Key, Floats] = {}

    def parts(self, name: str) -> Parts | None:
        parts = self._pooler.parts(name)
        return parts and self.summed(parts, self.source.populations(name))

    def summed(self, parts: Parts, populations: tuple[str, ...]) -> Parts:
        below = None if parts.denominator is None else self._reduce(np.add, parts.denominator, populations)
        return Parts(self._reduce(np.add, parts.numerator, populations), below)

    def combined(self, values: Floats, parts: Parts | None, populations: tuple[str, ...], *, shared: bool) -> Floats:
        """With no `parts`, a group has a value only if all its members have the same and it may be `shared`."""
        least, most = (self._reduce(how, values, populations) for how in (np.minimum, np.maximum))
        alone = self._reduce(np.add, np.ones((1, len(populations))), populations) == 1
        common = np.where((least == most) & (alone | shared), least, np.nan)
        if parts is None:
            return common
        sums = self.summed(parts, populations)
        if sums.denominator is None:
            return sums.numerator
        return np.where(alone | (sums.denominator == 0), common, ratio(sums.numerator, sums.denominator))

    def _recorded(self, key: Key) -> Floats:
        if key not in self._kept:
            self._kept[key] = self._grouped(key)
        return self._kept[key]

    def _grouped(self, key: Key) -> Floats:
        values = self.source._recorded(key)
        if (isinstance(key, tuple) and key[0] in ("spend", "capacity", "eligible", "coverage")) or not values.size:
            return values
        subject = key[1] if isinstance(key, tuple) else key
        populations = self.source.populations(subject.source if isinstance(subject, Link) else subject)
        if not isinstance(key, str):
            return self._reduce(np.add, values, populations)
        parameter = self.study.framework.parameter.get(key)
        shared = parameter is not None and parameter.format != "number"
        return self.combined(values, self._pooler.parts(key), populations, shared=shared)

    def _reduce(self, how: np.ufunc, values: Floats, populations: tuple[str, ...]) -> Floats:
        columns, starts = self._layouts.get(populations[0] if populations else "", ([], []))
        with np.errstate(invalid="ignore"):
            return how.reduceat(values[:, columns], starts, axis=1) if columns else values[:, :0]

    @cached_property
    def _layouts(self) -> Mapping[str, tuple[list[int], list[int]]]:
        """By the first population of each type: its columns group by group, and where each group starts."""
        layouts: dict[str, tuple[list[int], list[int]]] = {}
        for kind in {group.population.type for group in self.groups}:
            names = self.source.study.databook.populations_of(kind)
            column = {name: index for index, name in enumerate(names)}
            columns, starts = layouts[names[0]] = [], []
            for group in (group for group in self.groups if group.population.type == kind):
                starts.append(len(columns))
                columns += [column[name] for name in group.members]
        return layouts


def grouped_databook(study: Study, groups: Sequence[ReportedGroup]) -> Databook:
    """The groups as populations, with the head counts that the data give for each, to draw beside the results."""
    framework, tables = study.framework, {}
    for name in study.databook.tables.keys() - framework.parameter.keys():
        own = [group for group in groups if group.population.type == framework.quantities[name].population_type]
        members = {group.population.name: group.members for group in own}
        members[TOTAL] = tuple(member for group in own for member in group.members)
        rows = {label: group_data(study, name, chosen) for label, chosen in members.items() if chosen}
        tables[name] = Table(rows={label: row for label, row in rows.items() if row.years})
    return Databook(populations=tuple(group.population for group in groups), tables=tables)


def levels_of(run: Run) -> tuple[tuple[str, ...], dict[str, tuple[str, ...]]]:
    """The dimensions that a run is reported by, and each population's levels in them."""
    groups = run.groups if isinstance(run, GroupedRun) else ()
    names = tuple(groups[0].levels) if groups else ()
    levels = {group.population.name: tuple(group.levels.get(name, "") for name in names) for group in groups}
    return names, levels or {population.name: () for population in run.study.databook.populations}


def dimension_columns(names: Sequence[str], taken: Sequence[str]) -> list[str]:
    """A dimension that is called like one of a table's own columns gets a suffix."""
    return [f"{name}_level" if name in taken else name for name in names]
