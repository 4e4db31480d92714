"""htncomp whatif"""

from enum import StrEnum
from typing import Annotated

import typer

from htncomp.cli.options import DEFAULT_OUT, Out, option
from htncomp.cli.terminal import say, show_files, show_notices, show_table

_SOURCE_HELP = "A CSV file or workbook of shares by group, a databook, a study, or the example bangladesh."


class Rule(StrEnum):
    constant = "constant"
    variable = "variable"
    best = "best"


def whatif(
    source: Annotated[str, typer.Argument(metavar="TABLE", help=_SOURCE_HELP, show_default=False)],
    awareness: Annotated[float | None, option("PERCENT", "Close this much of the awareness gap.")] = None,
    treatment: Annotated[float | None, option("PERCENT", "Close this much of the treatment gap.")] = None,
    control: Annotated[float | None, option("PERCENT", "Close this much of the control gap.")] = None,
    awareness_target: Annotated[float | None, option("PERCENT", "Aware, of those with hypertension.")] = None,
    treatment_target: Annotated[float | None, option("PERCENT", "Treated, of the aware.")] = None,
    control_target: Annotated[float | None, option("PERCENT", "Controlled, of the treated.")] = None,
    rule: Annotated[Rule, typer.Option(help="What happens at the levels after the one changed.")] = Rule.constant,
    treatment_elasticity: Annotated[float | None, option("E", "For the variable rule; the table's, or 0.1.")] = None,
    control_elasticity: Annotated[float | None, option("E", "For the variable rule; the table's, or 0.1.")] = None,
    best_treated: Annotated[float | None, option("PERCENT", "For the best rule: treated, of the aware.")] = None,
    best_controlled: Annotated[float | None, option("PERCENT", "For the best rule: controlled, of treated.")] = None,
    units: Annotated[
        list[str] | None, option("[COLUMN=]UNIT", "percent or fraction, for every column or for one; repeatable.")
    ] = None,
    year: Annotated[float | None, option("YYYY", "The year of a databook's figures; the latest by default.")] = None,
    stages: Annotated[str | None, option("NAMES", "A databook's stages: prevalent,aware,treated,controlled.")] = None,
    framework: Annotated[str | None, option("NAME|FILE", "A databook's framework.")] = None,
    out: Out = DEFAULT_OUT,
    no_report: Annotated[bool, typer.Option("--no-report", help="Skip the page, chart and dashboard.")] = False,
) -> None:
    """See what closing gaps in care would do, with no simulation."""
    from htncomp.api.calculator import whatif as calculate
    from htncomp.report.whatif.output import write_whatif
    from htncomp.report.whatif.words import grid_table, group_table, scenario_words

    result = calculate(
        source,
        awareness=awareness,
        treatment=treatment,
        control=control,
        awareness_target=awareness_target,
        treatment_target=treatment_target,
        control_target=control_target,
        rule=rule.value,
        treatment_elasticity=treatment_elasticity,
        control_elasticity=control_elasticity,
        best_treated=best_treated,
        best_controlled=best_controlled,
        units=_by_column(units),
        year=year,
        stages=stages,
        framework=framework,
    )
    written = write_whatif(result, out, report=not no_report)
    say(f"{scenario_words(result)}\n")
    show_table(*group_table(result))
    if not result.push.is_given:
        show_table(*grid_table(result))
    say("\n".join([*result.notes, ""]))
    show_notices(result.warnings)
    show_files(out, written)


def _by_column(texts: list[str] | None) -> dict[str, str]:
    units: dict[str, str] = {}
    for text in texts or ():
        column, _, unit = (part.strip().lower() for part in text.rpartition("="))
        if units.setdefault(column or "*", unit) != unit:
            raise typer.BadParameter(f"{column or 'every column'} is given two units", param_hint="--units")
    return units
