"""`htncomp import`: fill a databook from downloads."""

from pathlib import Path
from typing import Annotated

import typer

from htncomp.cli.terminal import say, show_files, show_notices


def import_data(
    files: Annotated[list[Path], typer.Argument(metavar="FILES_OR_FOLDER...", help="Your downloads.")],
    country: Annotated[str, typer.Option(metavar="NAME|ISO3|CODE", help="Such as Kenya, KEN or 404.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The new project's folder.")],
    years: Annotated[
        str | None, typer.Option(help="The years of data to use.", show_default="the last 15, or all of a survey's")
    ] = None,
    end: Annotated[int, typer.Option(help="The last year projected.")] = 2035,
    shares_of: Annotated[
        str | None,
        typer.Option(
            metavar="previous|all", help="A survey's shares: of the stage before, or of all with hypertension."
        ),
    ] = None,
    units: Annotated[str | None, typer.Option(metavar="percent|fraction", help="A survey's 24.5, or 0.245.")] = None,
    programs: Annotated[bool, typer.Option("--programs", help="Add an illustrative program book.")] = False,
) -> None:
    """Fill a databook from NCD-RisC, WHO, UN or survey tables."""
    from htncomp.api import importing

    found = importing.import_data(
        files, country=country, out=out, years=years, end=end, shares_of=shares_of, units=units, programs=programs
    )
    first, last = found.years[0], found.years[-1]
    say(f"{found.country}: data for {first if first == last else f'{first}-{last}'}, projected to {end}.")
    for title, reasons in (("Used", found.used), ("Passed over", found.passed_over)):
        if reasons:
            say(f"\n{title}:" + "".join(f"\n  {Path(file).name}: {why}" for file, why in reasons.items()))
    say()
    show_notices(found.warnings)
    show_files(out, found.written)
    say('Rows whose Source says "Assumption" are not data. Replace them with your own records where you can.')
    if programs:
        say("The program book is illustrative: its prices are not national, and its spending is reconstructed.")
    if first == last:
        say("One year of data only sets the start, so there is nothing to calibrate.")
    folder, fitted = _quoted(out), _quoted(out / "fitted")
    steps = [f"{step} {folder}" for step in ["simulate", *["optimize", "compare"] * programs]]
    if first < last:
        use = f"--calibration {_quoted(out / 'fitted' / 'calibration.xlsx')}"
        steps = [f"calibrate {folder} --out {fitted}", *(f"{step} {use}" for step in steps)]
    say("\nNext:" + "".join(f"\n  htncomp {step}" for step in steps))


def _quoted(path: Path) -> str:
    return f'"{path}"' if " " in str(path) else str(path)
