"""CSV outputs: UTF-8, numbers that read back exactly, and names that a spreadsheet will not run."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from htncomp.analysis.grouping import dimension_columns, levels_of
from htncomp.analysis.tables import PROGRAM_COLUMNS, STEP_COLUMNS, program_rows, reported_quantities
from htncomp.engine.run import Run
from htncomp.files.output import replacing
from htncomp.model.printable import printable


def text_field(text: str) -> str:
    """A name as a CSV field. One that starts like a formula gets an apostrophe in front."""
    text = printable(text)
    if text.lstrip().startswith(("=", "+", "-", "@")):
        text = "'" + text
    return '"' + text.replace('"', '""') + '"' if any(mark in text for mark in ',;"\t\r\n') else text


def write_results_csv(runs: Mapping[str, Run], path: Path) -> None:
    """Write `step_table`'s rows a series at a time, so that memory does not grow with the file."""
    several = len(runs) > 1
    dimensions, levels = levels_of(next(iter(runs.values())))
    columns = [*STEP_COLUMNS, *["scenario"] * several, *dimension_columns(dimensions, [*STEP_COLUMNS, "scenario"])]
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(columns) + "\n")
        for scenario, run in runs.items():
            years = [repr(year) for year in run.times.tolist()]
            for name in reported_quantities(run.study.framework):
                for population, values in zip(run.populations(name), run.values(name).T, strict=True):
                    names = f",{text_field(population)},{text_field(name)},"
                    more = (*[scenario] * several, *levels[population])
                    ending = "".join(f",{text_field(text)}" for text in more) + "\n"
                    pairs = zip(years, values.tolist(), strict=True)
                    file.write("".join([f"{year}{names}{value!r}{ending}" for year, value in pairs]))


def write_programs_csv(runs: Mapping[str, Run], path: Path) -> None:
    write_rows(path, PROGRAM_COLUMNS, program_rows(runs))


def write_rows(path: Path, columns: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(columns) + "\n")
        for row in rows:
            file.write(",".join(text_field(cell) if isinstance(cell, str) else repr(cell) for cell in row) + "\n")
