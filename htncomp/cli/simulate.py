"""htncomp simulate"""

from enum import StrEnum
from typing import Annotated

import typer

from htncomp.cli.options import DEFAULT_OUT, Input, ModelOptions, NoReport, Out, joined, option, with_model_options
from htncomp.cli.terminal import progress_bar, show_files, show_notices, show_table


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
    by: Annotated[list[str] | None, option("DIMENSIONS", "Sum the strata by these, such as age,sex.")] = None,
    only: Annotated[list[str] | None, option("POPULATIONS", "Report only these, such as men or 50+/men.")] = None,
) -> None:
    """Project the care cascade, for the baseline and any scenarios."""
    from htncomp.analysis.simulation import simulate as run
    from htncomp.report.simulation.bands import band_table
    from htncomp.report.simulation.output import terminal_table, write_simulation

    with progress_bar() as progress:
        study = model.load(source, by=joined(by), only=joined(only))
        simulation = run(study, method="ode" if method is Method.ode else "step", progress=progress)
    written = write_simulation(simulation, out, report=not no_report)
    show_table(*terminal_table(simulation))
    if simulation.sampled:
        show_table(*band_table(simulation.grouped().runs, simulation.sampled))
    show_notices(simulation.warnings)
    show_files(out, written)
