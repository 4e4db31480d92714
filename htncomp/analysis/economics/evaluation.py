"""Runs a study's strategies on the same members, and adds up their costs and health."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from htncomp.analysis.economics.evaluation_checks import check_comparison
from htncomp.analysis.economics.ledger import PARTS, Ledger, Line, effect_of
from htncomp.analysis.economics.outcome_probes import blame_probes, head_count_probe, readings
from htncomp.engine.batch import Branches
from htncomp.engine.probes import Probe
from htncomp.errors import InputError
from htncomp.model.adjustment import Adjustment, Output
from htncomp.model.series import Floats
from htncomp.model.study import Study
from htncomp.model.valuation import PERSPECTIVES

# The engine's own outputs are held for only so many numbers at a time.
_BLOCK_NUMBERS = 4_000_000
# An array's name, and an index into its axes after members and strategies.
Cell = tuple[str, tuple[int, ...]]


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcomes:
    """Each array is members × strategies, then the axes noted. The Evaluator has the labels of the axes.

    All but `yearly_cost` are discounted. `effect` is QALYs, or DALYs averted against the reference.
    A member that cannot run has NaN. Only `category_cost` has both perspectives; the rest have the plan's.
    """

    cost: Floats
    effect: Floats
    qalys: Floats
    yll: Floats
    yld: Floats
    category_cost: Floats  # × categories × PERSPECTIVES; societal includes the health system's
    group_cost: Floats  # × groups
    group_effect: Floats  # × groups
    yearly_cost: Floats  # × years × categories
    outputs: Floats  # × the outputs asked for
    readings: Floats  # × the study's outcomes in each of their groups
    excess: Floats  # × limits; above 0 where one is broken


class Evaluator:
    """A study's strategies and values, compiled once for a set of adjustments.

    `strategies`, `categories`, `groups`, `years`, `readings` and `limits` label the axes of its Outcomes.
    `reference` is a strategy's name, and `method` states the discounting and weights. Without `by_category`,
    `by_group`, `by_year` or `in_detail` (readings and limits), that axis is empty, and costs no time or memory.
    Raises an InputError if the study cannot be compared.
    """

    def __init__(
        self,
        study: Study,
        adjustments: Sequence[Adjustment] = (),
        *,
        outputs: Sequence[Output | Probe] = (),
        by_category: bool = True,
        by_group: bool = True,
        by_year: bool = True,
        in_detail: bool = True,
    ) -> None:
        self.warnings = check_comparison(study)
        self.study, self.adjustments, plan = study, tuple(adjustments), study.compare
        self._ledger = ledger = Ledger(study)
        self.strategies = tuple(study.compared)
        self.reference = plan.reference or self.strategies[0]
        self._in_dalys = effect_of(study) == "dalys"
        self.effect_unit = "DALYs averted" if self._in_dalys else "QALYs"
        self.method = self._method()
        self.categories = tuple(dict.fromkeys(line.category for line in ledger.lines if line.part == "cost"))
        self.groups = tuple(plan.subgroups) if by_group else ()
        self.years = ledger.counting.budget_years() if by_year else ()
        self.readings = tuple(readings(study, ledger.counting)) if in_detail else ()
        self.limits = tuple(ledger.limits) if in_detail else ()
        self.years_counted = ledger.counting.last - ledger.counting.first
        self._by_category = by_category
        self._shapes: dict[str, tuple[int, ...]] = {
            **dict.fromkeys(("cost", *PARTS), ()),
            **dict.fromkeys(("group_cost", "group_effect"), (len(self.groups),)),
            "category_cost": (len(self.categories) * by_category, len(PERSPECTIVES)),
            "yearly_cost": (len(self.years), len(self.categories)),
            "outputs": (len(outputs),),
            "readings": (len(self.readings),),
            "excess": (len(self.limits),),
        }
        self._compile(outputs)

    def run(
        self,
        matrix: ArrayLike | None = None,
        first_index: int = 0,
        workers: int | None = None,
        progress: Callable[[int], None] | None = None,
    ) -> Outcomes:
        """`matrix` is members × adjustments; with no adjustments, leave it out for the one central run."""
        members = np.empty((1, 0)) if matrix is None else np.asarray(matrix, dtype=np.float64)
        sums = {name: np.zeros((len(members), len(self.strategies), *axes)) for name, axes in self._shapes.items()}
        for first in range(0, len(members), self._block):
            rows = slice(first, first + self._block)
            probed = self._branches.run(
                members[rows], workers=workers, first_index=first_index + first, progress=progress
            )
            self._scale(probed)
            for column, (name, index), factors in self._postings:
                cells: tuple[slice | int, ...] = (rows, slice(None), *index)
                sums[name][cells] += probed[:, :, column] * factors
        lived = self._over_reference(sums.pop("lived"))
        sums["yll"] -= lived
        effect = 0.0 - self._over_reference(sums["yll"] + sums["yld"]) if self._in_dalys else sums["qalys"]
        outcomes = Outcomes(effect=effect, **sums)
        if self._in_dalys:
            return replace(outcomes, group_effect=self._over_reference(outcomes.group_effect))
        return outcomes

    def _compile(self, outputs: Sequence[Output | Probe]) -> None:
        ledger, everyone = self._ledger, np.ones(len(self.strategies))
        probes: list[Output | Probe] = []
        self._postings: list[tuple[int, Cell, Floats]] = []
        self._scaled: list[int] = []

        def post(probe: Output | Probe, cells: Sequence[Cell], factors: Floats, scaled: bool = False) -> None:
            self._postings += [(len(probes), cell, factors) for cell in cells]
            self._scaled += [len(probes)] * scaled
            probes.append(probe)

        for index, output in enumerate(outputs):
            post(output, [("outputs", (index,))], everyone)
        for index, reading in enumerate(self.readings):
            post(reading.probe, [("readings", (index,))], everyone, reading.outcome.scaled)
        for index, limit in enumerate(self.limits):
            post(limit.probe, [("excess", (index,))], everyone)
        for line in ledger.lines:
            pays = np.array([not line.strategies or name in line.strategies for name in self.strategies], dtype=float)
            for probe, cells, sign in self._entries(line):
                if probe and cells:
                    post(probe, cells, sign * pays, not line.is_fixed)
        if head_count := head_count_probe(self.study, ledger.counting):
            probes.append(head_count)
        try:
            self._branches = Branches(list(ledger.study.compared.values()), self.adjustments, probes)
        except InputError:
            blame_probes(self.study, ledger.counting)
            raise
        self._block = math.ceil(_BLOCK_NUMBERS / (len(self.strategies) * max(len(probes), 1)))

    def _scale(self, probed: Floats) -> None:
        """In place. The head count is the last probe; a member with nobody in it cannot be scaled."""
        if target := self.study.compare.scale_to:
            heads = probed[:, self.strategies.index(self.reference), -1]
            probed[:, :, self._scaled] *= (target.people / np.where(heads > 0, heads, np.nan))[:, None, None]

    def _over_reference(self, values: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return values - values[:, [self.strategies.index(self.reference)]]

    def _entries(self, line: Line) -> Iterator[tuple[Probe | None, list[Cell], float]]:
        """Each probe of a line, the cells that it is added to, and its sign there."""
        ledger, plan = self._ledger, self.study.compare
        if line.part == "cost":
            category, narrowest = self.categories.index(line.category), PERSPECTIVES.index(line.perspective)
            counts = line.is_in(plan.perspective)
            views = range(narrowest, len(PERSPECTIVES)) if self._by_category else ()
            cells: list[Cell] = [("category_cost", (category, view)) for view in views]
            yield ledger.probe(line), [*cells, ("cost", ())] if counts else cells, 1.0
            for index, year in enumerate(self.years if counts else ()):
                yield ledger.probe(line, year=year), [("yearly_cost", (index, category))], 1.0
        else:
            counts = self._in_dalys == (line.part != "qalys")
            yield ledger.probe(line), [(line.part, ())], 1.0
        name, sign = (
            "group_cost" if line.part == "cost" else "group_effect",
            -1.0 if line.part in ("yll", "yld") else 1.0,
        )
        for index, group in enumerate(self.groups if counts else ()):
            yield ledger.probe(line, plan.subgroups[group]), [(name, (index,))], sign

    def _method(self) -> str:
        rate, study, note = self._ledger.rates["yll" if self._in_dalys else "qalys"], self.study, ""
        if self._in_dalys and rate and any(lost.flows for lost in study.valuation.life_lost):
            whole = "The years that a death loses are discounted only to the date of death. "
            note = "" if study.compare.discount_life_expectancy else whole
        if count := study.compare.scale_to:
            who = f"{count.of}, {count.group}" if count.group else count.of
            note += f"All but fixed costs are scaled to {count.people:,.10g} people ({who}) in {count.year:g}. "
        return self._ledger.counting.sentence(rate, note)
