"""The what-if calculator, from a table or a study."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Real
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from htncomp.analysis.whatif import WhatIf, shares_after
from htncomp.api.keywords import items
from htncomp.errors import Findings, Place, did_you_mean, listing, refusal
from htncomp.files.share_table import frame_sheet, read_shares, table_sheet
from htncomp.files.shipped import shipped_examples, shipped_tables
from htncomp.files.study.loading import fingerprint
from htncomp.model.care_shares import (
    BEST,
    DEFAULT_ELASTICITY,
    ELASTICITIES,
    LEVELS,
    RULES,
    SHARES,
    STAGES,
    CareShares,
    Push,
)
from htncomp.model.study import InputFile, Study

if TYPE_CHECKING:
    from pandas import DataFrame


def whatif(
    source: "str | PathLike[str] | DataFrame | Study",
    *,
    awareness: float | None = None,
    treatment: float | None = None,
    control: float | None = None,
    awareness_target: float | None = None,
    treatment_target: float | None = None,
    control_target: float | None = None,
    rule: str = "constant",
    treatment_elasticity: float | None = None,
    control_elasticity: float | None = None,
    best_treated: float | None = None,
    best_controlled: float | None = None,
    units: str | Mapping[str, str] | None = None,
    year: float | None = None,
    stages: str | Sequence[str] | None = None,
    framework: str | PathLike[str] | None = None,
) -> WhatIf:
    """Uncontrolled hypertension by group, if gaps in care were closed.

    `source` is a table, a DataFrame, a databook, a study or "bangladesh". `awareness`, `treatment` and `control` are
    percents of the gap; targets and best-practice shares are percents of the stage before. `rule` is "constant",
    "variable" or "best". Keywords override the table's columns. `units` is "percent" or "fraction", for every column
    or in a dict by column. `year`, `stages` and `framework` are for a databook.
    """
    findings = Findings()
    if rule not in RULES:
        raise refusal("K05", f'There is no rule called "{rule}".', f"The rules are {listing(RULES)}.")
    gaps = _checked(LEVELS, (awareness, treatment, control), findings)
    aims = _checked([f"{x}_target" for x in LEVELS], (awareness_target, treatment_target, control_target), findings)
    push = Push(str(rule), gaps, {name.removesuffix("_target"): value for name, value in aims.items()})
    for level in sorted(push.gaps.keys() & push.targets.keys()):
        findings.fault("K05", f"Both a part of the gap and a target are given for {level}.", "Give one of them.")
    given = {name: value / 100 for name, value in _checked(BEST, (best_treated, best_controlled), findings).items()}
    given |= _checked(ELASTICITIES, (treatment_elasticity, control_elasticity), findings)
    findings.raise_faults()
    shares, files = _read(source, _units(units), year, items(stages or ()), framework)
    shares = _completed(shares, given, push)
    _warn_of_falls(shares, push, findings)
    return WhatIf(shares, push, (*shares.warnings, *findings.warnings), files)


def _checked(names: Sequence[str], values: Sequence[object], findings: Findings) -> dict[str, float]:
    numbers = {}
    for name, value in zip(names, values, strict=True):
        if value is None:
            continue
        number, is_percent = float(value) if isinstance(value, Real) else math.nan, name not in ELASTICITIES
        if not (math.isfinite(number) and number >= 0) or (is_percent and number > 100):
            remedy = "Give a percent from 0 to 100, such as 50." if is_percent else "Give 0 or more, such as 0.1."
            findings.fault("K05", f"{name} cannot be {value!r}.", remedy)
        elif is_percent and 0 < number < 1:
            remedy = f"If you mean {100 * number:g}%, give {100 * number:g}."
            findings.warn("WK03", f"{name} is in percent, so {number:g} means {number:g}%.", remedy)
        numbers[name] = number
    return numbers


def _units(given: str | Mapping[str, str] | None) -> dict[str, str]:
    """By column, as "percents" or "fractions". A column's own unit outranks the one for every column, "*"."""
    named = {"*": given} if isinstance(given, str) else {name.lower(): unit for name, unit in (given or {}).items()}
    for name, unit in named.items():
        if name not in ("*", *SHARES):
            raise refusal("K05", f'There is no column of shares called "{name}".', f"Name any of {listing(SHARES)}.")
        if unit not in ("percent", "fraction"):
            raise refusal("K05", f'There are no units called "{unit}".', "Give percent or fraction.")
    return {name: f"{unit}s" for name in SHARES if (unit := named.get(name, named.get("*", "")))}


def _read(
    source: "str | PathLike[str] | DataFrame | Study",
    units: Mapping[str, str],
    year: float | None,
    stages: Sequence[str],
    framework: str | PathLike[str] | None,
) -> tuple[CareShares, Mapping[str, InputFile]]:
    if isinstance(source, str | PathLike):
        shipped = shipped_tables().get(source) if isinstance(source, str) and not Path(source).is_file() else None
        path = shipped or Path(source)
        if not (path.exists() or path.suffix or str(source) in shipped_examples()):
            remedy = f"{did_you_mean(str(source), shipped_tables())}Give a table, a databook or a study."
            raise refusal("S10", "There is no such file, project folder or example.", remedy, Place(str(source)))
        sheet, name = table_sheet(path), str(source).title() if shipped else path.stem
        files = {"table": fingerprint(path)} if sheet else {}
    else:
        sheet, name, files = None if isinstance(source, Study) else frame_sheet(source), "Your table", {}
    if sheet:
        if year is not None or stages or framework:
            raise refusal("K05", "A year, stages and a framework apply only to a databook.", "Leave them out.")
        return read_shares(sheet, name, units), files
    if units or (framework and isinstance(source, Study)):
        message = "units apply only to a table, and framework only to a file."
        raise refusal("K05", message, "Leave them out.")
    from htncomp.analysis.study_shares import study_shares
    from htncomp.api.loading import load

    study = source if isinstance(source, Study) else load(source, framework=framework)
    shares = study_shares(study, year, stages)
    return replace(shares, warnings=(*study.warnings, *shares.warnings)), study.files


def _completed(shares: CareShares, given: Mapping[str, float], push: Push) -> CareShares:
    """With the keywords' values for every group, and the default where there is no elasticity."""
    assumed = [name for name in ELASTICITIES if name not in shares.columns and name not in given]
    values = {**dict.fromkeys(assumed, DEFAULT_ELASTICITY), **given}
    columns = {**shares.columns, **{name: np.full(len(shares.groups), value) for name, value in values.items()}}
    needed = BEST if push.rule == "best" and not push.is_given else push.best_used
    if missing := [name for name in needed if name not in columns]:
        flags = listing(f"--{name.replace('_', '-')}" for name in missing)
        remedy = f"Add {listing(missing)} to the table's columns, or give {flags} in percent."
        raise refusal("K06", "The best-practice rule needs the shares that best practice achieves.", remedy)
    notes = shares.notes
    if assumed and (push.rule == "variable" or not push.is_given):
        notes += (f"The variable rule assumes {DEFAULT_ELASTICITY}, as Datta et al. do, for {listing(assumed)}.",)
    return replace(shares, columns=columns, notes=notes)


def _warn_of_falls(shares: CareShares, push: Push, findings: Findings) -> None:
    """A target or a best-practice share replaces today's, even where today's is higher."""
    for level, stage, after in zip(LEVELS, STAGES, shares_after(shares, push), strict=True):
        lower = np.flatnonzero(after < shares.columns[stage] - 1e-9)
        if len(lower) and (level in push.targets or f"best_{stage}" in push.best_used):
            message = f"The scenario lowers the share {stage} in {listing(shares.groups[i] for i in lower)}."
            findings.warn("WK05", message, "Their share is already above the target or best practice. Check it.")
