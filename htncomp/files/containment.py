"""Checks that a project names no file outside its own folder."""

from pathlib import Path, PureWindowsPath

from htncomp.errors import Place, refusal
from htncomp.files.databook.book import recorded_framework
from htncomp.files.shipped import shipped_frameworks
from htncomp.files.toml_reader import read_toml


def check_contained(study: Path) -> None:
    """Each reference is judged by its text, before it is followed. Missing files are left for loading to report."""
    top, home = read_toml(study), study.parent
    for section, key in ((top, "progbook"), (top, "calibration"), (top.section("calibrate"), "recipe")):
        if key in section:
            _inside(home, section.text(key), section.place(key))
    databook = _inside(home, top.text("databook"), top.place("databook")) if "databook" in top else None
    if "framework" in top:
        _check_framework(home, top.text("framework"), top.place("framework"))
    elif databook and (recorded := recorded_framework(databook)):
        _check_framework(databook.parent, recorded, Place(str(databook), "Metadata"))


def _check_framework(folder: Path, reference: str, place: Place) -> None:
    seen = set()
    while reference not in shipped_frameworks():
        path = _inside(folder, reference, place)
        if not path or path in seen or path.suffix.lower() != ".toml" or "extends" not in (top := read_toml(path)):
            return
        seen.add(path)
        folder, reference, place = path.parent, top.text("extends"), top.place("extends")


def _inside(folder: Path, reference: str, place: Place) -> Path | None:
    path = PureWindowsPath(reference)  # It knows both kinds of slash, and drives.
    if path.anchor or any(part.rstrip(" ") == ".." for part in path.parts):
        message = f'"{reference}" leads out of the folder of the file that names it.'
        raise refusal("A02", message, "Put that file beside the study, and give only its name.", place)
    try:
        return found if (found := folder.joinpath(*path.parts)).is_file() else None
    except (OSError, ValueError):
        return None
