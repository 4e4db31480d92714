"""htncomp check"""

from typing import Annotated

import typer

from htncomp.cli.options import INPUT_HELP, ModelOptions, with_model_options
from htncomp.cli.terminal import say, show_notices
from htncomp.errors import Findings


@with_model_options
def check(
    model: ModelOptions,
    source: Annotated[str | None, typer.Argument(metavar="[INPUT]", help=INPUT_HELP, show_default=False)] = None,
) -> None:
    """List every fault in a study, a databook or a --framework."""
    if source is not None:
        from htncomp.analysis.simulation import simulate

        checked, warnings = source, simulate(model.load(source)).warnings
    elif model.framework is not None:
        from htncomp.files.framework.file import find_framework, read_framework
        from htncomp.model.settings import Settings

        findings = Findings()
        conventions = Settings(conventions=model.conventions).checked_conventions()
        read_framework(find_framework(model.framework), findings, conventions)
        checked, warnings = model.framework, findings.warnings
    else:
        raise typer.BadParameter("give an INPUT to check, or --framework")
    show_notices(warnings)
    say(f"{checked}: no faults, {len(warnings) or 'no'} warning{'' if len(warnings) == 1 else 's'}.")
