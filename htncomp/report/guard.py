"""Keeps outputs from replacing inputs."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from htncomp.errors import Place, refusal
from htncomp.files.output import check_closed
from htncomp.model.study import InputFile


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
