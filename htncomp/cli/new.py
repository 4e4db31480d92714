"""`htncomp new`: start a project."""

import os
from pathlib import Path
from typing import Annotated

import typer

from htncomp.cli.terminal import say, show_notices
from htncomp.errors import Findings
from htncomp.files.shipped import DEFAULT_FRAMEWORK

_POPULATIONS, _YEARS = "men,women, or the strata", "2015-2025"


def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The project's folder.")],
    example: Annotated[
        str | None,
        typer.Option("--from", metavar="EXAMPLE|BOOK", help="Copy an example, such as kenya, or extend a databook."),
    ] = None,
    framework: Annotated[
        str | None, typer.Option(metavar="NAME|FILE", help="The model.", show_default=DEFAULT_FRAMEWORK)
    ] = None,
    populations: Annotated[
        str | None,
        typer.Option(help='A list of "code", "code:Full name" or "code:Full name:type".', show_default=_POPULATIONS),
    ] = None,
    years: Annotated[
        str | None, typer.Option(help="A range, or a list such as 2010,2015.", show_default=_YEARS)
    ] = None,
    transfers: Annotated[
        str | None, typer.Option(help="Moves between populations, such as ageing; listed like populations.")
    ] = None,
    programs: Annotated[
        str | None, typer.Option(help='A blank program book, in a new or filled project: "code" or "code:Full name".')
    ] = None,
) -> None:
    """Start a project from blank books, an example or a databook.

    From a databook, it makes a copy with more years or populations.
    """
    from htncomp.files.project import DATABOOK_FILE, PROGBOOK_FILE, STUDY_FILE, copy_example, start_project

    if programs is not None and {example, framework, populations, transfers} == {None} and _is_project(folder):
        _add_programs(folder, programs, years)
        return
    findings = Findings()
    if example is None:
        written = start_project(
            folder,
            DEFAULT_FRAMEWORK if framework is None else framework,
            populations,
            _YEARS if years is None else years,
            transfers or "",
            findings,
            programs,
        )
        first_step = f"Fill in the yellow cells of {folder / DATABOOK_FILE}"
        first_step += f" and {folder / PROGBOOK_FILE}" if programs else ""
    elif Path(example).suffix:
        from htncomp.files.extending.project import extend_project

        if transfers is not None or programs is not None:
            raise typer.BadParameter("a databook can be given more years and populations only.", param_hint="--from")
        written = extend_project(folder, Path(example), framework, populations, years, findings)
        first_step = f"The new study has none of your old one's settings. Fill in the new cells of {written[0]}"
    elif {framework, populations, years, transfers, programs} == {None}:
        written, first_step = copy_example(folder, example), "Put your own figures in the databook"
    else:
        message = "an example comes with its own framework, populations, years, transfers and programs."
        raise typer.BadParameter(message, param_hint="--from")
    show_notices(findings.warnings)
    for path in written:
        say(f"Wrote {path}")
    study = str(folder / STUDY_FILE)
    study = f'"{study}"' if " " in study else study
    say(f"\n{first_step}, save, and run:\n  htncomp check {study}\n  htncomp simulate {study} --out out")


def _is_project(folder: Path) -> bool:
    from htncomp.files.project import STUDY_FILE

    return os.path.isfile(folder / STUDY_FILE)  # noqa: PTH113 - unlike Path.is_file, it never raises


def _add_programs(folder: Path, programs: str, years: str | None) -> None:
    from htncomp.files.project import PROGBOOK_FILE, STUDY_FILE, add_programs

    say(f"Wrote {add_programs(folder, programs, years)}")
    say(f"\nFill it in and save. Then add these lines to {folder / STUDY_FILE}, above any [section]:")
    say(f'  progbook = "{PROGBOOK_FILE}"\n  programs_start = (the year from which the programs act)')
