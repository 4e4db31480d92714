"""Copies the files of a loaded study, wherever they are, into one folder that stands alone."""

from pathlib import Path
from typing import Any

import tomli_w

from htncomp.files.framework.file import stands_alone, write_framework
from htncomp.files.output import write_text
from htncomp.files.project import STUDY_FILE, copy_files
from htncomp.files.shipped import shipped_frameworks
from htncomp.files.toml_reader import read_toml
from htncomp.model.study import Study


def gather_study(study: Study, folder: Path) -> None:
    paths = {role: Path(file.path) for role, file in study.files.items()}
    settings: dict[str, Any] = {"format_version": 1, "name": study.name}
    if "study" in paths:
        settings |= read_toml(paths["study"]).values

    def copied(role: str, source: Path) -> str:
        return copy_files({folder / f"{role}{source.suffix.lower()}": source})[0].name

    settings |= {role: copied(role, paths[role]) for role in ("databook", "progbook", "calibration") if role in paths}
    if (recipe := study.calibrate.recipe) and recipe.is_file():
        settings["calibrate"] = {**settings["calibrate"], "recipe": copied("recipe", recipe)}
    if paths["framework"] in shipped_frameworks().values():
        settings["framework"] = paths["framework"].stem
    elif stands_alone(paths["framework"]):
        settings["framework"] = copied("framework", paths["framework"])
    else:
        settings["framework"] = "framework.toml"
        write_framework(study.framework, folder / "framework.toml")
    write_text(folder / STUDY_FILE, tomli_w.dumps(settings))
