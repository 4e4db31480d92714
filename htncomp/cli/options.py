"""The flags shared by the commands that run a model, declared once."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from htncomp.model.study import Study


class Conventions(StrEnum):
    atomica = "atomica"
    corrected = "corrected"


def _step(text: str) -> float:
    top, _, bottom = text.partition("/")
    try:
        return float(top) / float(bottom or 1)
    except (ValueError, ZeroDivisionError):
        raise typer.BadParameter("give a number of years, such as 0.25 or 1/12") from None


def named_numbers(texts: list[str] | None, flag: str) -> dict[str, float]:
    """The values of a repeatable NAME=NUMBER flag."""
    numbers: dict[str, float] = {}
    for text in texts or ():
        name, _, number = (part.strip() for part in text.rpartition("="))
        try:
            if not name or name in numbers:
                raise ValueError(text)
            numbers[name] = float(number)
        except ValueError:
            message = f'"{text}" must be NAME=NUMBER, with no thousands separators, and each name only once'
            raise typer.BadParameter(message, param_hint=flag) from None
    return numbers


def joined(texts: list[str] | None) -> str | None:
    """A repeated flag adds to its list, where otherwise only the last would count."""
    return ",".join(texts) if texts else None


def option(metavar: str, description: str) -> Any:
    return typer.Option(metavar=metavar, help=description, show_default=False)


def _model_option(description: str, **more: Any) -> Any:
    return typer.Option(help=description, show_default=False, **more)


def _closed(context: typer.Context, out: Path) -> Path:
    from htncomp.report.folder import check_folder

    check_folder(Path(out), context.info_name or "")
    return out


INPUT_HELP = "A databook, a study.toml or its folder, or an example such as kenya."
Input = Annotated[str, typer.Argument(metavar="INPUT", help=INPUT_HELP, show_default=False)]
Out = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.", callback=_closed)]
NoReport = Annotated[bool, typer.Option("--no-report", help="Skip the page, the pictures and results.xlsx.")]
DEFAULT_OUT = Path("out")


@dataclass(frozen=True)
class ModelOptions:
    """Each overrides the study's setting of the same name."""

    framework: Annotated[str | None, _model_option("A shipped framework or a file.", metavar="NAME|FILE")] = None
    progbook: Annotated[Path | None, _model_option("A program book.", metavar="FILE")] = None
    programs_start: Annotated[float | None, _model_option("The year programs start to act.", metavar="YEAR")] = None
    programs_end: Annotated[float | None, _model_option("The last date on which they act.", metavar="YEAR")] = None
    spend: Annotated[
        list[str] | None, _model_option("A program's annual spending; repeatable.", metavar="PROGRAM=AMOUNT")
    ] = None
    calibration: Annotated[Path | None, _model_option("A calibration workbook.", metavar="FILE")] = None
    start: Annotated[float | None, _model_option("The year the run starts.", metavar="YEAR")] = None
    end: Annotated[float | None, _model_option("The year it ends, on 1 January.", metavar="YEAR")] = None
    dt: Annotated[float | None, _model_option("The step in years, such as 1/12.", parser=_step, metavar="STEP")] = None
    conventions: Annotated[Conventions | None, _model_option("Atomica's numbers, or corrected ones.")] = None
    samples: Annotated[int | None, _model_option("Draws for 95% intervals; 0 for none.", min=0, metavar="N")] = None
    workers: Annotated[int | None, _model_option("Cores to use; all by default.", min=1, metavar="N")] = None
    cluster: Annotated[str | None, _model_option("A Dask scheduler to run the draws on.", metavar="ADDRESS")] = None
    seed: Annotated[int | None, _model_option("The seed of all randomness.", min=0, metavar="N")] = None

    def load(self, source: str, **more: Any) -> "Study":
        from htncomp.api.loading import load

        settings = {field.name: getattr(self, field.name) for field in fields(self)}
        settings["spend"] = named_numbers(self.spend, "--spend") or None
        return load(source, **settings, **more)


def with_model_options(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of ModelOptions in place of the command's `model` parameter."""
    shared = inspect.signature(ModelOptions).parameters
    own = [p for p in inspect.signature(command).parameters.values() if p.name != "model"]
    parameters = [p.replace(kind=p.KEYWORD_ONLY) for p in (*own, *shared.values())]

    @functools.wraps(command)
    def expanded(**arguments: Any) -> None:
        command(model=ModelOptions(**{name: arguments.pop(name) for name in shared}), **arguments)

    expanded.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    expanded.__annotations__ = {p.name: p.annotation for p in parameters}
    return expanded
