"""The htncomp command. Exit status: 0 for success, 1 for a fault in the input, 2 for wrong usage."""

import gc
from collections.abc import Sequence
from typing import Annotated

import typer

from htncomp.cli.app import app as web_app
from htncomp.cli.calibrate import calibrate
from htncomp.cli.check import check
from htncomp.cli.compare import compare
from htncomp.cli.convert import convert
from htncomp.cli.describe import describe
from htncomp.cli.importing import import_data
from htncomp.cli.new import new
from htncomp.cli.optimize import optimize
from htncomp.cli.simulate import simulate
from htncomp.cli.terminal import say, show_notices
from htncomp.cli.whatif import whatif
from htncomp.errors import InputError, Notice
from htncomp.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(new)
app.command("import")(import_data)
for command in (check, describe, convert, simulate, calibrate, optimize, compare, whatif):
    app.command()(command)
app.command("app")(web_app)


def _show_version(asked: bool) -> None:
    if asked:
        say(f"htncomp {__version__}")
        raise typer.Exit


@app.callback()
def _top(
    version: Annotated[
        bool, typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True)
    ] = False,
) -> None:
    """Plan hypertension care from an Excel databook. Try: htncomp simulate kenya"""


def run() -> None:
    """The entry point. In a short process that mostly imports, collecting garbage took a third of the time."""
    gc.set_threshold(200_000, 20, 50)
    try:
        main()
    finally:
        gc.freeze()


def main(arguments: Sequence[str] | None = None) -> None:
    try:
        app(arguments, prog_name="htncomp")
    except InputError as error:
        show_notices(error.faults)
        if len(error.faults) > 1:
            say(f"{len(error.faults)} faults were found.", aside=True)
        raise SystemExit(1) from None
    except MemoryError:
        remedy = "Close other programs, or use a longer step, fewer populations or fewer samples."
        show_notices([Notice("R05", "This computer has too little free memory for the work.", remedy)])
        raise SystemExit(1) from None
