"""The sheet of a calibration that holds factors that drift. Atomica has none, and skips it."""

from collections.abc import Mapping, Sequence

from htncomp.errors import Findings, did_you_mean, refusal
from htncomp.files.cells import Sheet
from htncomp.files.sheet_writer import BookWriter
from htncomp.model.calibration import Drift

DRIFT = "Drift"
_HEADINGS = ("par", "population", "to_population", "start", "end", "factor")
# For each name that can drift, its (population, None) or (from, to) rows.
Rows = Mapping[str, Sequence[tuple[str, str | None]]]


def write_drifts(book: BookWriter, drifts: Sequence[Drift]) -> None:
    sheet = book.add_sheet(DRIFT)
    sheet.put_table(0, _HEADINGS, [(d.name, d.population, d.to_population, d.start, d.end, d.factor) for d in drifts])
    sheet.fit_widths(least=14)


def read_drifts(sheet: Sheet, possible: Rows, findings: Findings) -> tuple[Drift, ...]:
    rows = [row for row, cells in enumerate(sheet.rows) if any(cells) and not sheet.is_ignore_mark(row, 0)]
    if rows and tuple(sheet.label(rows[0], column).lower() for column in range(len(_HEADINGS))) != _HEADINGS:
        remedy = f"Its first row must be {', '.join(_HEADINGS)}."
        findings.fault("C33", "This is not a sheet of drifting factors.", remedy, sheet.place(rows[0], 0))
        return ()
    drifts: dict[tuple[object, ...], Drift] = {}
    for row in rows[1:]:
        with findings.collecting():
            drift = _drift(sheet, row, possible)
            key = (drift.name, drift.population, drift.to_population, drift.start, drift.end)
            if drifts.setdefault(key, drift) is not drift:
                message = f'"{drift.name}" already has this drift, in {drifts[key].place().cell}.'
                raise refusal("C03", message, "Delete one of them.", drift.place())
    return tuple(drifts.values())


def _drift(sheet: Sheet, row: int, possible: Rows) -> Drift:
    name, population, to = (sheet.label(row, column) for column in range(3))
    start, end, factor = (sheet.number(row, column) for column in range(3, 6))
    if name not in possible:
        remedy = f"{did_you_mean(name, possible)}Name a transfer, an interaction or a parameter that is not timed."
        raise refusal("C33", f'"{name}" cannot drift in this model.', remedy, sheet.place(row, 0))
    if start is None or end is None or start >= end:
        remedy = "Give two years, the earlier first."
        raise refusal("C33", f'The drift of "{name}" has no period.', remedy, sheet.place(row, 3))
    if factor is None or factor <= 0:
        remedy = "Give a number above 0: 0.5 halves the value over the period."
        raise refusal("C33", f'The drift of "{name}" has no usable factor.', remedy, sheet.place(row, 5))
    drift = Drift(name, population or None, to or None, start, end, factor, places={"": sheet.place(row, 0)})
    if not any(drift.reaches(*pair) for pair in possible[name]):
        message = f'"{name}" has no values for {" to ".join(filter(None, (population, to)))}.'
        raise refusal("C33", message, "Give code names of populations, or nothing for all.", sheet.place(row, 1))
    return drift
