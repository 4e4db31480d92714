"""htncomp calibrate"""

from pathlib import Path
from typing import Annotated

import typer

from htncomp.cli.options import (
    DEFAULT_OUT,
    Input,
    ModelOptions,
    NoReport,
    Out,
    joined,
    named_numbers,
    option,
    with_model_options,
)
from htncomp.cli.terminal import progress_bar, say, show_files, show_notices, show_table


@with_model_options
def calibrate(
    source: Input,
    model: ModelOptions,
    fit: Annotated[list[str] | None, option("NAMES", "What to fit, such as loss,fail_rate or loss:POPULATION.")] = None,
    shared: Annotated[list[str] | None, option("NAMES", "Those with one factor for all populations.")] = None,
    drift: Annotated[list[str] | None, option("NAMES", "Those whose factor changes over time.")] = None,
    bounds: Annotated[list[str] | None, option("NAME=LOW:HIGH", "A factor's bounds (0.1:10); repeatable.")] = None,
    targets: Annotated[list[str] | None, option("NAMES", "The data to fit to, such as all_tx,all_con:Total.")] = None,
    weights: Annotated[list[str] | None, option("NAME=WEIGHT", "A target's weight (1); repeatable.")] = None,
    first_year: Annotated[float | None, option("YEAR", "Use no data before this year.")] = None,
    last_year: Annotated[float | None, option("YEAR", "Use no data after this year.")] = None,
    holdout: Annotated[float | None, option("YEAR", "Fit the data before this year, and test on the rest.")] = None,
    starts: Annotated[int | None, option("N", "How many starting points to search from (4).")] = None,
    bayesian: Annotated[
        bool | None, typer.Option(help="Sample a posterior, and save draws for --samples.", show_default=False)
    ] = None,
    max_steps: Annotated[int | None, option("N", "With --bayesian, when to give up on converging (30000).")] = None,
    reconcile: Annotated[
        bool, typer.Option("--reconcile", help="Write a program book whose spending gives the calibrated values.")
    ] = False,
    within: Annotated[float | None, option("FACTOR", "How far --reconcile may move a figure (2).")] = None,
    adjust: Annotated[list[str] | None, option("NAMES", "What --reconcile may move, such as unit_cost.")] = None,
    recipe: Annotated[Path | None, option("FILE", "Follow a calibration recipe in Atomica's YAML layout.")] = None,
    out: Out = DEFAULT_OUT,
    no_report: NoReport = False,
) -> None:
    """Fit rates to the data, and say how far to trust them."""
    from htncomp.api.calibration import calibrate as run
    from htncomp.cli.reconcile import Reconciler, show_reconciliation
    from htncomp.model.fitting import CalibrationPlan
    from htncomp.report.calibration.output import terminal_table, write_fit
    from htncomp.report.calibration.recipe import steps_table

    study = model.load(source)
    reconciler = Reconciler.from_flags(study, reconcile, within, joined(adjust))
    data_flags = (targets, weights, first_year, last_year, holdout)
    fit_flags = (fit, shared, drift, bounds, starts, recipe, bayesian, max_steps, *data_flags)
    awaits_fit = study.calibrate != CalibrationPlan() and "calibration" not in study.files
    if reconciler and not awaits_fit and all(flag is None for flag in fit_flags):
        reconciler.run_alone(study, out, report=not no_report)
        return
    with progress_bar() as progress:
        result = run(
            study,
            fit=joined(fit),
            shared=joined(shared),
            drift=joined(drift),
            bounds=_named_ranges(bounds),
            targets=joined(targets),
            weights=named_numbers(weights, "--weights") or None,
            first_year=first_year,
            last_year=last_year,
            holdout=holdout,
            starts=starts,
            recipe=recipe,
            bayesian=bayesian,
            max_steps=max_steps,
            progress=progress,
        )
    reconciled = reconciler.run(result.study) if reconciler else None
    written = write_fit(result, out, report=not no_report, reconciled=reconciled)
    show_table(*terminal_table(result))
    if result.steps:
        steps = steps_table(result)
        show_table(steps.caption, steps.headings, steps.rows)
    show_notices(result.warnings)
    if reconciled:
        show_reconciliation(reconciled, shown=result.warnings)
    show_files(out, written)
    book = f" --progbook {out / 'progbook.xlsx'}" if reconciled else ""
    say(f"To use the fit, add --calibration {out / 'calibration.xlsx'}{book} to a command.")


def _named_ranges(texts: list[str] | None) -> dict[str, tuple[float, float]] | None:
    ranges: dict[str, tuple[float, float]] = {}
    for text in texts or ():
        name, _, pair = (part.strip() for part in text.partition("="))
        try:
            low, high = map(float, pair.split(":"))
            if name in ranges:
                raise ValueError(text)
        except ValueError:
            message = f'"{text}" must be NAME=LOW:HIGH, such as loss=0.5:2, and each name only once'
            raise typer.BadParameter(message, param_hint="--bounds") from None
        ranges[name] = (low, high)
    return ranges or None
