"""Reads a plain table of a survey's shares. What they are shares of, and their units, are never guessed."""

import math
from collections.abc import Sequence
from pathlib import Path

from htncomp.errors import Findings, Place, did_you_mean, refusal
from htncomp.files.sources.shares import MEASURES, Interval, Shares, ages_of, checked, fraction
from htncomp.files.sources.table import Record

_STAGES = ("Prevalence", "Diagnosed", "Treated", "Controlled")
SURVEY_HEADINGS = ("Sex", "Year", "Age", *_STAGES)
_DENOMINATORS = {"previous": "the stage before", "all": "all with hypertension"}
_WHOLE = {"percent": 100, "fraction": 1}
_CHECK = "Check the figures against the survey's report."


def read_survey(records: Sequence[Record], shares_of: str | None, units: str | None, findings: Findings) -> Shares:
    place = Place(records[0].file)
    if shares_of not in _DENOMINATORS or units not in _WHOLE:
        remedy = (
            "Give --shares-of previous if each is a share of the stage before (the treated among the diagnosed), or "
            "--shares-of all if of everyone with hypertension. Give --units percent for 24.5, or fraction for 0.245."
        )
        raise refusal("I16", "A survey table does not say what its shares are of, or in what units.", remedy, place)
    assert shares_of and units
    for stage in _STAGES if units == "percent" else ():
        if all("%" not in r.text(stage) and r.number(stage) <= 1 for r in records):
            remedy = (
                "For fractions, give --units fraction: a workbook's cell that shows 24.5% holds 0.245. "
                "If they really are under 1%, type them as text with the sign, such as '0.8%."
            )
            raise refusal("I16", f'As a percentage, "{stage}" is never above 1%.', remedy, records[0].place(stage))
    named = dict.fromkeys(r.text("Source") for r in records if "source" in r.columns and r.text("Source"))
    source = "; ".join(named) or f"Survey table {Path(place.file).name}"
    shares = Shares([place.file], f"{source} (care given as shares of {_DENOMINATORS[shares_of]})")
    for record in records:
        intervals = [_interval(record, stage, _WHOLE[units], findings) for stage in _STAGES]
        for index in (2, 3):
            if shares_of == "previous":
                intervals[index] = _product(intervals[index - 1], intervals[index])
            elif intervals[index][0] > intervals[index - 1][0]:
                message = f"More people are {_STAGES[index].lower()} than {_STAGES[index - 1].lower()}."
                remedy = f"If each is a share of the stage before, give --shares-of previous. {_CHECK}"
                raise refusal("I17", message, remedy, record.place(_STAGES[index]))
        for measure, interval in zip(MEASURES, intervals, strict=True):
            shares.add(record, "Sex", "Year", ages_of(record, "Age"), measure, interval)
    return shares


def missing_heading(headings: Sequence[str]) -> str:
    """What a table that is nearly a survey table lacks, or nothing for any other table."""
    lacking = [heading for heading in SURVEY_HEADINGS if heading.casefold() not in headings]
    if not lacking or sum(stage not in lacking for stage in _STAGES) < 2:
        return ""
    spare = [heading for heading in headings if heading.capitalize() not in SURVEY_HEADINGS]
    return f'This survey table has no column "{lacking[0]}". {did_you_mean(lacking[0], spare)}'.strip()


def _interval(record: Record, stage: str, whole: int, findings: Findings) -> Interval:
    value, limits = _share(record, stage, whole), (f"{stage} lower", f"{stage} upper")
    if not all(limit.casefold() in record.columns and record.text(limit) for limit in limits):
        message = f'"{stage}" lacks a 95% interval, so its error is left out of Uncertainty.'
        findings.warn("WI04", message, f'Fill in columns "{limits[0]}" and "{limits[1]}".', Place(record.file))
        return value, value, value
    return checked((value, _share(record, limits[0], whole), _share(record, limits[1], whole)), record, stage, _CHECK)


def _share(record: Record, heading: str, whole: int) -> float:
    return fraction(record, heading, whole, f"For percentages, give --units percent. {_CHECK}")


def _product(a: Interval, b: Interval) -> Interval:
    """The two errors are taken as independent."""
    value = a[0] * b[0]
    below, above = (math.hypot((a[end] - a[0]) * b[0], (b[end] - b[0]) * a[0]) for end in (1, 2))
    return value, value - below, value + above
