"""What a budget is to achieve, and the limits on how it may be spent."""

from dataclasses import KW_ONLY, dataclass, fields, replace

from htncomp.model.located import Located

METHODS = ("auto", "asd")


@dataclass(frozen=True)
class Goal(Located):
    """Something to maximise or minimise, in a `year` or added up over a `period` (from, to).

    `quantity` is a code name, a flow such as "tx:dx", a formula such as "all_con / all_tx", or the name of a
    cascade stage. With `conversion`, it is that stage as a share of the stage before. It is pooled over
    `populations` (all, if none are given). With no year or period, the plan's apply, or else the end of the run.
    """

    quantity: str
    _: KW_ONLY
    weight: float = 1.0
    year: float | None = None
    period: tuple[float, float] | None = None
    populations: tuple[str, ...] = ()
    conversion: bool = False


@dataclass(frozen=True)
class Limit(Located):
    """The least and most that a program may get in a year; with no `program`, every program that is not fixed.

    Amounts of money, or if `relative`, multiples of today's spending. All the limits on a program hold at once.
    """

    program: str | None = None
    _: KW_ONLY
    floor: float | None = None
    ceiling: float | None = None
    relative: bool = False


@dataclass(frozen=True)
class Package(Located):
    """Programs funded together, in the proportions of `shares`, or else of today's spending."""

    programs: tuple[str, ...]
    _: KW_ONLY
    name: str = ""
    shares: tuple[float, ...] = ()


@dataclass(frozen=True)
class OutcomeFloor(Located):
    """An outcome that must be `at_least` (or, for a harm, `at_most`) so much in each of `populations`.

    No `populations` means each one; with `pooled`, it holds for them together. If `relative`, the level is a
    multiple of what today's spending gives. The other fields are as in a Goal.
    """

    quantity: str
    _: KW_ONLY
    at_least: float | None = None
    at_most: float | None = None
    relative: bool = False
    year: float | None = None
    period: tuple[float, float] | None = None
    populations: tuple[str, ...] = ()
    pooled: bool = False
    conversion: bool = False


@dataclass(frozen=True, kw_only=True)
class BudgetPlan(Located):
    """A study's [optimize] section, or the flags and keywords of the same names. None means not given.

    The objective is the weighted sum of `maximize` less that of `minimize`; with only `minimize`, it is their
    sum, and lower is better. `year`, `period` and `populations` are for goals that give none of their own.
    `budget` is the most to spend in each year, by default today's total. `fixed` programs keep today's spending.
    `periods` are the years in which the allocation may change; the programs' start is always the first.
    `max_change` is the share (0.2 for 20%) by which a program's spending may differ from the year before,
    starting from today's. `target` asks for the least budget at which the objective reaches that level.
    `sweep` lists multiples of today's budget to solve for too. Over draws, the mean is optimised, or with
    `quantile` (0.1 for the worst tenth) that quantile of the score. `method` is one of METHODS.
    """

    maximize: tuple[Goal, ...] | None = None
    minimize: tuple[Goal, ...] | None = None
    year: float | None = None
    period: tuple[float, float] | None = None
    populations: tuple[str, ...] | None = None
    budget: float | None = None
    limits: tuple[Limit, ...] | None = None
    fixed: tuple[str, ...] | None = None
    packages: tuple[Package, ...] | None = None
    periods: tuple[float, ...] | None = None
    max_change: float | None = None
    outcome_floors: tuple[OutcomeFloor, ...] | None = None
    target: float | None = None
    sweep: tuple[float, ...] | None = None
    quantile: float | None = None
    method: str | None = None

    def overridden_by(self, other: "BudgetPlan") -> "BudgetPlan":
        """A new objective replaces the whole of the old one, with its target; a year replaces a period."""
        given = {f.name: v for f in fields(other) if f.name != "places" and (v := getattr(other, f.name)) is not None}
        if given.keys() & {"maximize", "minimize"}:
            given = {"maximize": None, "minimize": None, "target": None, **given}
        if given.keys() & {"year", "period"}:
            given = {"year": None, "period": None, **given}
        places = {key: place for key, place in self.places.items() if key not in given}
        return replace(self, places={**places, **other.places}, **given)
