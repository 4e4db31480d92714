"""The answer to a budget question."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from htncomp.errors import Notice
from htncomp.model.budget_plan import BudgetPlan
from htncomp.model.study import Study

if TYPE_CHECKING:
    import pandas as pd

    from htncomp.analysis.simulation import Simulation


@dataclass(frozen=True)
class Funding:
    """What a program gets each year from `year` on, and what it gets today.

    `gain` is how much the objective improves for one more unit of money a year, and `loss` how much it worsens
    for one less (None if nothing is spent). They differ at a kink, as where a program just reaches everyone.
    For a program in a package, they are the package's.
    """

    program: str
    year: float
    spend: float
    current: float
    gain: float
    loss: float | None


@dataclass(frozen=True)
class SweepPoint:
    """The best use of an annual `budget`, which is `multiple` times today's.

    `spend` has an amount for each of the plan's `funding`, in that order. If the limits cannot be met with this
    budget, `outcome` is None, `spend` is empty and `impossible` says why.
    """

    multiple: float
    budget: float
    outcome: float | None
    spend: tuple[float, ...] = ()
    impossible: str = ""


@dataclass(frozen=True, kw_only=True)
class DrawCheck:
    """How a plan chosen on `samples` draws, for their mean or their bad `quantile`, does on `fresh` further ones.

    `chance` is the share of the fresh draws in which it beats today's spending. `improvement` is its mean lead
    in them, and `interval` holds the middle 95%. `failed` draws, of both sets, could not be run and are left out.
    `source` completes "The draws come from ...".
    """

    samples: int
    quantile: float | None
    fresh: int
    failed: int
    chance: float
    improvement: float
    interval: tuple[float, float]
    source: str


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Plan:
    """The best allocation of a budget. `study` spends it, and `today_study` holds today's spending level.

    `objective` names what `outcome` and `today_outcome` measure, and `maximized` says whether more is better.
    `budget` and `today_budget` are annual. `unspent` is the annual amount left in each of `periods` because it
    buys nothing or the limits forbid spending it. `binding` names the limits that the plan presses against.
    Of `starts` independent searches, `starts_agreeing` reached this outcome. `request` is what was asked.
    If it has a target, `budget` is the least that reaches it. `sweep` and `draws` are there if they were asked for.
    `scaled_outcome` is what today's split gives when scaled to a different budget, limits aside.
    """

    study: Study
    today_study: Study
    request: BudgetPlan
    objective: str
    maximized: bool
    outcome: float
    today_outcome: float
    budget: float
    today_budget: float
    periods: tuple[float, ...]
    funding: tuple[Funding, ...]
    unspent: tuple[float, ...]
    binding: tuple[str, ...]
    starts: int
    starts_agreeing: int
    runs: int
    scaled_outcome: float | None = None
    search_warnings: tuple[Notice, ...] = ()
    sweep: tuple[SweepPoint, ...] | None = None
    draws: DrawCheck | None = None

    def __repr__(self) -> str:
        return f"<Plan: {self.objective} {self.outcome:,.6g}, against {self.today_outcome:,.6g} at today's spending>"

    @property
    def improvement(self) -> float:
        """How much better the outcome is than at today's spending; negative if it is worse."""
        return self.outcome - self.today_outcome if self.maximized else self.today_outcome - self.outcome

    @property
    def warnings(self) -> tuple[Notice, ...]:
        """The search's own, then those of the inputs and of the runs at today's spending and the plan's."""
        return tuple(dict.fromkeys((*self.search_warnings, *self.simulation.warnings)))

    @cached_property
    def simulation(self) -> "Simulation":
        """Today's spending as the baseline and the plan as a scenario, with the warnings of their inputs and runs."""
        from htncomp.analysis.optimization.comparison import side_by_side

        return side_by_side(self.today_study, self.study)

    @property
    def allocation(self) -> "pd.DataFrame":
        """Columns program, year, spend, current, gain and loss: a row for each program in each period."""
        import pandas as pd

        return pd.DataFrame(list(self.funding)).astype({"loss": float})
