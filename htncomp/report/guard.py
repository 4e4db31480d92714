"""Keeps outputs from replacing inputs."""

import tomllib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from htncomp.errors import Place, refusal
from htncomp.files.output import check_closed
from htncomp.model.study import InputFile

SUMMARY_FILE = "summary.json"


def claim_outputs(out: Path, names: Iterable[str], inputs: Mapping[str, InputFile]) -> list[Path]:
    """The paths of a command's files, with its summary last, once it is known that they may be written."""
    paths = [out / name for name in (*names, SUMMARY_FILE)]
    protect_inputs(paths, inputs)
    _protect_project(out / "study.toml", paths)
    return paths


def _protect_project(study: Path, outputs: Iterable[Path]) -> None:
    """A project's books are its inputs even when this run reads only one of them."""
    try:
        named = tomllib.loads(study.read_text(encoding="utf-8-sig"))
    except (OSError, ValueError, RecursionError):
        return
    for output in outputs:
        for role in ("databook", "progbook", "calibration"):
            with suppress(OSError, ValueError):
                if role in named and output.samefile(study.parent / str(named[role])):
                    message = f"The results would overwrite this file, which is the {role} of {study}."
                    raise refusal("S63", message, "Choose another folder with --out.", Place(str(output)))


def protect_inputs(outputs: Iterable[Path], inputs: Mapping[str, InputFile]) -> None:
    """Refuse if an output is one of the inputs, under any name, or is open. Call it before writing anything."""
    outputs = list(outputs)
    for output in outputs:
        if role := role_of(output, inputs):
            message = f"The results would overwrite this file, which is the {role} being read."
            raise refusal("S63", message, "Choose another folder with --out.", Place(str(output)))
    check_closed(outputs)


def role_of(path: Path, inputs: Mapping[str, InputFile]) -> str | None:
    """Which input a file is, if any."""
    for role, file in inputs.items():
        with suppress(OSError):
            if path.samefile(file.path):
                return role
    return None
