"""A study: everything a run needs, with every setting resolved."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from htncomp.errors import Notice
from htncomp.model.budget_plan import BudgetPlan
from htncomp.model.calibration import Calibration
from htncomp.model.comparison_plan import ComparisonPlan
from htncomp.model.databook import Databook
from htncomp.model.fitting import CalibrationPlan
from htncomp.model.framework import Conventions, Framework
from htncomp.model.programs import ProgramBook
from htncomp.model.scenario import BASELINE, Change, Scenario
from htncomp.model.series import Floats
from htncomp.model.uncertainty import Uncertainty
from htncomp.model.valuation import Valuation


@dataclass(frozen=True)
class InputFile:
    """A file the study was read from, as it was then."""

    path: str
    sha256: str


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Study:
    """A framework, its data and the settings of a run. `htncomp.load` makes one.

    Programs act from `programs_start` to `programs_end`, and not at all without a start. `changes` apply to
    the baseline and to every scenario. `files` is by role: study, framework, databook, progbook, calibration.
    A simulation is reported `by` some dimensions, for `only` some populations.
    """

    name: str = ""
    description: str = ""
    framework: Framework
    databook: Databook
    progbook: ProgramBook | None = None
    calibration: Calibration = field(default_factory=Calibration)
    start: float
    end: float
    dt: float
    conventions: Conventions
    programs_start: float | None = None
    programs_end: float | None = None
    changes: tuple[Change, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    calibrate: CalibrationPlan = field(default_factory=CalibrationPlan)
    optimize: BudgetPlan = field(default_factory=BudgetPlan)
    uncertainty: Uncertainty = field(default_factory=Uncertainty)
    valuation: Valuation = field(default_factory=Valuation)
    strategies: tuple[Scenario, ...] = ()
    compare: ComparisonPlan = field(default_factory=ComparisonPlan)
    by: tuple[str, ...] | None = None
    only: tuple[str, ...] = ()
    seed: int = 0
    samples: int = 0
    workers: int | None = None
    cluster: str | None = None
    files: Mapping[str, InputFile] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.framework.name}, {self.start:g} to {self.end:g}>"

    @property
    def active_progbook(self) -> ProgramBook | None:
        """The program book, if programs are switched on."""
        return None if self.programs_start is None else self.progbook

    def programs_act(self, times: Floats) -> NDArray[np.bool_]:
        first, last = (np.inf if year is None else year for year in (self.programs_start, self.programs_end))
        return (times >= first) & (times <= last)

    def populations_of(self, quantity: str) -> tuple[str, ...]:
        """The populations in which a compartment, characteristic or parameter exists."""
        return self.databook.populations_of(self.framework.quantities[quantity].population_type)

    @cached_property
    def variants(self) -> Mapping[str, "Study"]:
        """The baseline, then each scenario, as a study of its own."""
        return {BASELINE: self, **{scenario.name: self.under(scenario) for scenario in self.scenarios}}

    @cached_property
    def compared(self) -> Mapping[str, "Study"]:
        """Each strategy as a study of its own; if there are none, the baseline and the scenarios."""
        return {strategy.name: self.under(strategy) for strategy in self.strategies} or self.variants

    def under(self, scenario: Scenario) -> "Study":
        """The study whose baseline is that scenario."""
        return replace(self, changes=self.changes + scenario.changes, scenarios=())
