"""Loads a study: finds its files, reads and checks them all, and resolves its settings."""

import hashlib
from dataclasses import replace
from pathlib import Path

from htncomp.errors import Findings, InputError, Place, did_you_mean, listing, refusal
from htncomp.files.calibration.book import read_calibration
from htncomp.files.databook.book import read_databook, recorded_framework
from htncomp.files.framework.file import find_framework, framework_files, read_framework
from htncomp.files.progbook.book import read_progbook
from htncomp.files.shipped import DEFAULT_FRAMEWORK, shipped_examples
from htncomp.files.study.document import StudyFile, framework_beside, read_study_file
from htncomp.model.added_parameters import with_constants
from htncomp.model.groups import reported_groups
from htncomp.model.program_checks import check_programs
from htncomp.model.scenario_checks import check_scenarios
from htncomp.model.settings import Settings, resolve_settings, with_programs
from htncomp.model.start_checks import check_saved_year, check_start_year
from htncomp.model.study import InputFile, Study
from htncomp.model.uncertainty_checks import check_uncertainty
from htncomp.model.valuation_checks import check_valuation


def load_study(source: str | Path, overrides: Settings) -> Study:
    """Raises one InputError with every fault that can be found in one pass."""
    findings = Findings()
    study_file = _find_study(source, findings)
    settings = study_file.settings.overridden_by(overrides)
    try:
        framework_path = _find_framework(settings, study_file.databook)
        framework = read_framework(framework_path, findings, settings.checked_conventions())
        databook = read_databook(study_file.databook, framework, findings)
    except InputError as error:
        raise InputError(*findings.faults, *error.faults) from None
    study = resolve_settings(settings, framework, databook, findings)
    study = replace(study, changes=study_file.changes, scenarios=study_file.scenarios)
    study = replace(study, valuation=study_file.valuation, strategies=study_file.strategies, compare=study_file.compare)
    study = with_constants(study, findings)
    if settings.by is not None or settings.only:
        with findings.collecting():
            findings.raise_faults()
            reported_groups(study, settings.place("by"), settings.place("only"))
    if settings.calibration:
        with findings.collecting():
            calibration = read_calibration(settings.calibration, study.framework, study.databook, findings)
            study = replace(study, calibration=calibration)
    with findings.collecting():
        progbook = read_progbook(settings.progbook, framework, databook, findings) if settings.progbook else None
        study = with_programs(study, progbook, settings, findings)
        check_scenarios(study, findings)
        check_valuation(study, findings)
    findings.raise_faults()
    check_saved_year(study, findings)
    check_start_year(study, findings)
    for variant in study.variants.values():
        check_programs(variant, findings)
    study = replace(study, uncertainty=study_file.uncertainty)
    if not (overrides.progbook or overrides.framework):  # With other files, they matter only once sampled.
        check_uncertainty(study, findings)
    findings.raise_faults()
    return replace(
        study,
        name=study_file.name if study_file.path else f"{framework.name}: {study_file.name}",
        description=study_file.description,
        calibrate=study_file.calibrate,
        optimize=study_file.optimize,
        files=_input_files(study_file, framework_path, settings),
        warnings=findings.warnings,
    )


def _find_study(source: str | Path, findings: Findings) -> StudyFile:
    path, examples = Path(source), shipped_examples()
    try:
        is_file, is_project = path.is_file(), (path / "study.toml").is_file()
    except (OSError, ValueError):
        is_file = is_project = False
    if is_project and source in examples:
        message = f'"{source}" is both a folder here and a shipped example. The folder was used.'
        findings.warn("WS01", message, "Rename the folder, or run from elsewhere, to use the example.")
    if is_project:
        return read_study_file(path / "study.toml", findings)
    if is_file and path.suffix.lower() == ".toml":
        return read_study_file(path, findings)
    if is_file:
        return StudyFile(name=path.stem, databook=path)
    if str(source) in examples:
        return read_study_file(examples[str(source)], findings)
    remedy = f"Give a databook, a study.toml or its folder, or an example: {listing(examples, 12)}."
    message = "There is no such file, project folder or example."
    raise refusal("S10", message, did_you_mean(str(source), examples) + remedy, Place(str(source)))


def _find_framework(settings: Settings, databook: Path) -> Path:
    if settings.framework:
        return find_framework(settings.framework)
    recorded = recorded_framework(databook) or DEFAULT_FRAMEWORK
    return framework_beside(databook, recorded, Place(str(databook), "Metadata"))


def _input_files(study_file: StudyFile, framework: Path, settings: Settings) -> dict[str, InputFile]:
    """Every file that was read, by its role."""
    paths = {"study": study_file.path, "databook": study_file.databook, "framework": framework}
    for depth, base in enumerate(framework_files(framework)[1:], 1):
        paths["extended framework" + (f" {depth}" if depth > 1 else "")] = base
    paths |= {"progbook": settings.progbook, "calibration": settings.calibration}
    return {role: fingerprint(path) for role, path in paths.items() if path}


def fingerprint(path: Path) -> InputFile:
    return InputFile(str(path.resolve()), hashlib.sha256(path.read_bytes()).hexdigest())
