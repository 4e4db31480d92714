"""Turns uploaded bytes into a project. Books are stored under names of ours, never the browser's."""

import io
import re
import shutil
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path, PurePosixPath, PureWindowsPath
from typing import Any

from htncomp.app.widgets import refusal
from htncomp.app.workspace import STUDY_FILE, Workspace, read_settings, write_study

_BOOK_TYPES = ("xlsx", "xlsm", "xls", "ods")
# The label and file types of each key of a study.
ROLES = {
    "databook": ("Databook", _BOOK_TYPES),
    "progbook": ("Program book", _BOOK_TYPES),
    "calibration": ("Calibration", _BOOK_TYPES),
    "framework": ("Framework", (*_BOOK_TYPES, "toml")),
    "study": ("Study file", ("toml",)),
}
_MOST_FILES, _MOST_BYTES = 1000, 500_000_000
_UNSAFE = re.compile(r'[<>:"|?*\x00-\x1f]|[. ]$|^(con|prn|aux|nul|com\d|lpt\d)(\.|$)', re.IGNORECASE)
Upload = tuple[str, bytes]


def open_books(
    space: Workspace, books: Mapping[str, Upload], *, keep: bool = False, programs_start: float | None = None
) -> None:
    """Open files given by role, as name and content. With `keep`, the open project supplies the rest."""
    with space.staging() as folder:
        if keep:
            shutil.copytree(space.folder, folder, dirs_exist_ok=True)
        settings: dict[str, Any] = space.settings if keep else {"format_version": 1}
        if "study" in books:
            settings = _uploaded_study(space, folder, books["study"][1])
        for role, (name, data) in books.items():
            if role != "study":
                suffix = next((kind for kind in ROLES[role][1] if name.lower().endswith(f".{kind}")), "xlsx")
                settings[role] = f"{role}.{suffix}"
                (folder / settings[role]).write_bytes(data)
        if "databook" not in settings:
            raise refusal("A04", "There is no databook among these files.", "Add one, or upload a project's zip.")
        settings.setdefault("name", PureWindowsPath(books["databook"][0]).stem if "databook" in books else "Study")
        if programs_start is not None:
            settings["programs_start"] = programs_start
        write_study(folder, settings)
        space.open(folder)


def _uploaded_study(space: Workspace, folder: Path, data: bytes) -> dict[str, Any]:
    try:
        return read_settings(data)
    except (ValueError, RecursionError):
        (folder / STUDY_FILE).write_bytes(data)
        space.open(folder)  # Its refusal names the line.
        raise


def open_zip(space: Workspace, data: bytes) -> None:
    """Open a zipped project folder."""
    with space.staging() as folder:
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                _unpack(archive, folder)
        except (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError, ValueError):
            remedy = "Zip the project's folder again, with no password."
            raise refusal("A03", "This zip file cannot be unpacked.", remedy) from None
        studies = [path for path in folder.rglob(STUDY_FILE) if path.is_file()]
        depth = min((len(path.parts) for path in studies), default=0)
        outermost = [path for path in studies if len(path.parts) == depth]
        if len(outermost) != 1:
            message = f"The zip file holds {len(outermost)} files called {STUDY_FILE}, and needs one."
            raise refusal("A04", message, "Zip one project's folder, or upload the books one by one.")
        space.open(outermost[0].parent)


def _unpack(archive: zipfile.ZipFile, folder: Path) -> None:
    entries = [entry for entry in archive.infolist() if not entry.filename.endswith(("/", "\\"))]
    if len(entries) > _MOST_FILES or sum(entry.file_size for entry in entries) > _MOST_BYTES:
        message = f"The zip file holds over {_MOST_FILES:,} files or {_MOST_BYTES // 10**6} MB."
        raise refusal("A03", message, "Zip only the study and its books.")
    for entry in entries:
        name = PurePosixPath(entry.filename.replace("\\", "/"))
        if name.is_absolute() or any(map(_UNSAFE.search, name.parts)):
            message = f'The zip file holds "{entry.filename}", which is not a safe name.'
            raise refusal("A03", message, "Rename or remove that file, and zip the folder again.")
        target = folder.joinpath(*name.parts)
        target.parent.mkdir(parents=True, exist_ok=True)
        with archive.open(entry) as packed, target.open("xb") as file:
            shutil.copyfileobj(packed, file)
