"""Reads each program's spending, unit cost and limits."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from htncomp.errors import Findings, Place, did_you_mean, listing, refusal
from htncomp.files.progbook.layout import OLDER_ROW_LABELS, ROW_LABELS, unit_choices
from htncomp.files.sheets.cells import Sheet
from htncomp.files.sheets.layout import Block
from htncomp.files.sheets.names import Spellings, folded, population_spellings
from htncomp.files.sheets.time_tables import TimeTableReader
from htncomp.model.databook import Table
from htncomp.model.programs import Program, ProgramBook
from htncomp.model.series import Series

_MONEY = ("spend", "unit_cost")
_ABOVE_ZERO = {
    "unit_cost": "Give what it costs to reach one person.",
    "saturation": "Give the largest share that can be reached, such as 0.9, or leave the row empty.",
}
_FIELDS = {label.lower(): field for field, label in ROW_LABELS.items()}
_FIELDS |= {label.lower(): field for label, field in OLDER_ROW_LABELS.items()}


def read_spending(
    sheet: Sheet, programs: Sequence[Program], reader: TimeTableReader, *, allow_free: bool
) -> ProgramBook:
    """The programs with their series, as yet without effects. `allow_free` admits a unit cost of 0."""
    names, findings = [program.name for program in programs], reader.findings
    seen: dict[str, Place] = {}
    rows: dict[str, dict[str, Series]] = {}
    years: set[float] = set()
    titles = population_spellings(programs)
    for block in reader.blocks(sheet, titles, lambda label: folded(label) in _FIELDS):
        with findings.collecting():
            name = _title(block, titles, seen)
            if table := reader.table(block):
                rows[name] = _rows(name, table, reader)
                years.update(table.years)
    for name in names:
        if name not in seen:
            remedy = "Copy another program's table, and title it with this abbreviation."
            findings.fault("P12", f'The program "{name}" has no table.', remedy, Place(sheet.file, sheet.name))
    currency = _currency([fields[key] for fields in rows.values() for key in _MONEY if key in fields], findings)
    complete = tuple(_with_series(program, rows.get(program.name, {}), currency, reader) for program in programs)
    for program in complete:
        for field in ROW_LABELS:
            _check_values(field, getattr(program, field), reader, allow_free)
    return ProgramBook(programs=complete, currency=currency, years=tuple(sorted(years)))


def _title(block: Block, titles: Spellings, seen: dict[str, Place]) -> str:
    title, names = titles.read(block.sheet, block.header, block.left), list(titles.exact.values())
    if title.lower() in _FIELDS and title not in names:
        raise refusal("P10", "This row is cut off from its table.", "Delete the blank row above it.", block.place)
    if title not in names:
        remedy = f"{did_you_mean(title, names)}Title each table with an abbreviation from the targeting sheet."
        raise refusal("P10", f'There is no program called "{title}".', remedy, block.place)
    if seen.setdefault(title, block.place) != block.place:
        raise refusal("P11", f'"{title}" already has a table, at {seen[title].cell}.', "Delete one.", block.place)
    return title


def _rows(name: str, table: Table, reader: TimeTableReader) -> dict[str, Series]:
    fields: dict[str, Series] = {}
    for label, series in table.rows.items():
        field = _FIELDS.get(folded(label))
        if field is None and series.has_data:
            remedy = f"{did_you_mean(label, ROW_LABELS.values())}The rows are {listing(ROW_LABELS.values())}."
            reader.findings.fault("P13", f'"{label}" is not a row of a spending table.', remedy, series.place())
        elif field and fields.setdefault(field, series) != series:
            reader.repeated(f'"{ROW_LABELS[field]}"', fields[field], series)
    for field in _MONEY:
        if field not in fields or reader.is_blank(fields[field]):
            place = fields[field].place("constant") if field in fields else table.place()
            remedy = "Give that row a constant, or a value for at least one year."
            reader.findings.fault("P14", f'The program "{name}" has no "{ROW_LABELS[field]}".', remedy, place)
    return fields


def _currency(money: Sequence[Series], findings: Findings) -> str:
    labelled = [(series.units.partition("/")[0].strip(), series) for series in money if series.units]
    currency = labelled[0][0] if labelled else "$"
    for other, series in labelled:
        if folded(other) != folded(currency):
            message = f'The currency is "{other}" here, but "{currency}" in {labelled[0][1].place("units").cell}.'
            remedy = "Amounts are not converted. Use one currency, and write it before the first / of each unit."
            findings.fault("P15", message, remedy, series.place("units"))
    return currency


def _with_series(program: Program, rows: Mapping[str, Series], currency: str, reader: TimeTableReader) -> Program:
    series = {}
    for field, choices in unit_choices(currency).items():
        row = rows.get(field, Series())
        usual = {"".join(folded(choice).split()): choice for choice in choices}
        units = usual.get("".join(folded(row.units).split()), row.units or choices[0])
        if row.has_data and row.units and ("/year" in units) != ("/year" in row.units):
            reader.unlike_atomica('it needs exactly "/year" to take a unit as yearly', row.place("units"))
        series[field] = replace(row, units=units)
        if row.has_data:
            _check_units(field, series[field], choices, reader)
    return replace(
        program,
        spend=series["spend"],
        unit_cost=series["unit_cost"],
        capacity_limit=series["capacity_limit"],
        saturation=series["saturation"],
        recorded_coverage=series["recorded_coverage"],
    )


def _values(series: Series) -> Iterator[tuple[float, Place]]:
    if series.constant is not None and not series.years:
        yield series.constant, series.place("constant")
    for value, cell in zip(series.values, series.cells, strict=True):
        yield value, replace(series.place(), cell=cell)


def _check_values(field: str, series: Series, reader: TimeTableReader, allow_free: bool) -> None:
    label = ROW_LABELS[field]
    for value, place in _values(series):
        if field == "unit_cost" and value == 0 and allow_free:
            message = "With a unit cost of 0, any spending at all reaches everyone that the program's limits allow."
            reader.dropped.add("WP08", message, _ABOVE_ZERO[field], place)
        elif field in _ABOVE_ZERO and value <= 0:
            reader.findings.fault("P17", f'"{label}" is {value:g}, and must be above 0.', _ABOVE_ZERO[field], place)
        elif value < 0:
            reader.findings.fault("P16", f'"{label}" is negative ({value:g}).', "Give 0 or more.", place)
        elif field == "saturation" and value > 1:
            message = f"A saturation of {value:g} is above 1, so it lets everyone be reached."
            reader.dropped.add("WP04", message, "Type 90% or 0.9 for a share, not 90.", place)


def _check_units(field: str, series: Series, choices: Sequence[str], reader: TimeTableReader) -> None:
    """Only "/year" in a label has any effect, so any other period or scale would silently be lost."""
    if field not in (*_MONEY, "capacity_limit"):
        return
    usual = {choice.partition("/")[2] if field in _MONEY else choice for choice in choices} | {"person"}
    if (series.units.partition("/")[2] if field in _MONEY else series.units) not in usual:
        meaning = next((c for c in choices if ("/year" in c) == ("/year" in series.units)), choices[0])
        message = f'The unit "{series.units}" is read as "{meaning}".'
        remedy = f"Units are not converted. Convert the values, and type {' or '.join(choices)}."
        reader.findings.warn("WP03", message, remedy, series.place("units"))
