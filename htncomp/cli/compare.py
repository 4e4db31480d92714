"""htncomp compare"""

from dataclasses import asdict
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from htncomp.cli.options import DEFAULT_OUT, ModelOptions, NoReport, Out, option, with_model_options
from htncomp.cli.terminal import progress_bar, say, show_files, show_notices, show_table
from htncomp.errors import Place, listing, refusal

if TYPE_CHECKING:
    from htncomp.model.study import Study

_INPUT_HELP = "A study.toml or its folder, an example such as sick-sicker, or your own table of costs and effects."


class WithinCycle(StrEnum):
    start = "start"
    end = "end"
    half_cycle = "half-cycle"
    simpson = "simpson"


@with_model_options
def compare(
    source: Annotated[str, typer.Argument(metavar="INPUT", help=_INPUT_HELP, show_default=False)],
    model: ModelOptions,
    discount: Annotated[float | None, option("RATE", "The yearly discount rate of costs and health (0.03).")] = None,
    discount_health: Annotated[float | None, option("RATE", "Another rate for health.")] = None,
    threshold: Annotated[
        list[str] | None,
        option("N", 'What a QALY or DALY is worth: money, or "0.5 x GDP". Of several, the first decides.'),
    ] = None,
    gdp_per_head: Annotated[float | None, option("N", "For a threshold given as a multiple of GDP.")] = None,
    currency: Annotated[str | None, option("NAME", "Shown beside costs, such as USD. Nothing is converted.")] = None,
    perspective: Annotated[str | None, option("NAME", "Whose costs count: health-system or societal.")] = None,
    within_cycle: Annotated[
        WithinCycle | None, typer.Option(help="How person-years are counted in a step.", show_default=False)
    ] = None,
    reference: Annotated[str | None, option("STRATEGY", "What the others are set against (the first).")] = None,
    compete: Annotated[list[str] | None, option("STRATEGY", "Choose only among these; repeatable.")] = None,
    interval: Annotated[float | None, option("SHARE", "The share of the draws that ranges cover (0.95).")] = None,
    one_way: Annotated[bool | None, typer.Option(help="Vary one input at a time.", show_default=False)] = None,
    bands: Annotated[
        list[str] | None,
        option("NAME", "Split the draws by an input, outcome or output such as all_con@2030; repeatable."),
    ] = None,
    out: Out = DEFAULT_OUT,
    no_report: NoReport = False,
) -> None:
    """Say which strategy is worth its money, and how sure that is."""
    from htncomp.api.comparison import compare as run
    from htncomp.files.outcome_table import is_outcome_table
    from htncomp.report.comparison.basis import basis
    from htncomp.report.comparison.output import write_comparison
    from htncomp.report.comparison.tables import short_table
    from htncomp.report.comparison.words import findings

    given: Study | str = source
    if is_outcome_table(Path(source)):
        counting = {"discount": discount, "discount_health": discount_health, "within_cycle": within_cycle}
        _refuse_for_table(source, {**counting, "perspective": perspective, **asdict(model)})
    else:
        given = model.load(source)
    with progress_bar() as progress:
        found = run(
            given,
            discount=discount,
            discount_health=discount_health,
            within_cycle=within_cycle,
            threshold=threshold or None,
            gdp_per_head=gdp_per_head,
            currency=currency,
            perspective=perspective,
            reference=reference,
            compete=compete or None,
            interval=interval,
            one_way=one_way,
            bands=bands or None,
            progress=progress,
        )
    written = write_comparison(found, out, report=not no_report)
    table = short_table(found)
    show_table(table.caption, table.headings, table.rows)
    about = [f"About these figures: {found.study.description}"] if found.study and found.study.description else []
    say("\n\n".join(["\n".join(findings(found)), basis(found), *about]) + "\n")
    show_notices(found.warnings)
    show_files(out, written)


def _refuse_for_table(source: str, flags: dict[str, object]) -> None:
    """Cores and a seed change nothing, so a script may pass them to every command."""
    unused = [name for name, value in flags.items() if value is not None and name not in ("workers", "seed")]
    if unused:
        names = listing("--" + name.replace("_", "-") for name in unused)
        message = f"This table's costs and effects are already totals, so {names} cannot be applied to them."
        raise refusal("E70", message, "Leave that out, or make the change where the table was made.", Place(source))
