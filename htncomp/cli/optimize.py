"""htncomp optimize"""

from enum import StrEnum
from typing import Annotated

import typer

from htncomp.cli.options import DEFAULT_OUT, Input, ModelOptions, NoReport, Out, joined, option, with_model_options
from htncomp.cli.terminal import progress_bar, say, show_files, show_notices, show_table

_LIMIT = "[PROGRAM=]AMOUNT"


class Method(StrEnum):
    auto = "auto"
    asd = "asd"


@with_model_options
def optimize(
    source: Input,
    model: ModelOptions,
    maximize: Annotated[
        list[str] | None, option("Q", "A quantity, flow, formula or cascade stage to raise; repeatable.")
    ] = None,
    minimize: Annotated[list[str] | None, option("Q", "One to lower; repeatable.")] = None,
    year: Annotated[float | None, option("YEAR", "When it is measured (the end of the run).")] = None,
    period: Annotated[str | None, option("FROM:TO", "Add it up between two dates instead.")] = None,
    populations: Annotated[list[str] | None, option("NAMES", "In whom it is measured (everyone).")] = None,
    budget: Annotated[float | None, option("N", "The most to spend a year (today's total).")] = None,
    floor: Annotated[
        list[str] | None, option(_LIMIT, "The least a program gets: an amount, or 50% of today's; repeatable.")
    ] = None,
    ceiling: Annotated[list[str] | None, option(_LIMIT, "The most it gets; repeatable.")] = None,
    fixed: Annotated[list[str] | None, option("NAMES", "Programs that keep today's spending.")] = None,
    periods: Annotated[list[str] | None, option("YEARS", "When the split may change, such as 2028,2031.")] = None,
    max_change: Annotated[float | None, option("SHARE", "How far spending may move in a year, such as 0.2.")] = None,
    target: Annotated[float | None, option("LEVEL", "Find the least budget that reaches this level.")] = None,
    sweep: Annotated[list[str] | None, option("MULTIPLES", "Also solve for these budgets, such as 0,0.5,1,2.")] = None,
    quantile: Annotated[float | None, option("SHARE", "With --samples, plan for a bad case, such as 0.1.")] = None,
    method: Annotated[Method | None, typer.Option(help="Our search, or sciris's ASD.", show_default=False)] = None,
    out: Out = DEFAULT_OUT,
    no_report: NoReport = False,
) -> None:
    """Split a budget between programs, and say what that gains."""
    from htncomp.api.optimization import optimize as run
    from htncomp.report.optimization.output import write_plan
    from htncomp.report.optimization.tables import terminal_tables
    from htncomp.report.optimization.words import explanations, findings

    with progress_bar() as progress:
        plan = run(
            model.load(source),
            maximize=maximize,
            minimize=minimize,
            year=year,
            period=_period(period),
            populations=joined(populations),
            budget=budget,
            floor=_limits(floor, "--floor"),
            ceiling=_limits(ceiling, "--ceiling"),
            fixed=joined(fixed),
            periods=_numbers(periods, "--periods"),
            max_change=max_change,
            target=target,
            sweep=_numbers(sweep, "--sweep"),
            quantile=quantile,
            method=method.value if method else None,
            progress=progress,
        )
    written = write_plan(plan, out, report=not no_report)
    say("\n".join(findings(plan)) + "\n")
    for table in terminal_tables(plan):
        show_table(table.caption, table.headings, table.rows)
    say("\n".join(explanations(plan)) + "\n")
    show_notices(plan.warnings)
    show_files(out, written)


def _period(text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        first, last = map(float, text.split(":"))
    except ValueError:
        raise typer.BadParameter(f'"{text}" must be FROM:TO, such as 2026:2030', param_hint="--period") from None
    return first, last


def _numbers(texts: list[str] | None, flag: str) -> list[float] | None:
    """An empty text gives an empty list, which switches off the study's own."""
    if not texts:
        return None
    try:
        return [float(part) for part in ",".join(texts).split(",") if part.strip()]
    except ValueError:
        raise typer.BadParameter("give numbers with commas between them", param_hint=flag) from None


def _limits(texts: list[str] | None, flag: str) -> dict[str, str] | None:
    from htncomp.model.budget_options import EVERY_PROGRAM

    limits = {name.strip() or EVERY_PROGRAM: level for name, _, level in (t.rpartition("=") for t in texts or ())}
    if len(limits) < len(texts or ()):
        raise typer.BadParameter("give each program once, and only one limit for all programs", param_hint=flag)
    return limits or None
