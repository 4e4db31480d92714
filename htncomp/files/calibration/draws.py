"""The sheet of a calibration workbook that holds posterior draws: a column for each factor, a row for each draw."""

import math

import numpy as np

from htncomp.errors import Findings, InputError, Place, refusal
from htncomp.files.sheets.cells import Sheet
from htncomp.files.sheets.sheet_writer import BOLD, HEADING, NOTE, BookWriter
from htncomp.model.adjustment import Adjustment
from htncomp.model.calibration import Calibration
from htncomp.model.databook import Databook
from htncomp.model.draws import Draws
from htncomp.model.framework import Framework

DRAWS = "Posterior draws"

_NAMES = ("par", "population", "to_population")
_YEARS = ("start", "reached", "end")
_HEADINGS = (*_NAMES, *_YEARS, "fitted_factor", "converged")
_FITTED, _CONVERGED = len(_HEADINGS) - 2, len(_HEADINGS) - 1
_ABOUT = "#ignore Each row below is one draw. Its numbers multiply the fitted factors, so 1 is the best fit."
_AGAIN = f'Calibrate again with --bayesian, or delete the sheet "{DRAWS}".'


def write_draws(book: BookWriter, calibration: Calibration, draws: Draws) -> None:
    sheet = book.add_sheet(DRAWS)
    for row, heading in enumerate(_HEADINGS):
        sheet.put(row, 0, heading, HEADING)
    fitted = draws.fitted or [_fitted(calibration, adjustment) for adjustment in draws.adjustments]
    for column, (a, factor) in enumerate(zip(draws.adjustments, fitted, strict=True), 1):
        cells = (a.name, a.population, a.to_population, a.start, a.reached, a.end, factor)
        for row, cell in enumerate((*cells, "yes" if draws.converged else "no")):
            sheet.put(row, column, cell, BOLD)
    sheet.fit_widths(least=14)
    sheet.put(len(_HEADINGS), 0, _ABOUT, NOTE)
    for number, values in enumerate(draws.values.tolist(), 1):
        sheet.put_row(len(_HEADINGS) + number, [number, *values])
    sheet.freeze(len(_NAMES), 1)


def read_draws(
    sheet: Sheet, calibration: Calibration, framework: Framework, databook: Databook, findings: Findings
) -> Draws:
    """Raises at the first fault, since nobody mends a thousand draws by hand. Warnings go to `findings`."""
    for row, heading in enumerate(_HEADINGS):
        if sheet.heading(row, 0) != heading:
            raise _damaged(f'This cell should say "{heading}".', sheet.place(row, 0))
    rows = [r for r in range(len(_HEADINGS), len(sheet.rows)) if any(sheet.rows[r]) and not sheet.is_ignore_mark(r, 0)]
    width = max(map(len, sheet.rows))
    columns = [c for c in range(1, width) if any(sheet.value(r, c) is not None for r in (0, *rows))]
    if len(rows) < 2 or not columns:
        raise _damaged("The sheet has fewer than two draws.", Place(sheet.file, sheet.name))
    adjustments: list[Adjustment] = []
    for column in columns:
        if (adjustment := _adjustment(sheet, column, framework, databook)) in adjustments:
            raise _damaged(
                f'An earlier column already draws this factor on "{adjustment.name}".', sheet.place(0, column)
            )
        adjustments.append(adjustment)
    for column, adjustment in zip(columns, adjustments, strict=True):
        then, now = sheet.number(_FITTED, column), _fitted(calibration, adjustment)
        if then is not None and not math.isclose(then, now, rel_tol=1e-9):
            message = (
                f'The factor on "{adjustment.name}" was {then:.6g} when these draws were made, and is now {now:.6g}. '
                "The draws move with it, so their intervals no longer come from the data."
            )
            findings.warn("WC31", message, _AGAIN, sheet.place(_FITTED, column))
            break
    return Draws(
        adjustments=tuple(adjustments),
        values=np.array([[_value(sheet, row, column) for column in columns] for row in rows]),
        converged=all(sheet.heading(_CONVERGED, column) == "yes" for column in columns),
        fitted=tuple(sheet.number(_FITTED, column) for column in columns),
        places={"": Place(sheet.file, sheet.name)},
    )


def _fitted(calibration: Calibration, adjustment: Adjustment) -> float:
    """The saved factor that a column multiplies; where it covers several rows, the product of their shared factors."""
    name, population = adjustment.name, adjustment.population
    if population and adjustment.to_population:
        return calibration.factor(name, adjustment.to_population, population)
    if population and (name, population) not in calibration.factors:
        return calibration.factor(name, population)
    rows = [row for key, row in calibration.factors.items() if key[0] == name and population in (None, key[1])]
    return math.prod(row.shared for row in rows)


def _adjustment(sheet: Sheet, column: int, framework: Framework, databook: Databook) -> Adjustment:
    name, population, destination = (sheet.label(row, column) for row in range(len(_NAMES)))
    connections = {c.name: list(c.pairs) for c in (*databook.transfers, *databook.interactions)}
    pairs = connections.get(name, [])
    if name in framework.quantities:
        pairs = [(p, "") for p in databook.populations_of(framework.quantities[name].population_type)]
    if not any(population in ("", first) and destination in ("", second) for first, second in pairs):
        where = " to ".join(filter(None, (population, destination)))
        message = f'These draws are of "{name}"{where and f" in {where}"}, which this model does not have.'
        raise refusal("C51", message, _AGAIN, sheet.place(0, column))
    start, reached, end = (sheet.number(len(_NAMES) + row, column) for row in range(len(_YEARS)))
    return Adjustment(
        name, population or None, to_population=destination or None, start=start, reached=reached, end=end
    )


def _value(sheet: Sheet, row: int, column: int) -> float:
    value = sheet.number(row, column)
    if value is None or value < 0:
        raise _damaged(f"This draw is {'missing' if value is None else 'negative'}.", sheet.place(row, column))
    return value


def _damaged(message: str, place: Place) -> InputError:
    return refusal("C50", message, _AGAIN, place)
