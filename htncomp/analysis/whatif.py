"""The closed-form cascade calculator, after Datta et al. docs/whatif.md gives the standing of each formula."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from htncomp.errors import Notice
from htncomp.model.care_shares import BEST, ELASTICITIES, LEVELS, RULES, STAGES, CareShares, Push
from htncomp.model.series import Floats
from htncomp.model.study import InputFile

if TYPE_CHECKING:
    from pandas import DataFrame

GRID_GAPS = (50, 75, 90)
GRID_LEVELS = {**{level: (level,) for level in LEVELS}, "all": LEVELS}
GRID_COLUMNS = ("rule", "level", "gap_closed", "group", "baseline", "scenario")


def shares_after(shares: CareShares, push: Push) -> list[Floats]:
    """The shares aware, treated and controlled. At each level the rule acts first, then the level's own change."""
    columns, after = shares.columns, []
    served = was_served = np.ones(len(shares.groups))
    for index, (level, stage) in enumerate(zip(LEVELS, STAGES, strict=True)):
        share = columns[stage]
        if index and push.rule == "variable":
            growth = np.divide(served, was_served, out=np.ones_like(served), where=was_served > 0) - 1
            share = np.clip(share * (1 - columns[ELASTICITIES[index - 1]] * growth), 0, 1)
        elif index and BEST[index - 1] in push.best_used:
            share = columns[BEST[index - 1]]
        if level in push.targets:
            share = np.full_like(share, push.targets[level] / 100)
        else:
            share = share + push.gaps.get(level, 0) / 100 * (1 - share)
        after.append(share)
        served, was_served = served * share, was_served * columns[stage]
    return after


def uncontrolled(shares: CareShares, push: Push) -> Floats:
    """Percent of each group, then of all together, with uncontrolled hypertension."""
    percent = 100 * shares.columns["prevalence"] * (1 - np.prod(shares_after(shares, push), axis=0))
    return np.append(percent, np.average(percent, weights=shares.columns["population"]))


@dataclass(frozen=True, eq=False, repr=False)
class WhatIf:
    """Uncontrolled hypertension, in percent of the population, before and after a scenario.

    `baseline` and `scenario` are the totals; with no scenario they are equal. Show `notes` with any figure.
    """

    shares: CareShares
    push: Push
    warnings: tuple[Notice, ...] = ()
    files: Mapping[str, InputFile] = field(default_factory=dict)

    def __repr__(self) -> str:
        return f"<WhatIf {self.shares.name!r}: {self.baseline:.2f}% to {self.scenario:.2f}% uncontrolled>"

    @property
    def baseline(self) -> float:
        return float(self.before[-1])

    @property
    def scenario(self) -> float:
        return float(self.after[-1])

    @property
    def notes(self) -> tuple[str, ...]:
        """What the shares mean, and how they were read."""
        meaning = (
            "Each share is of the stage before: aware of those with hypertension, treated of the aware, and "
            "controlled of the treated. Shares of everyone with hypertension would give wrong results."
        )
        return tuple(filter(None, (self.shares.caveat, meaning, *self.shares.notes)))

    def table(self) -> "DataFrame":
        """`group`, `baseline` and `scenario`, ending with Total."""
        from pandas import DataFrame

        return DataFrame({"group": self.labels, "baseline": self.before, "scenario": self.after})

    def grid(self) -> "DataFrame":
        """50, 75 and 90% of the gap closed at each level and at all three, under each rule that has its inputs."""
        from pandas import DataFrame

        return DataFrame(self.grid_rows(), columns=list(GRID_COLUMNS))

    @property
    def labels(self) -> list[str]:
        return [*self.shares.groups, "Total"]

    @cached_property
    def before(self) -> Floats:
        return uncontrolled(self.shares, Push())

    @cached_property
    def after(self) -> Floats:
        return uncontrolled(self.shares, self.push)

    @cached_property
    def grid_values(self) -> dict[tuple[str, str, int], Floats]:
        """By rule, level and percent of the gap."""
        has_best = all(name in self.shares.columns for name in BEST)
        return {
            (rule, name, gap): uncontrolled(self.shares, Push(rule, dict.fromkeys(levels, gap)))
            for rule in RULES
            if rule != "best" or has_best
            for name, levels in GRID_LEVELS.items()
            for gap in GRID_GAPS
        }

    def grid_rows(self) -> list[tuple[object, ...]]:
        return [
            (*key, *row)
            for key, values in self.grid_values.items()
            for row in zip(self.labels, self.before.tolist(), values.tolist(), strict=True)
        ]
