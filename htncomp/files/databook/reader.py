"""Reads a databook in Atomica's layout, and reports all its faults in one pass."""

from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path

from htncomp.errors import Findings, Place, did_you_mean, listing, refusal
from htncomp.files.databook.connections import INTERACTIONS, TRANSFERS, read_connections
from htncomp.files.databook.strata import with_strata
from htncomp.files.databook.tables import read_tables
from htncomp.files.progbook.layout import TARGETING
from htncomp.files.sheets.cells import IGNORE_MARK, Sheet, Workbook, read_workbook
from htncomp.files.sheets.layout import filled_rows, follows_gap, heading_row, report_figures, report_joined, rows_from
from htncomp.files.sheets.metadata import METADATA, read_metadata
from htncomp.files.sheets.names import Spellings, find_sheet, folded, is_prose
from htncomp.files.sheets.time_tables import TimeTableReader
from htncomp.model.databook import Connection, Databook, Population
from htncomp.model.databook_checks import check_values
from htncomp.model.framework import Framework
from htncomp.model.populations import check_populations

POPULATIONS = "Population Definitions"
SPECIAL_SHEETS = (POPULATIONS, TRANSFERS, INTERACTIONS, METADATA)
POPULATION_HEADINGS = ("Abbreviation", "Full Name", "Population Type")
FRAMEWORK_KEY = "htncomp framework"
FORMAT_VERSION = 1


def read_databook(path: Path, framework: Framework, findings: Findings) -> Databook:
    """Read and check a databook. Warnings go to `findings`; all faults are raised as one InputError."""
    book = read_workbook(path, "databook", lambda name: not name.startswith(IGNORE_MARK))
    _metadata(book)
    own = Findings()
    reader = TimeTableReader(own, framework.conventions)
    populations = _populations(book, framework, reader)
    special = [find_sheet(book, name) for name in SPECIAL_SHEETS]
    sheets = [sheet for sheet in book.sheets if sheet not in special]
    _check_sheet_names(book, sheets, own)
    tables = read_tables(book.file, sheets, framework, populations, reader)
    transfers, interactions = _connections(book, framework, populations, reader)
    databook = Databook(
        populations=populations,
        tables=tables,
        transfers=transfers,
        interactions=interactions,
        dimensions=framework.dimensions,
        places={"": Place(book.file)},
    )
    reader.dropped.report(own)
    check_values(databook, framework, own)
    for warning in own.warnings:
        findings.warn(warning.code, warning.message, warning.remedy, warning.place)
    own.raise_faults()
    return databook


def recorded_framework(path: Path) -> str | None:
    """The framework a databook was written for: a shipped name, or a path relative to the databook."""
    return (
        _metadata(read_workbook(path, "databook", lambda name: folded(name) == folded(METADATA))).get(FRAMEWORK_KEY)
        or None
    )


def _metadata(book: Workbook) -> dict[str, str]:
    return read_metadata(book, FORMAT_VERSION, "D40")


def _check_sheet_names(book: Workbook, others: Sequence[Sheet], findings: Findings) -> None:
    """A misspelt or copied sheet of transfers must not pass for notes: the model would run without them."""
    for sheet in others:
        header = heading_row(sheet, *POPULATION_HEADINGS[:2])
        if header is not None and (near := did_you_mean(sheet.name, SPECIAL_SHEETS[:3])):
            remedy = f"{near}Correct its name, or start the name with #ignore if it is a backup."
            findings.fault("D01", "This sheet cannot be read under this name.", remedy, Place(book.file, sheet.name))


def _populations(book: Workbook, framework: Framework, reader: TimeTableReader) -> tuple[Population, ...]:
    findings = reader.findings
    sheet = find_sheet(book, POPULATIONS)
    if sheet is None and find_sheet(book, TARGETING):
        message = "This workbook is a program book, but a databook is needed here."
        raise refusal("X04", message, "Check which file you named, and after which flag.", Place(book.file))
    if sheet is None and framework.dimensions:
        return with_strata((), framework, findings)
    if sheet is None:
        near = did_you_mean(POPULATIONS, [other.name for other in book.sheets])
        remedy = "Give the sheet of populations exactly that name." if near else "Check that it is a databook."
        raise refusal("D01", f'The workbook has no sheet "{POPULATIONS}".', remedy, Place(book.file))
    populations = _listed_populations(sheet, framework, reader)
    if framework.dimensions:
        return with_strata(populations, framework, findings)
    check_populations(populations, framework, findings)
    return tuple(population for population in populations if population.name)


def _population_columns(sheet: Sheet) -> tuple[int, dict[str, int]]:
    rows = filled_rows(sheet)
    found = (heading_row(sheet, heading) for heading in POPULATION_HEADINGS)
    header = next((row for row in found if row is not None), min(rows, default=0))
    cells = list(takewhile(lambda column: not sheet.is_ignore_mark(header, column), rows.get(header, {})))
    typed = {folded(sheet.label(header, column)): column for column in reversed(cells)}
    columns = {}
    for offset, (key, heading) in enumerate(zip(("", "label", "type"), POPULATION_HEADINGS, strict=True)):
        near = [column for text, column in typed.items() if did_you_mean(text, [heading]) or text == "type"]
        if folded(heading) in typed:
            columns[key] = typed[folded(heading)]
        elif key != "type" or near:
            place = sheet.place(header, near[0] if near else min(cells, default=0) + offset)
            remedy = f"The columns are {listing(POPULATION_HEADINGS)}."
            raise refusal("D02", f'This heading must be "{heading}".', remedy, place)
    return header, columns


def _listed_populations(sheet: Sheet, framework: Framework, reader: TimeTableReader) -> list[Population]:
    (header, columns), cells = _population_columns(sheet), filled_rows(sheet)
    types, populations, last = Spellings(kind.name for kind in framework.population_types), [], header
    for row in rows_from(sheet, header, reader.dropped):
        with reader.findings.collecting():
            name, label = sheet.label(row, columns[""]), sheet.label(row, columns["label"])
            if all(not text or is_prose(text) for text in (name, label)) and not (name and label):
                report_figures(sheet, row, cells[row], reader.dropped)
                continue
            places = {key: sheet.place(row, column) for key, column in columns.items()}
            if follows_gap(sheet, row, last):
                report_joined(places[""], reader.dropped)
            has_type, last = "type" in columns and not sheet.is_ignore_mark(row, columns["type"]), row
            kind = (has_type and types.read(sheet, row, columns["type"])) or framework.population_types[0].name
            populations.append(Population(name=name, label=label, type=kind, places=places))
    if last == header:
        remedy = "List the populations under the headings."
        raise refusal("D02", "This sheet must list at least one population.", remedy, sheet.place(header, columns[""]))
    return populations


def _connections(
    book: Workbook, framework: Framework, populations: Sequence[Population], reader: TimeTableReader
) -> tuple[tuple[Connection, ...], tuple[Connection, ...]]:
    findings = reader.findings
    transfers, interactions = (
        tuple(read_connections(sheet, framework, populations, reader)) if (sheet := find_sheet(book, name)) else ()
        for name in (TRANSFERS, INTERACTIONS)
    )
    seen: set[str] = set()
    for connection in (*transfers, *interactions):
        if connection.name in seen:
            message = f'Two transfers or interactions are called "{connection.name}".'
            findings.fault("D34", message, "Rename one of them.", connection.place())
        seen.add(connection.name)
    given = {interaction.name: interaction for interaction in interactions}
    for wanted in framework.interactions:
        found = given.pop(wanted.name, None)
        if found is None:
            message = f'The interaction "{wanted.name}" ({wanted.label}) is missing.'
            findings.fault("D35", message, "Add its three tables.", Place(book.file, INTERACTIONS))
        elif (found.from_type, found.to_type) != (wanted.from_type, wanted.to_type):
            message = f'The framework has it from type "{wanted.from_type}" to "{wanted.to_type}".'
            findings.fault("D31", message, "Give it the same types here.", found.place())
    for extra in given.values():
        message = f'The interaction "{extra.name}" is not used: the framework has none of that name.'
        reader.dropped.add("WD11", message, "Correct its name, or delete it.", extra.place())
    return transfers, interactions
