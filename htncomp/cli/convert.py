"""htncomp convert: a framework between xlsx and TOML."""

from pathlib import Path
from typing import Annotated

import typer

from htncomp.cli.terminal import say, show_notices
from htncomp.errors import Findings, Place, refusal


def convert(
    source: Annotated[str, typer.Argument(help="A framework's .xlsx or .toml file, or a shipped name.")],
    target: Annotated[Path, typer.Argument(help="The file to write, ending in .xlsx or .toml.")],
    force: Annotated[bool, typer.Option("--force", help="Replace TARGET if it exists.")] = False,
) -> None:
    """Convert a framework between xlsx and TOML. Comments and extra sheets or columns are not copied."""
    from htncomp.files.framework.file import find_framework, framework_files, read_framework, write_framework
    from htncomp.files.framework.writers import NOT_FOR_ATOMICA, is_beyond_atomica

    path, findings = find_framework(source), Findings()
    if target.exists() and any(target.samefile(file) for file in framework_files(path)):
        message = "The target is the source itself, or a file that it extends."
        raise refusal("F90", message, "Choose another name.", Place(str(target)))
    if target.exists() and not force:
        remedy = "Choose another name, or add --force to replace it."
        raise refusal("F90", "The file already exists.", remedy, Place(str(target)))
    framework = read_framework(path, findings)
    show_notices(findings.warnings)
    write_framework(framework, target)
    say(f"Wrote {target}")
    if target.suffix.lower() == ".xlsx" and is_beyond_atomica(framework):
        say(NOT_FOR_ATOMICA)
