"""htncomp describe: a framework as Markdown."""

from pathlib import Path
from typing import Annotated

import typer

from htncomp.cli.terminal import say, show_notices
from htncomp.errors import Findings, Place, refusal
from htncomp.files.output import write_text
from htncomp.files.shipped import DEFAULT_FRAMEWORK


def describe(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[FRAMEWORK]", help=f"A shipped name or a file; {DEFAULT_FRAMEWORK} if omitted."),
    ] = None,
    framework: Annotated[str | None, typer.Option(metavar="NAME|FILE", help="The same as FRAMEWORK.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write to this file, not the screen.")] = None,
) -> None:
    """Show a framework as Markdown, with a flow diagram."""
    from htncomp.files.framework.file import find_framework, read_framework
    from htncomp.report.describe import describe as as_markdown

    if name and framework and name != framework:
        raise typer.BadParameter("Name the framework once, with or without --framework.")
    if out and out.suffix.lower() in (".toml", ".xlsx", ".xlsm", ".xls", ".ods"):
        remedy = "Give --out a name ending in .md. To change a framework's format, use htncomp convert."
        raise refusal("F91", "A description is Markdown, not a framework or workbook.", remedy, Place(str(out)))
    findings = Findings()
    text = as_markdown(read_framework(find_framework(name or framework or DEFAULT_FRAMEWORK), findings))
    show_notices(findings.warnings)
    if out:
        write_text(out, text)
        say(f"Wrote {out}")
    else:
        # As bytes, so that output sent to a file is UTF-8 on Windows too.
        typer.echo(text.encode(), nl=False)
