"""Refuses a budget plan that makes no sense for its study, listing every fault."""

import math

from htncomp.errors import Findings, Place, did_you_mean, listing, refusal
from htncomp.model.budget_plan import METHODS, BudgetPlan, Package
from htncomp.model.programs import ProgramBook
from htncomp.model.study import Study


def check_budget_plan(study: Study, plan: BudgetPlan) -> tuple[ProgramBook, float]:
    """The program book, and the year from which its spending is chosen."""
    book, first = study.progbook, study.programs_start
    if book is None or not book.programs:
        raise refusal("O01", "There are no programs to share a budget between.", "Give --progbook.")
    if first is None or first >= study.end:
        message = "Programs do not start during the run, so spending changes nothing."
        raise refusal("O01", message, f"Give --programs-start, with a year before {study.end:g}.")
    first, findings = float(max(first, study.start)), Findings()
    for key in ("budget", "max_change"):
        _amount(getattr(plan, key), f"The {key}", plan.place(key), findings)
    for limit in plan.limits or ():
        _programs(book, () if limit.program is None else (limit.program,), limit.place(), findings)
        _amount(limit.floor, "A floor", limit.place("floor"), findings)
        _amount(None if limit.ceiling == math.inf else limit.ceiling, "A ceiling", limit.place("ceiling"), findings)
        if limit.floor is None and limit.ceiling is None:
            findings.fault("O07", "A limit has no floor and no ceiling.", "Give one, or delete it.", limit.place())
    _programs(book, plan.fixed or (), plan.place("fixed"), findings)
    packaged: list[str] = []
    for package in plan.packages or ():
        _programs(book, package.programs, package.place(), findings)
        _package(package, packaged, findings)
    last = min(study.end, math.inf if study.programs_end is None else study.programs_end)
    for year in plan.periods or ():
        if not first <= year < last:
            message = f"A period starts in {year:g}, but programs act from {first:g} to {last:g}."
            findings.fault("O10", message, "Give years in which programs act.", plan.place("periods"))
    if plan.method not in (None, *METHODS):
        message = f'There is no method called "{plan.method}".'
        findings.fault("O11", message, f"The choices are {listing(METHODS)}.", plan.place("method"))
    findings.raise_faults()
    return book, first


def _amount(value: float | None, what: str, place: Place, findings: Findings) -> None:
    if value is not None and not 0 <= value < math.inf:
        findings.fault("O07", f"{what} cannot be {value:g}.", "Give a number, 0 or more.", place)


def _programs(book: ProgramBook, names: tuple[str, ...], place: Place, findings: Findings) -> None:
    for name in names:
        if name not in book.program:
            remedy = did_you_mean(name, book.program) + f"The programs are {listing(book.program, 12)}."
            findings.fault("O08", f'There is no program called "{name}".', remedy, place)


def _package(package: Package, packaged: list[str], findings: Findings) -> None:
    for name in package.programs:
        if name in packaged:
            message = f'"{name}" is listed in packages more than once.'
            findings.fault("O09", message, "List it once, joining the packages if need be.", package.place())
        packaged.append(name)
    shares = package.shares
    if len(package.programs) < 2:
        findings.fault("O09", "A package needs two programs or more.", "Add one, or delete it.", package.place())
    elif shares and (len(shares) != len(package.programs) or not all(0 < share < math.inf for share in shares)):
        message = f"The shares of the package of {listing(package.programs)} cannot be used."
        findings.fault("O09", message, "Give one number above 0 for each program.", package.place("shares"))
