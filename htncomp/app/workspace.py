"""A session's project: a private folder of copied books, and a study.toml that describes what is on screen."""

import io
import json
import shutil
import tempfile
import tomllib
import unicodedata
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from copy import deepcopy
from dataclasses import replace
from pathlib import Path
from typing import Any

import streamlit as st
import tomli_w

import htncomp

STUDY_FILE = "study.toml"


class Workspace:
    """Every change is tried on a copy, so one that raises InputError leaves the project as it was.

    `version` rises with every change, and `opened` with every new project: use it in the keys of widgets.
    """

    def __init__(self) -> None:
        self._root = tempfile.TemporaryDirectory(prefix="htncomp-", ignore_cleanup_errors=True)
        self.folder = self.scratch()
        self.version = self.opened = 0
        self._settings: dict[str, Any] = {}
        self._study: htncomp.Study | None = None
        self._is_stale = False

    @property
    def is_open(self) -> bool:
        return self._study is not None

    @property
    def study(self) -> htncomp.Study:
        assert self._study is not None
        return self._study

    @property
    def settings(self) -> dict[str, Any]:
        """A copy of what the study file says."""
        return deepcopy(self._settings)

    def scratch(self) -> Path:
        """A new empty folder, which goes when the session does."""
        return Path(tempfile.mkdtemp(dir=self._root.name)).resolve()

    def open(self, source: str | Path) -> None:
        """Take a copy of an example or of a project folder."""
        with self._next_folder() as folder:
            htncomp.copy_project(source, folder)
            self._switch_to(folder)
        self.opened += 1

    def update(self, **keys: Any) -> None:
        """Set top-level keys or whole sections of the study file; None removes one."""
        settings = _merged(self._settings, keys)
        if settings == self._settings:
            return
        if set(keys) == {"scenarios"}:
            self._study = htncomp.with_scenarios(self.study, settings.get("scenarios", []))
            write_study(self.folder, settings)
            self._settings, self._is_stale = settings, True
            self.version += 1
        else:
            self.adopt({}, **keys)

    def adopt(self, files: Mapping[str, Path], **keys: Any) -> None:
        """Copy in files by name, and set keys: `adopt({"calibration.xlsx": path}, calibration="calibration.xlsx")`."""
        with self._next_folder() as folder:
            shutil.copytree(self.folder, folder, dirs_exist_ok=True)
            for name, path in files.items():
                shutil.copyfile(path, folder / name)
            write_study(folder, _merged(self._settings, keys))
            self._switch_to(folder)

    def reread(self) -> htncomp.Study:
        """The study with the fingerprint of its file as it now stands, which a report records."""
        if self._is_stale:
            self._study, self._is_stale = htncomp.load(self.folder), False
        return self.study

    def zipped(self, command: str) -> bytes:
        """The project, with a note of the command that reproduces the screen."""
        note = f"Unzip this, open a terminal in the folder, and run:\n\n{command}\n"
        return zip_folder(self.folder, {"README.txt": note})

    @contextmanager
    def staging(self) -> Iterator[Path]:
        """An empty folder that lasts for the block."""
        with tempfile.TemporaryDirectory(dir=self._root.name, ignore_cleanup_errors=True) as folder:
            yield Path(folder)

    @contextmanager
    def _next_folder(self) -> Iterator[Path]:
        folder = self.scratch()
        try:
            yield folder
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise

    def _switch_to(self, folder: Path) -> None:
        # Earlier folders stay until the session ends, since results on other pages name their files.
        study = htncomp.load(folder)
        self._settings = read_settings((folder / STUDY_FILE).read_bytes())
        self.folder, self._study, self._is_stale = folder, study, False
        self.version += 1

    def plain(self, notice: htncomp.Notice) -> htncomp.Notice:
        """The notice with files called by their names, not by where our copies are."""
        file = notice.place.file
        return replace(notice, place=replace(notice.place, file=Path(file).name if file else ""))


def current() -> Workspace:
    if "workspace" not in st.session_state:
        st.session_state["workspace"] = Workspace()
    return st.session_state["workspace"]


def read_settings(data: bytes) -> dict[str, Any]:
    """A TOML file in any Unicode encoding. Raises ValueError if it is not one."""
    text = data.decode(json.detect_encoding(data)).rstrip("\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n")
    return tomllib.loads(unicodedata.normalize("NFC", text.replace("\r", "\n")))


def write_study(folder: Path, settings: Mapping[str, Any]) -> None:
    (folder / STUDY_FILE).write_text(tomli_w.dumps(settings), encoding="utf-8", newline="\n")


def zip_folder(folder: Path, notes: Mapping[str, str]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for path in sorted(folder.rglob("*")):
            if path.is_file() and (name := path.relative_to(folder).as_posix()) not in notes:
                archive.write(path, name)
        for name, text in notes.items():
            archive.writestr(name, text)
    return buffer.getvalue()


def _merged(settings: Mapping[str, Any], keys: Mapping[str, Any]) -> dict[str, Any]:
    return {key: deepcopy(value) for key, value in {**settings, **keys}.items() if value is not None}
