"""Lists the shipped examples, and copies projects."""

from os import PathLike
from pathlib import Path

from htncomp.files.containment import check_contained
from htncomp.files.project import STUDY_FILE, copy_example, copy_folder
from htncomp.files.shipped import shipped_examples
from htncomp.files.toml_reader import read_toml


def examples() -> dict[str, str]:
    """The description of each shipped example, by the name that `load` takes."""
    return {name: read_toml(path).text("description", "") for name, path in shipped_examples().items()}


def copy_project(source: str | PathLike[str], folder: str | PathLike[str]) -> list[Path]:
    """Copy an example, or a folder that holds a study.toml, and list the copies. Nothing is overwritten.

    A study that names a file outside its folder is refused before that file is opened.
    """
    home = Path(source)
    if not (home / STUDY_FILE).is_file():
        return copy_example(Path(folder), str(source))
    check_contained(home / STUDY_FILE)
    return copy_folder(Path(folder), home)
