"""Fills in what a budget question leaves unsaid, with a warning for each choice made."""

import math
from dataclasses import replace

from htncomp.errors import Findings, Notice
from htncomp.model.budget_plan import BudgetPlan, Goal, OutcomeFloor
from htncomp.model.program_checks import check_programs
from htncomp.model.programs import ProgramBook
from htncomp.model.study import Study

# A date further out than this is a slip of the keyboard, and is refused as outside the run.
_MOST_ADDED_YEARS = 100
_PROGRAMS_OFF, _PROGRAMS_OUTSIDE = "WS03", "WS04"


def completed(study: Study, plan: BudgetPlan) -> tuple[Study, tuple[Notice, ...]]:
    """The study with a run that reaches the plan's dates and with programs switched on, and what was assumed."""
    findings, dates = Findings(), _dates(study, plan)
    if study.end < max(dates) <= study.end + _MOST_ADDED_YEARS:
        message = f"The run would have ended in {study.end:g}, so it was extended to {max(dates):g}."
        findings.warn("WO40", message, f"Give --end {max(dates):g} here, and to simulate the plan.")
        reached = study.programs_start is not None and study.end < study.programs_start <= max(dates)
        warnings = tuple(notice for notice in study.warnings if not (reached and notice.code == _PROGRAMS_OUTSIDE))
        study = replace(study, end=float(max(dates)), warnings=warnings)
    if study.progbook and study.programs_start is None:
        first = _programs_start(study, study.progbook, min([min(dates) - 1, *(plan.periods or ())]))
        message = f"No year was given for programs to start, so the budget is spent from {first:g}."
        findings.warn("WO41", message, "Give --programs-start with the first year that you can plan for.")
        warnings = tuple(notice for notice in study.warnings if notice.code != _PROGRAMS_OFF)
        study = replace(study, programs_start=first, warnings=warnings)
        check_programs(study, findings)
    if not (plan.maximize or plan.minimize):
        message = "No objective was given, so the last stage of the cascade was maximised."
        findings.warn("WO42", message, "Give --maximize or --minimize to choose another.")
    if study.scenarios:
        message = "The study's scenarios were not used: the budget is optimised for the baseline."
        findings.warn("WO43", message, "To plan under a scenario, move its changes to the study's own [[changes]].")
    findings.raise_faults()
    return study, findings.warnings


def _dates(study: Study, plan: BudgetPlan) -> list[float]:
    """The last date on which each outcome is measured."""
    usual = _last_date(plan, study.end)
    outcomes: tuple[Goal | OutcomeFloor, ...]
    outcomes = (*(plan.maximize or ()), *(plan.minimize or ()), *(plan.outcome_floors or ()))
    return [usual, *(_last_date(outcome, usual) for outcome in outcomes)]


def _last_date(dated: BudgetPlan | Goal | OutcomeFloor, otherwise: float) -> float:
    return dated.period[1] if dated.period else otherwise if dated.year is None else dated.year


def _programs_start(study: Study, book: ProgramBook, latest: float) -> float:
    """The last year with data or spending up to `latest`, or else the start of the run."""
    rows = [row for table in study.databook.tables.values() for row in table.rows.values()]
    years = [year for row in (*rows, *(program.spend for program in book.programs)) for year in row.years]
    last = min(latest, math.inf if study.programs_end is None else study.programs_end)
    return float(max([study.start, *(year for year in years if year <= last)]))
