"""From files to a checked study."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

from htncomp.engine.starting_sizes import starting_sizes
from htncomp.errors import Findings
from htncomp.files.study.loading import load_study
from htncomp.model.groups import names_in
from htncomp.model.settings import Settings
from htncomp.model.study import Study

File = str | PathLike[str]
Source = Study | File


def load(
    source: File,
    *,
    framework: File | None = None,
    progbook: File | None = None,
    programs_start: float | None = None,
    programs_end: float | None = None,
    spend: Mapping[str, float] | None = None,
    calibration: File | None = None,
    start: float | None = None,
    end: float | None = None,
    dt: float | None = None,
    conventions: str | None = None,
    seed: int | None = None,
    samples: int | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    by: str | Sequence[str] | None = None,
    only: str | Sequence[str] | None = None,
) -> Study:
    """Read and check a databook, a study.toml (or its folder), or a shipped example such as "kenya".

    The arguments override the study's settings, as the flags of the same names do. Raises an InputError that
    lists every fault found; the study's `warnings` hold what is doubtful but usable.
    """
    overrides = Settings(
        framework=_path(framework),
        progbook=None if progbook is None else Path(progbook),
        programs_start=programs_start,
        programs_end=programs_end,
        spend=spend,
        calibration=None if calibration is None else Path(calibration),
        start=start,
        end=end,
        dt=dt,
        conventions=conventions,
        seed=seed,
        samples=samples,
        workers=workers,
        cluster=cluster,
        by=None if by is None else names_in(by),
        only=None if only is None else names_in(only),
    )
    study = load_study(source if isinstance(source, str) else Path(source), overrides)
    findings = Findings()
    starting_sizes(study, findings)
    findings.raise_faults()
    return study


def as_study(source: Source) -> Study:
    """A loaded study as it is; a name or a path as `load` reads it, with no overrides."""
    return source if isinstance(source, Study) else load(source)


def _path(file: File | None) -> str | Path | None:
    return file if file is None or isinstance(file, str) else Path(file)
