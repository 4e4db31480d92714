"""Reads study.toml. Its paths are relative to its own folder."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from htncomp.errors import Findings, InputError, Place, did_you_mean, listing, refusal
from htncomp.files.shipped import shipped_frameworks
from htncomp.files.study.budget import read_budget_plan
from htncomp.files.study.comparison import read_comparison_plan
from htncomp.files.study.fitting import read_calibration_plan
from htncomp.files.study.scenarios import read_changes, read_scenarios
from htncomp.files.study.uncertainty import read_uncertainty
from htncomp.files.study.valuation import VALUATION_TABLES, read_valuation
from htncomp.files.toml_reader import Section, read_toml
from htncomp.model.budget_plan import BudgetPlan
from htncomp.model.comparison_plan import ComparisonPlan
from htncomp.model.fitting import CalibrationPlan
from htncomp.model.scenario import Change, Scenario
from htncomp.model.settings import Settings
from htncomp.model.uncertainty import Uncertainty
from htncomp.model.valuation import Valuation

FORMAT_VERSION = 1
_NUMBERS = ("start", "end", "dt", "seed", "samples", "workers", "programs_start", "programs_end")
_FILES = ("progbook", "calibration")
_TABLES = (
    "spend",
    "changes",
    "scenarios",
    "calibrate",
    "optimize",
    "strategies",
    "compare",
    "outcomes",
    *VALUATION_TABLES,
    "uncertainty",
)
_KEYS = (
    "format_version",
    "name",
    "description",
    "framework",
    "databook",
    "conventions",
    "by",
    "only",
    *_NUMBERS,
    *_FILES,
    *_TABLES,
)


@dataclass(frozen=True, kw_only=True)
class StudyFile:
    """What a study file says. A bare databook is a study with no `path` that says nothing else."""

    name: str
    databook: Path
    path: Path | None = None
    description: str = ""
    settings: Settings = field(default_factory=Settings)
    changes: tuple[Change, ...] = ()
    scenarios: tuple[Scenario, ...] = ()
    calibrate: CalibrationPlan = field(default_factory=CalibrationPlan)
    optimize: BudgetPlan = field(default_factory=BudgetPlan)
    valuation: Valuation = field(default_factory=Valuation)
    strategies: tuple[Scenario, ...] = ()
    compare: ComparisonPlan = field(default_factory=ComparisonPlan)
    uncertainty: Uncertainty = field(default_factory=Uncertainty)


def read_study_file(path: Path, findings: Findings) -> StudyFile:
    """Faults that leave the databook readable go to `findings`, so that its faults are listed too."""
    top = read_toml(path)
    if "databook" not in top and ("parameter" in top or "compartment" in top or "parameters" in top):
        remedy = "Give a databook or a study here, and name the framework with --framework."
        raise refusal("S11", "This is a framework, not a study.", remedy, top.place())
    if top.number("format_version", FORMAT_VERSION) != FORMAT_VERSION:
        message = f"This htncomp reads studies of format version {FORMAT_VERSION}, and this is not one."
        raise refusal(
            "S12",
            message,
            "If a newer htncomp wrote it, upgrade. Otherwise correct the number.",
            top.place("format_version"),
        )
    with findings.collecting():
        top.allow_only(*_KEYS)
    values: dict[str, Any] = {}
    for key in _NUMBERS:
        with findings.collecting():
            values[key] = top.number(key, None)
    with findings.collecting():
        spend = top.section("spend")
        values["spend"] = {program: spend.number(program) for program in spend.values}
    try:
        values |= {key: _file_beside(top, key) for key in _FILES if key in top}
        if "framework" in top:
            values["framework"] = framework_beside(path, top.text("framework"), top.place("framework"))
        values |= {key: top.texts(key, None) for key in ("by", "only")}
        values["conventions"] = top.text("conventions", None)
        return StudyFile(
            name=top.text("name", path.resolve().parent.name),
            description=top.text("description", ""),
            path=path,
            databook=_file_beside(top, "databook"),
            settings=Settings(**values, places={key: top.place(key) for key in values}),
            changes=read_changes(top, findings),
            scenarios=read_scenarios(top, findings),
            calibrate=read_calibration_plan(top, findings),
            optimize=read_budget_plan(top, findings),
            valuation=read_valuation(top, findings),
            strategies=read_scenarios(top, findings, "strategies"),
            compare=read_comparison_plan(top, findings),
            uncertainty=read_uncertainty(top, findings),
        )
    except InputError as error:
        raise InputError(*findings.faults, *error.faults) from None


def framework_beside(file: Path, reference: str, place: Place) -> Path:
    """The framework that a study or databook names: a shipped one, or a path from that file's folder."""
    shipped = shipped_frameworks()
    if reference in shipped:
        return shipped[reference]
    return _existing(file, reference, place, f"{did_you_mean(reference, shipped)}Shipped: {listing(shipped)}. ")


def _file_beside(top: Section, key: str) -> Path:
    return _existing(Path(top.file), top.text(key), top.place(key))


def _existing(file: Path, reference: str, place: Place, hint: str = "") -> Path:
    # A project made on Windows should open elsewhere too.
    path = file.parent / reference.replace("\\", "/")
    try:
        if path.is_file():
            return path
    except (OSError, ValueError):
        pass
    remedy = f"{hint}A file's path starts from the folder of {file.name}; keep the two together."
    raise refusal("S13", f'"{reference}" is named here, but cannot be found.', remedy, place)
