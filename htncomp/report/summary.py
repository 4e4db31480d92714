"""summary.json, which every command that gives an answer writes."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path

import numpy as np

from htncomp.errors import Notice
from htncomp.files.output import write_text
from htncomp.model.study import InputFile, Study
from htncomp.report.folder import retire_outputs
from htncomp.report.sections import calibration_name
from htncomp.report.simulation.changes import own_changes
from htncomp.version import __version__

FORMAT_VERSION = 1


def study_settings(study: Study) -> dict[str, object]:
    return {
        "study": study.name,
        "framework": study.framework.name,
        "start": study.start,
        "end": study.end,
        "dt": study.dt,
        "conventions": study.conventions,
        "programs_start": study.programs_start,
        "programs_end": study.programs_end,
        "calibration": calibration_name(study),
        "changes": own_changes(study),
    }


def write_summary(
    path: Path,
    *,
    command: str,
    headline: Mapping[str, object],
    settings: Mapping[str, object],
    warnings: Sequence[Notice],
    files: Mapping[str, InputFile],
    seed: int | None = None,
    written: Sequence[Path] = (),
) -> None:
    """Write strict JSON: a number that is not finite becomes null.

    Call it last, with the files `written` beside it: it lists them, and removes those of an earlier run.
    """
    summary = {
        "format_version": FORMAT_VERSION,
        "version": __version__,
        "command": command,
        "headline": headline,
        "settings": settings,
        "seed": seed,
        "warnings": [asdict(warning) for warning in warnings],
        "inputs": {role: {"file": Path(f.path).name, "sha256": f.sha256} for role, f in files.items()},
        "outputs": retire_outputs(path, command, written, files),
    }
    write_text(path, json.dumps(_plain(summary), indent=2, allow_nan=False) + "\n")


def _plain(value: object) -> object:
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
