"""Finds, reads and writes frameworks, as TOML or in Atomica's workbook layout."""

from pathlib import Path

from htncomp.errors import NOWHERE, Findings, InputError, Place, did_you_mean, listing, refusal
from htncomp.files.framework.defaults import build_framework
from htncomp.files.framework.from_toml import read_toml_draft
from htncomp.files.framework.schema import Draft
from htncomp.files.shipped import shipped_frameworks
from htncomp.files.toml_reader import read_toml
from htncomp.model.framework import Conventions, Framework


def find_framework(name_or_path: str | Path) -> Path:
    """The file of a shipped framework, or the given file."""
    return _find(name_or_path, Path(), NOWHERE)


def framework_files(path: Path) -> list[Path]:
    """A framework's file, then the file that it extends, and so on."""
    files = [path]
    while _is_toml(files[-1]) and "extends" in (top := read_toml(files[-1])):
        base = _find(top.text("extends"), files[-1].parent, top.place("extends"))
        if any(base.samefile(file) for file in files):
            message = f"A framework extends itself: {' extends '.join(file.name for file in (*files, base))}."
            raise refusal("F14", message, "Remove one of the extends lines.", top.place("extends"))
        files.append(base)
    return files


def stands_alone(path: Path) -> bool:
    """Whether a copy of the file would work in another folder."""
    return len(framework_files(path)) == 1 or read_toml(path).text("extends") in shipped_frameworks()


def _find(name_or_path: str | Path, folder: Path, place: Place) -> Path:
    shipped, name = shipped_frameworks(), str(name_or_path)
    if name in shipped:
        return shipped[name]
    try:
        if (folder / name).is_file():
            return folder / name
    except OSError:  # A name too long or odd for the file system is simply not found.
        pass
    remedy = f"{did_you_mean(name, shipped)}Give an .xlsx or .toml file, or a shipped name: {listing(shipped)}."
    raise refusal("F01", f'There is no framework called "{name}".', remedy, place)


def read_framework(path: Path, findings: Findings, conventions: Conventions | None = None) -> Framework:
    """Read and check a framework. Warnings go to `findings`; one InputError holds all the faults.

    `conventions` overrides the file's own.
    """
    own = Findings()
    framework = None
    with own.collecting():
        if draft := _read_draft(path, own):
            framework = build_framework(draft, own, conventions)
    for warning in own.warnings:
        findings.warn(warning.code, warning.message, warning.remedy, warning.place)
    if framework is None or own.faults:
        raise InputError(*own.faults)
    return framework


def write_framework(framework: Framework, path: Path) -> None:
    """Write a framework in the format that the suffix names. It reads back equal."""
    from htncomp.files.framework.writers import write_toml, write_xlsx

    if _is_toml(path):
        write_toml(framework, path)
    elif path.suffix.lower() == ".xlsx":
        write_xlsx(framework, path)
    else:
        raise _wrong_suffix(path)


def _read_draft(path: Path, findings: Findings) -> Draft | None:
    draft = None
    for file in reversed(framework_files(path)):
        if _is_toml(file):
            draft = read_toml_draft(file, findings, draft)
        else:
            # openpyxl is slow to import, and a TOML framework does not need it.
            from htncomp.files.framework.from_xlsx import read_xlsx_draft

            draft = read_xlsx_draft(file, findings)
        if draft is None:
            break
    return draft


def _is_toml(path: Path) -> bool:
    if path.suffix.lower() not in (".toml", ".xlsx", ".xlsm", ".xls", ".ods"):
        raise _wrong_suffix(path)
    return path.suffix.lower() == ".toml"


def _wrong_suffix(path: Path) -> InputError:
    remedy = "Use an Excel workbook (.xlsx) or a TOML file (.toml)."
    return refusal("F01", "A framework's file name must end in .xlsx or .toml.", remedy, Place(str(path)))
