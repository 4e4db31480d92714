"""Settings as a user gives them, and the rules that fill in and check them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import get_args

from htncomp.errors import Findings, did_you_mean, refusal
from htncomp.model.databook import Databook
from htncomp.model.framework import Conventions, Framework
from htncomp.model.limits import MOST_SAMPLES, MOST_STEPS, MOST_WORKERS
from htncomp.model.located import Located
from htncomp.model.programs import ProgramBook
from htncomp.model.scenario import Change
from htncomp.model.series import Series
from htncomp.model.study import Study

_DEFAULT_STEP = 0.25
_DEFAULT_END = 2035.0
_YEARS_PAST_DATA = 5


@dataclass(frozen=True, kw_only=True)
class Settings(Located):
    """From a study file, flags or arguments. None means not given."""

    framework: str | Path | None = None
    start: float | None = None
    end: float | None = None
    dt: float | None = None
    conventions: str | None = None
    seed: float | None = None
    samples: float | None = None
    workers: float | None = None
    cluster: str | None = None
    progbook: Path | None = None
    calibration: Path | None = None
    programs_start: float | None = None
    programs_end: float | None = None
    spend: Mapping[str, float] | None = None
    by: tuple[str, ...] | None = None
    only: tuple[str, ...] | None = None

    def overridden_by(self, other: "Settings") -> "Settings":
        given = {f.name: v for f in fields(other) if (v := getattr(other, f.name)) is not None}
        given["places"] = {key: place for key, place in self.places.items() if key not in given}
        if self.spend and other.spend:
            given["spend"] = {**self.spend, **other.spend}
        return replace(self, **given)

    def checked_conventions(self) -> Conventions | None:
        for option in (None, *get_args(Conventions)):
            if self.conventions == option:
                return option
        remedy = did_you_mean(str(self.conventions), get_args(Conventions)) + "Choose atomica or corrected."
        raise refusal(
            "S14", f'There are no conventions called "{self.conventions}".', remedy, self.place("conventions")
        )


def resolve_settings(settings: Settings, framework: Framework, databook: Databook, findings: Findings) -> Study:
    """The study that these settings give, with a default for each that is not given."""
    start, end, dt = _timing(settings, framework, databook, findings)
    seed = settings.seed or 0
    if not (0 <= seed < 2**53 and seed == int(seed)):
        findings.fault("S17", f"The seed is {seed}.", "Give a whole number, 0 or more.", settings.place("seed"))
        seed = 0
    if settings.cluster and not settings.samples:
        message = "The cluster was not used, because there are no samples to send to it."
        findings.warn("WU08", message, "Give --samples, or leave out --cluster.")
    return Study(
        framework=framework,
        databook=databook,
        start=float(start),
        end=float(end),
        dt=float(dt),
        conventions=framework.conventions,
        by=settings.by,
        only=settings.only or (),
        seed=int(seed),
        samples=_count(settings, "samples", 0, MOST_SAMPLES, findings) or 0,
        workers=_count(settings, "workers", 1, MOST_WORKERS, findings),
        cluster=settings.cluster,
    )


def _timing(
    settings: Settings, framework: Framework, databook: Databook, findings: Findings
) -> tuple[float, float, float]:
    """Atomica's defaults apply: from the first year heading to 2035, or without births to 5 years past the last."""
    years = databook.years
    start = settings.start if settings.start is not None else years[0] if years else None
    end = settings.end
    if end is None and start is not None:
        has_births = any(compartment.kind == "source" for compartment in framework.compartments)
        last = max((start, *years))
        end = _DEFAULT_END if has_births and start < _DEFAULT_END else last + _YEARS_PAST_DATA
    if start is None or end is None:
        message = "The databook has no year columns, so the start of the run is not known."
        findings.fault("S15", message, "Give --start, or set start in the study.", databook.place())
        start, end = 0.0, 1.0
    dt = settings.dt if settings.dt is not None else framework.dt or _DEFAULT_STEP
    if framework.fixed_step and framework.dt and not math.isclose(dt, framework.dt):
        message = f"This model's cycle of {framework.dt:g} years is part of it, so it cannot run at a step of {dt:g}."
        findings.fault("E20", message, "Leave out --dt, and dt in the study.", settings.place("dt"))
    if not (math.isfinite(start) and math.isfinite(end) and start < end):
        message = f"The run would start in {start:g} and end in {end:g}."
        findings.fault("S15", message, "Give an end year after the start year.", settings.place("end"))
    elif not (0 < dt < math.inf and (end - start) / dt <= MOST_STEPS):
        remedy = f"Give a step in years, above 0, such as 0.25 or 1/12. A run can have {MOST_STEPS:,} steps."
        findings.fault(
            "S16", f"A step of {dt:g} from {start:g} to {end:g} cannot be run.", remedy, settings.place("dt")
        )
    return start, end, dt


def _count(settings: Settings, key: str, least: int, most: int, findings: Findings) -> int | None:
    value = getattr(settings, key)
    if value is None or (least <= value <= most and value == int(value)):
        return None if value is None else int(value)
    remedy = f"Give a whole number from {least} to {most:,}."
    findings.fault("U02", f"The number of {key} cannot be {value:g}.", remedy, settings.place(key))
    return None


def with_programs(study: Study, progbook: ProgramBook | None, settings: Settings, findings: Findings) -> Study:
    """The study with its programs switched on, and with `spend` as changes from their start."""
    first, last, place = settings.programs_start, settings.programs_end, settings.place("programs_start")
    if progbook is None and (first is not None or last is not None):
        findings.fault("S18", "Programs have a year, but there is no program book.", "Give --progbook.", place)
    elif progbook and first is None:
        message = "Programs are off, because no year was given for them to start."
        findings.warn("WS03", message, "Give --programs-start, or programs_start in the study.", progbook.place())
    elif first is not None and not (math.isfinite(first) and first <= (first if last is None else last)):
        findings.fault("S18", "Programs must start in a year before they end.", "Correct the years.", place)
    elif first is not None and (first > study.end or (last is not None and last < study.start)):
        message = f"Programs never act: their years lie outside the run, from {study.start:g} to {study.end:g}."
        findings.warn("WS04", message, "Change the programs' years, or --start or --end.", place)
    changes = tuple(
        Change(
            kind="budget",
            name=program,
            start=study.start if first is None else first,
            value=Series(constant=float(amount)),
            places={"": settings.place("spend")},
        )
        for program, amount in (settings.spend or {}).items()
    )
    return replace(study, progbook=progbook, programs_start=first, programs_end=last, changes=study.changes + changes)
