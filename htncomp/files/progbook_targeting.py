"""Reads the sheet that lists the programs and whom they reach."""

from dataclasses import dataclass

from htncomp.errors import Findings, did_you_mean, refusal
from htncomp.files.cells import Sheet
from htncomp.files.progbook_layout import COMPARTMENT_BLOCK, NAME_HEADINGS, POPULATION_BLOCK, Names
from htncomp.files.time_tables import TimeTableReader, split_blocks
from htncomp.model.databook import Databook
from htncomp.model.framework import Framework
from htncomp.model.programs import Program
from htncomp.model.series import Series

_NOT_SELECTED = ("", "n", "no", "-", "0", "false")


@dataclass(frozen=True)
class _Targets:
    """A block of columns, headed by populations or by compartments."""

    kind: str
    header: int
    columns: range
    names: Names


def read_targeting(sheet: Sheet, framework: Framework, databook: Databook, reader: TimeTableReader) -> list[Program]:
    """The programs, as yet without spending."""
    blocks = list(split_blocks(sheet))
    if not blocks or len(blocks[0].body) < 2:
        remedy = "Put two heading rows at the top, and a row for each program directly under them."
        raise refusal("P02", "This sheet lists no programs.", remedy, sheet.place(0, 0))
    header, *rows = blocks[0].body
    populations, compartments = _column_blocks(sheet, blocks[0].header, header, framework, databook)
    for block in blocks[1:]:
        message = "Rows below the first blank row of this sheet are not read."
        remedy = "If they are programs, delete the blank row. If they are notes, start them with #ignore."
        reader.dropped.add("WP01", message, remedy, block.place)
    programs: dict[str, Program] = {}
    for row in rows:
        with reader.findings.collecting():
            name = sheet.label(row, 0)
            if not name or name.lower() == "all" or name in programs:
                message = f'The name "{name}" is taken.' if name else "This program has no abbreviation."
                remedy = 'Give each program an abbreviation of its own, other than "all".'
                raise refusal("P03", message, remedy, sheet.place(row, 0))
            programs[name] = Program(
                name=name,
                label=sheet.label(row, 1) or name,
                populations=_selected(sheet, row, populations, reader),
                compartments=_selected(sheet, row, compartments, reader),
                spend=Series(),
                unit_cost=Series(),
                places={
                    "": sheet.place(row, 0),
                    "label": sheet.place(row, 1),
                    "populations": sheet.place(row, populations.columns.start),
                    "compartments": sheet.place(row, compartments.columns.start),
                },
            )
    return list(programs.values())


def _column_blocks(
    sheet: Sheet, top: int, header: int, framework: Framework, databook: Databook
) -> tuple[_Targets, _Targets]:
    for column, heading in enumerate(NAME_HEADINGS):
        if sheet.heading(header, column) != heading.lower():
            remedy = "The second heading row starts with Abbreviation and Display name."
            raise refusal("P02", f'This heading must be "{heading}".', remedy, sheet.place(header, column))
    width = max(map(len, sheet.rows))
    end = next((c for c in range(width) if sheet.is_ignore_mark(top, c) or sheet.is_ignore_mark(header, c)), width)
    starts = {sheet.heading(top, column): column for column in reversed(range(end))}
    if not framework.compartments:
        starts.setdefault(COMPARTMENT_BLOCK.lower(), end)
    for title in (POPULATION_BLOCK, COMPARTMENT_BLOCK):
        if title.lower() not in starts:
            remedy = "Type it in the first heading row, above the first of those columns."
            raise refusal("P02", f'The heading "{title}" is missing.', remedy, sheet.place(top, 0))
    first, second = starts[POPULATION_BLOCK.lower()], starts[COMPARTMENT_BLOCK.lower()]
    return (
        _Targets("population", header, range(first, second if second > first else end), Names(databook.populations)),
        _Targets("compartment", header, range(second, first if first > second else end), Names(framework.compartments)),
    )


def _selected(sheet: Sheet, row: int, targets: _Targets, reader: TimeTableReader) -> tuple[str, ...]:
    marked = []
    for column in targets.columns:
        with reader.findings.collecting():
            mark = sheet.heading(row, column)
            if mark == "y":
                marked.append(column)
            elif mark not in _NOT_SELECTED:
                message = f'"{sheet.label(row, column)}" counts as N: only Y selects a column.'
                reader.dropped.add("WP02", message, "Type Y or N.", sheet.place(row, column))
    if not marked and targets.names.labels:
        message = f'The program "{sheet.label(row, 0)}" reaches no {targets.kind}.'
        remedy = f"Type Y under at least one {targets.kind}."
        reader.findings.fault("P05", message, remedy, sheet.place(row, targets.columns.start))
    found = {_target(sheet, column, targets, reader.findings) for column in marked}
    return tuple(name for name in targets.names.labels.values() if name in found)


def _target(sheet: Sheet, column: int, targets: _Targets, findings: Findings) -> str | None:
    heading = sheet.label(targets.header, column)
    name = targets.names.find(heading)
    if name is None:
        home = "databook" if targets.kind == "population" else "framework"
        remedy = f"{did_you_mean(heading, targets.names.labels)}Head the column with a full name from the {home}."
        message = f'The {home} has no {targets.kind} called "{heading}".'
        findings.fault("P04", message, remedy, sheet.place(targets.header, column))
    return name
