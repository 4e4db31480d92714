"""The output folder, which several commands may share: it tells their files from anyone else's."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from htncomp.errors import Place, refusal
from htncomp.files.output import check_closed
from htncomp.model.study import InputFile
from htncomp.report.guard import SUMMARY_FILE, role_of

# Pages and pictures describe the latest summary.json, whichever command made them. Other files are answers.
_VIEWS = (".html", ".png", ".svg")
Listing = dict[str, dict[str, str]]


def retire_outputs(summary: Path, command: str, written: Iterable[Path], inputs: Mapping[str, InputFile]) -> Listing:
    """Remove what the earlier `summary` lists and this run outdates, and list what stands now.

    Inputs stay, as do other commands' answers and any file that was changed after we wrote it.
    """
    listing = {path.name: {"command": command, "sha256": _fingerprint(path)} for path in written if path != summary}
    for name, entry in _listed(summary).items():
        path = summary.parent / name
        if name in listing or not entry["sha256"] or _fingerprint(path) != entry["sha256"]:
            continue
        if role_of(path, inputs) or (entry["command"] != command and path.suffix not in _VIEWS):
            listing[name] = entry
            continue
        try:
            path.unlink()
        except OSError as error:
            message = f"This file is from an earlier run, and cannot be removed: {error.strerror or error}."
            raise refusal(
                "X10", message, "Close it and run again, or choose another folder.", Place(str(path))
            ) from None
    return listing


def check_folder(out: Path, command: str) -> None:
    """Refuse, before long work, if what `command` wrote to this folder last time is open."""
    check_closed(out / name for name, entry in _listed(out / SUMMARY_FILE).items() if entry["command"] == command)


def _listed(summary: Path) -> Listing:
    with suppress(OSError, ValueError, KeyError, TypeError, AttributeError, RecursionError):
        outputs = json.loads(summary.read_text(encoding="utf-8"))["outputs"]
        present = {path.name for path in summary.parent.iterdir()}  # So a listed name is never a path.
        return {n: {key: str(e[key]) for key in ("command", "sha256")} for n, e in outputs.items() if n in present}
    return {}


def _fingerprint(path: Path) -> str:
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return ""
