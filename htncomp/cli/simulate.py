"""htncomp simulate"""

from enum import StrEnum
from typing import Annotated

import typer

from htncomp.cli.options import DEFAULT_OUT, Input, ModelOptions, NoReport, Out, with_model_options
from htncomp.cli.terminal import show_files, show_notices, show_table


class Method(StrEnum):
    step = "step"
    ode = "ode"


@with_model_options
def simulate(
    source: Input,
    model: ModelOptions,
    out: Out = DEFAULT_OUT,
    no_report: NoReport = False,
    method: Annotated[
        Method, typer.Option(help="Fixed steps, or an adaptive solver in continuous time.")
    ] = Method.step,
) -> None:
    """Project the care cascade, for the baseline and any scenarios."""
    from htncomp.analysis.simulation import simulate as run
    from htncomp.report.simulation import terminal_table, write_simulation

    simulation = run(model.load(source), method="ode" if method is Method.ode else "step")
    written = write_simulation(simulation, out, report=not no_report)
    show_table(*terminal_table(simulation))
    show_notices(simulation.warnings)
    show_files(out, written)
