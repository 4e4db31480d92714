"""The sheet of a calibration that holds factors that drift. Atomica has none, and skips it."""

from collections.abc import Mapping, Sequence

from htncomp.errors import Findings, did_you_mean, refusal
from htncomp.files.sheets.cells import Sheet, as_text
from htncomp.files.sheets.layout import filled_rows, heading_row, rows_from
from htncomp.files.sheets.names import Spellings, folded, is_prose
from htncomp.files.sheets.sheet_writer import BookWriter
from htncomp.model.calibration import Drift
from htncomp.model.grouped import GroupedWarnings

DRIFT = "Drift"
_HEADINGS = ("par", "population", "to_population", "start", "end", "factor")
# For each name that can drift, its (population, None) or (from, to) rows.
Rows = Mapping[str, Sequence[tuple[str, str | None]]]


def write_drifts(book: BookWriter, drifts: Sequence[Drift]) -> None:
    sheet = book.add_sheet(DRIFT)
    sheet.put_table(0, _HEADINGS, [(d.name, d.population, d.to_population, d.start, d.end, d.factor) for d in drifts])
    sheet.fit_widths(least=14)


def read_drifts(
    sheet: Sheet, possible: Rows, populations: Spellings, findings: Findings, dropped: GroupedWarnings
) -> tuple[Drift, ...]:
    rows, header = filled_rows(sheet), heading_row(sheet, *_HEADINGS)
    if header is None:
        if rows:
            remedy = f"Its headings must be {', '.join(_HEADINGS)}."
            findings.fault("C33", "This is not a sheet of drifting factors.", remedy, sheet.place(min(rows), 0))
        return ()
    headings = [folded(as_text(value)) for value in sheet.rows[header]]
    if repeated := [c for c, text in enumerate(headings) if text in _HEADINGS and text in headings[:c]]:
        findings.fault(
            "C02", "This heading is repeated.", "Keep one column for each.", sheet.place(header, repeated[0])
        )
    columns = [headings.index(heading) for heading in _HEADINGS]
    drifts: dict[tuple[object, ...], Drift] = {}
    for row in rows_from(sheet, header, dropped):
        if all(is_prose(as_text(value)) for value in rows[row].values()):
            continue
        with findings.collecting():
            drift = _drift(sheet, row, columns, possible, populations)
            key = (drift.name, drift.population, drift.to_population, drift.start, drift.end)
            if drifts.setdefault(key, drift) is not drift:
                message = f'"{drift.name}" already has this drift, in {drifts[key].place().cell}.'
                raise refusal("C03", message, "Delete one of them.", drift.place())
    return tuple(drifts.values())


def _drift(sheet: Sheet, row: int, columns: Sequence[int], possible: Rows, populations: Spellings) -> Drift:
    name = Spellings(list(possible)).read(sheet, row, columns[0])
    population, to = (populations.read(sheet, row, column) for column in columns[1:3])
    start, end, factor = (sheet.number(row, column) for column in columns[3:])
    if name not in possible:
        remedy = f"{did_you_mean(name, possible)}Name a transfer, an interaction or a parameter that is not timed."
        raise refusal("C33", f'"{name}" cannot drift in this model.', remedy, sheet.place(row, columns[0]))
    if start is None or end is None or start >= end:
        remedy = "Give two years, the earlier first."
        raise refusal("C33", f'The drift of "{name}" has no period.', remedy, sheet.place(row, columns[3]))
    if factor is None or factor <= 0:
        remedy = "Give a number above 0: 0.5 halves the value over the period."
        raise refusal("C33", f'The drift of "{name}" has no usable factor.', remedy, sheet.place(row, columns[5]))
    drift = Drift(name, population or None, to or None, start, end, factor, places={"": sheet.place(row, columns[0])})
    if not any(drift.reaches(*pair) for pair in possible[name]):
        message = f'"{name}" has no values for {" to ".join(filter(None, (population, to)))}.'
        raise refusal(
            "C33", message, "Give code names of populations, or nothing for all.", sheet.place(row, columns[1])
        )
    return drift
