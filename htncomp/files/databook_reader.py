"""Reads a databook in Atomica's layout, and reports all its faults in one pass."""

from collections.abc import Sequence
from pathlib import Path

from htncomp.errors import Findings, Place, did_you_mean, listing, refusal
from htncomp.files.cells import IGNORE_MARK, Workbook, read_workbook
from htncomp.files.databook_connections import INTERACTIONS, TRANSFERS, read_connections
from htncomp.files.databook_strata import with_strata
from htncomp.files.databook_tables import read_tables
from htncomp.files.metadata import METADATA, read_metadata
from htncomp.files.progbook_layout import TARGETING
from htncomp.files.time_tables import TimeTableReader, split_blocks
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
    reader = TimeTableReader(own)
    populations = _populations(book, framework, own)
    sheets = [sheet for sheet in book.sheets if sheet.name not in SPECIAL_SHEETS]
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
    return _metadata(read_workbook(path, "databook", lambda name: name == METADATA)).get(FRAMEWORK_KEY) or None


def _metadata(book: Workbook) -> dict[str, str]:
    return read_metadata(book, FORMAT_VERSION, "D40")


def _populations(book: Workbook, framework: Framework, findings: Findings) -> tuple[Population, ...]:
    sheet = book.sheet(POPULATIONS)
    if sheet is None and book.sheet(TARGETING):
        message = "This workbook is a program book, but a databook is needed here."
        raise refusal("X04", message, "Check which file you named, and after which flag.", Place(book.file))
    if sheet is None and framework.dimensions:
        return with_strata((), framework, findings)
    if sheet is None:
        near = did_you_mean(POPULATIONS, [other.name for other in book.sheets])
        remedy = "Give the sheet of populations exactly that name." if near else "Check that it is a databook."
        raise refusal("D01", f'The workbook has no sheet "{POPULATIONS}".', remedy, Place(book.file))
    blocks = list(split_blocks(sheet))
    if len(blocks) != 1 or not blocks[0].body:
        place = blocks[-1].place if blocks else sheet.place(0, 0)
        remedy = "List the populations under the headings, with no blank row between them and nothing below."
        raise refusal("D02", "This sheet must hold one table, with at least one population.", remedy, place)
    header, populations = blocks[0].header, []
    has_types = sheet.value(header, 2) is not None and not sheet.is_ignore_mark(header, 2)
    for column, heading in enumerate(POPULATION_HEADINGS[: 2 + has_types]):
        if sheet.heading(header, column) != heading.lower():
            remedy = f"The columns are {listing(POPULATION_HEADINGS)}, in that order."
            raise refusal("D02", f'This heading must be "{heading}".', remedy, sheet.place(header, column))
    for row in blocks[0].body:
        with findings.collecting():
            kind = sheet.label(row, 2) if has_types and not sheet.is_ignore_mark(row, 2) else ""
            population = Population(
                name=sheet.label(row, 0),
                label=sheet.label(row, 1),
                type=kind or framework.population_types[0].name,
                places={key: sheet.place(row, column) for column, key in enumerate(("", "label", "type"))},
            )
            populations.append(population)
    if framework.dimensions:
        return with_strata(populations, framework, findings)
    check_populations(populations, framework, findings)
    return tuple(population for population in populations if population.name)


def _connections(
    book: Workbook, framework: Framework, populations: Sequence[Population], reader: TimeTableReader
) -> tuple[tuple[Connection, ...], tuple[Connection, ...]]:
    findings, type_of = reader.findings, {population.name: population.type for population in populations}
    transfers, interactions = (
        tuple(read_connections(sheet, framework, type_of, reader)) if (sheet := book.sheet(name)) else ()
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
