"""Starts a project folder: a blank databook and a study, or a copy of an example. It never overwrites."""

import os
import re
import shutil
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import tomli_w

from htncomp.errors import Findings, Place, did_you_mean, listing, refusal
from htncomp.files.databook.book import blank_databook, write_databook
from htncomp.files.databook.strata import with_strata
from htncomp.files.framework.file import find_framework, read_framework, stands_alone, write_framework
from htncomp.files.output import replacing, write_text
from htncomp.files.progbook.book import blank_progbook, write_progbook
from htncomp.files.shipped import shipped_examples, shipped_frameworks
from htncomp.files.study.loading import load_study
from htncomp.model.databook import Databook, Population
from htncomp.model.framework import Framework, Named
from htncomp.model.programs import ProgramBook
from htncomp.model.settings import Settings

DATABOOK_FILE, PROGBOOK_FILE, STUDY_FILE = "databook.xlsx", "progbook.xlsx", "study.toml"

_MOST_YEARS = 300
DEFAULT_POPULATIONS = "men,women"
_STUDY = """\
# A study names the files and settings of an analysis, so that it can be rerun.
# Paths are relative to this file. Remove a leading # to use a line.
format_version = 1
{files}{optional}progbook = "progbook.xlsx"
{optional}programs_start = {last:g}
# calibration = "calibration.xlsx"

# The years to simulate, and the step in years.
# start = {start:g}
# end = {end:g}
# dt = {dt!r}
"""


def copy_example(folder: Path, example: str) -> list[Path]:
    """Copy a shipped example's files, and return the copies."""
    examples = shipped_examples()
    if example not in examples:
        remedy = f"{did_you_mean(example, examples)}The examples are {listing(examples, most=20)}."
        raise refusal("D50", f'There is no example called "{example}".', remedy)
    return copy_folder(folder, examples[example].parent)


def copy_folder(folder: Path, home: Path) -> list[Path]:
    files = [path for path in sorted(home.rglob("*")) if path.is_file() and path.suffix != ".pyc"]
    return copy_files({folder / path.relative_to(home): path for path in files})


def copy_files(copies: Mapping[Path, Path]) -> list[Path]:
    """Make each key a copy of its value, unless any of them exists."""
    _refuse_to_overwrite(copies)
    for target, source in copies.items():
        _copy(source, target)
    return list(copies)


def start_project(
    folder: Path,
    framework_name: str,
    populations: str | None,
    years: str,
    transfers: str,
    findings: Findings,
    programs: str | None = None,
) -> list[Path]:
    """Write blank books and their study, from the text of `htncomp new`'s flags. Returns the new files."""
    source = find_framework(framework_name)
    framework = read_framework(source, findings)
    headings = parse_years(years)
    if populations is None:
        populations = "" if framework.dimensions else DEFAULT_POPULATIONS
    groups = parse_names(populations, framework, "--populations") if populations or not framework.dimensions else []
    groups = list(with_strata(groups, framework, findings)) if framework.dimensions else groups
    findings.raise_faults()
    moves = parse_names(transfers, framework, "--transfers") if transfers else []
    _check_transfers(moves, groups, framework)
    databook = blank_databook(framework, groups, headings, moves)
    progbook = None if programs is None else _blank_programs(programs, framework, databook, headings)
    reference, copy = framework_name, None
    if framework_name not in shipped_frameworks():
        is_inside = source.resolve().parent == folder.resolve()
        reference = source.name if is_inside else f"framework{source.suffix.lower()}"
        copy = None if is_inside else folder / reference
    written = [folder / DATABOOK_FILE, folder / STUDY_FILE, *([copy] if copy else [])]
    written += [folder / PROGBOOK_FILE] if progbook else []
    _refuse_to_overwrite(written)
    write_databook(databook, framework, folder / DATABOOK_FILE, reference)
    if progbook:
        write_progbook(progbook, framework, databook, folder / PROGBOOK_FILE)
    if copy and stands_alone(source):
        _copy(source, copy)
    elif copy:
        write_framework(framework, copy)
    write_text(folder / STUDY_FILE, _study_text(folder, reference, framework, headings, progbook))
    return written


def _study_text(
    folder: Path, reference: str, framework: Framework, headings: Sequence[float], progbook: ProgramBook | None
) -> str:
    name = folder.resolve().name.encode(errors="replace").decode()
    files = tomli_w.dumps({"name": name, "framework": reference, "databook": DATABOOK_FILE})
    return _STUDY.format(
        files=files,
        optional="" if progbook else "# ",
        last=headings[-1],
        start=headings[0],
        end=headings[-1] + 10,
        dt=framework.dt or 0.25,
    )


def add_programs(folder: Path, programs: str, years: str | None) -> Path:
    """Write a blank program book for the project in this folder, and leave its other files as they are."""
    _refuse_to_overwrite([folder / PROGBOOK_FILE])
    study = load_study(folder / STUDY_FILE, Settings())
    headings = parse_years(years) if years else list(study.databook.years)
    progbook = _blank_programs(programs, study.framework, study.databook, headings)
    write_progbook(progbook, study.framework, study.databook, folder / PROGBOOK_FILE)
    return folder / PROGBOOK_FILE


def parse_years(text: str) -> list[float]:
    """The years in "2015-2025", "2010,2015,2020" or a mix of the two."""
    years: set[float] = set()
    for part in text.split(","):
        if re.fullmatch(r"\s*\d{1,4}(\.\d+)?\s*", part):
            years.add(float(part))
            continue
        span = re.fullmatch(r"\s*(\d{1,4})\s*[-–:]\s*(\d{1,4})\s*", part)
        if not span or not 0 <= int(span[2]) - int(span[1]) < _MOST_YEARS:
            remedy = f"Give a range such as 2015-2025 (under {_MOST_YEARS} years), or a list such as 2010,2015."
            raise refusal("D52", f'"{part.strip()}" is not a year or a range.', remedy, Place(key="--years"))
        years.update(map(float, range(int(span[1]), int(span[2]) + 1)))
    return sorted(years)


def parse_names(text: str, framework: Framework, flag: str) -> list[Population]:
    """The entries in "code,code" or "code:Full name:type,code:Full name"."""
    entries, place = [], Place(key=flag)
    for part in text.split(","):
        name, label, kind, *rest = (word.strip() for word in f"{part}::".split(":"))
        if not name or any(rest) or not part.strip().isprintable():
            remedy = 'Separate entries by commas, each as "code", "code:Full name" or "code:Full name:type".'
            raise refusal("D53", f'"{part.strip()}" cannot be read as a name.', remedy, place)
        label, kind = label or name[0].upper() + name[1:], kind or framework.population_types[0].name
        entries.append(Population(name=name, label=label, type=kind, places={"": place}))
    return entries


def _blank_programs(text: str, framework: Framework, databook: Databook, years: list[float]) -> ProgramBook:
    place = Place(key="--programs")
    if not any(parameter.targetable for parameter in framework.parameters):
        remedy = "Mark the parameters that programs change as targetable, in the framework."
        raise refusal("P21", "The framework does not let programs change any parameter.", remedy, place)
    programs = []
    for part in text.split(","):
        name, _, label = (word.strip() for word in part.partition(":"))
        if not name or not part.strip().isprintable():
            remedy = 'Separate programs by commas, each as "code" or "code:Full name".'
            raise refusal("D53", f'"{part.strip()}" cannot be read as a name.', remedy, place)
        programs.append(Named(name=name, label=label or name, places={"": place}))
    return blank_progbook(programs, databook, years)


def _check_transfers(moves: list[Population], groups: list[Population], framework: Framework) -> None:
    taken = {interaction.name for interaction in framework.interactions}
    for move in moves:
        if move.name in taken or move.name.startswith("#ignore"):
            raise refusal("D34", f'The name "{move.name}" is taken.', "Choose another.", move.place())
        if sum(group.type == move.type for group in groups) < 2:
            message = f'The transfer "{move.name}" needs two populations of type "{move.type}".'
            raise refusal("D31", message, "Add a population, or leave the transfer out.", move.place())
        taken.add(move.name)


def _refuse_to_overwrite(targets: Iterable[Path]) -> None:
    for target in targets:
        if os.path.lexists(target):
            remedy = "Choose another folder, or move this file away. Nothing was written."
            raise refusal("D51", "This file already exists.", remedy, Place(str(target)))


def _copy(source: Path, target: Path) -> None:
    with replacing(target) as scratch:
        shutil.copyfile(source, scratch)
