"""Reads the sheet that lists the programs and whom they reach."""

from dataclasses import dataclass

from htncomp.errors import Findings, did_you_mean, refusal
from htncomp.files.progbook.layout import COMPARTMENT_BLOCK, NAME_HEADINGS, POPULATION_BLOCK, Names
from htncomp.files.sheets.cells import Sheet, as_text
from htncomp.files.sheets.layout import filled_rows, follows_gap, heading_row, report_joined
from htncomp.files.sheets.names import as_flag, folded, is_prose
from htncomp.files.sheets.time_tables import TimeTableReader
from htncomp.model.databook import Databook
from htncomp.model.framework import Framework
from htncomp.model.programs import Program
from htncomp.model.series import Series

_NOT_SELECTED = ("", "-")


@dataclass(frozen=True)
class _Targets:
    """A block of columns, headed by populations or by compartments."""

    kind: str
    header: int
    columns: list[int]
    start: int
    names: Names


def read_targeting(sheet: Sheet, framework: Framework, databook: Databook, reader: TimeTableReader) -> list[Program]:
    """The programs, as yet without spending."""
    filled = list(filled_rows(sheet))
    header = heading_row(sheet, NAME_HEADINGS[0]) or heading_row(sheet, NAME_HEADINGS[1]) or min(filled[1:], default=1)
    left, full = _name_columns(sheet, header)
    top = max((row for row in filled if row < header), default=0)
    populations, compartments = _column_blocks(sheet, top, header, framework, databook, (left, full))
    rows = _program_rows(sheet, header, left, [*populations.columns, *compartments.columns], reader)
    if not rows:
        remedy = "Put two heading rows at the top, and a row for each program under them."
        raise refusal("P02", "This sheet lists no programs.", remedy, sheet.place(header, left))
    programs: dict[str, Program] = {}
    for row in rows:
        with reader.findings.collecting():
            name = sheet.label(row, left)
            if not name or name.lower() == "all" or name in programs:
                message = f'The name "{name}" is taken.' if name else "This program has no abbreviation."
                remedy = 'Give each program an abbreviation of its own, other than "all".'
                raise refusal("P03", message, remedy, sheet.place(row, left))
            programs[name] = Program(
                name=name,
                label=sheet.label(row, full) or name,
                populations=_selected(sheet, row, name, populations, reader),
                compartments=_selected(sheet, row, name, compartments, reader),
                spend=Series(),
                unit_cost=Series(),
                places={
                    "": sheet.place(row, left),
                    "label": sheet.place(row, full),
                    "populations": sheet.place(row, populations.start),
                    "compartments": sheet.place(row, compartments.start),
                },
            )
    return list(programs.values())


def _name_columns(sheet: Sheet, header: int) -> list[int]:
    typed = {folded(as_text(value)): column for column, value in reversed(filled_rows(sheet).get(header, {}).items())}
    for offset, heading in enumerate(NAME_HEADINGS):
        if folded(heading) not in typed:
            remedy = "The second heading row starts with Abbreviation and Display name."
            place = sheet.place(header, min(typed.values(), default=0) + offset)
            raise refusal("P02", f'This heading must be "{heading}".', remedy, place)
    return [typed[folded(heading)] for heading in NAME_HEADINGS]


def _program_rows(sheet: Sheet, header: int, left: int, marks: list[int], reader: TimeTableReader) -> list[int]:
    rows = [header]
    for row in (row for row in filled_rows(sheet) if row > header):
        name, apart = as_text(sheet.value(row, left)), follows_gap(sheet, row, rows[-1])
        is_marked = any(as_flag(as_text(sheet.value(row, column))) is not None for column in marks)
        if is_marked or (name and not apart and not is_prose(name)):
            rows.append(row)
            if apart:
                report_joined(sheet.place(row, left), reader.dropped)
        elif name and not is_prose(name):
            remedy = "If it is a program, type Y under those it reaches. If it is a note, start it with #ignore."
            reader.dropped.add("WP01", "A row with no Y or N is not read.", remedy, sheet.place(row, left))
    return rows[1:]


def _column_blocks(
    sheet: Sheet, top: int, header: int, framework: Framework, databook: Databook, named: tuple[int, int]
) -> tuple[_Targets, _Targets]:
    width = max(map(len, sheet.rows))
    end = next((c for c in range(width) if sheet.is_ignore_mark(top, c) or sheet.is_ignore_mark(header, c)), width)
    starts = {folded(sheet.label(top, column)): column for column in reversed(range(end))}
    if not framework.compartments:
        starts.setdefault(COMPARTMENT_BLOCK.lower(), end)
    for title in (POPULATION_BLOCK, COMPARTMENT_BLOCK):
        if title.lower() not in starts:
            remedy = "Type it in the first heading row, above the first of those columns."
            raise refusal("P02", f'The heading "{title}" is missing.', remedy, sheet.place(top, 0))
    first, second = starts[POPULATION_BLOCK.lower()], starts[COMPARTMENT_BLOCK.lower()]

    def targets(kind: str, start: int, other: int, names: Names) -> _Targets:
        columns = [column for column in range(start, other if other > start else end) if column not in named]
        return _Targets(kind, header, columns, start, names)

    return (
        targets("population", first, second, Names(databook.populations)),
        targets("compartment", second, first, Names(framework.compartments)),
    )


def _selected(sheet: Sheet, row: int, program: str, targets: _Targets, reader: TimeTableReader) -> tuple[str, ...]:
    marked = []
    for column in targets.columns:
        with reader.findings.collecting():
            mark = sheet.heading(row, column)
            if as_flag(mark):
                marked.append(column)
                if mark != "y":
                    reader.unlike_atomica(f'it takes "{mark}" as N, and only Y as yes', sheet.place(row, column))
            elif as_flag(mark) is None and mark not in _NOT_SELECTED:
                if is_prose(mark) and sheet.label(targets.header, column) not in targets.names:
                    continue
                message = f'"{sheet.label(row, column)}" counts as N: only Y, yes or TRUE selects a column.'
                reader.dropped.add("WP02", message, "Type Y or N.", sheet.place(row, column))
    if not marked and targets.names.labels:
        message = f'The program "{program}" reaches no {targets.kind}.'
        remedy = f"Type Y under at least one {targets.kind}."
        reader.findings.fault("P05", message, remedy, sheet.place(row, targets.start))
    found = {_target(sheet, column, targets, reader.findings) for column in marked}
    return tuple(name for name in targets.names.labels.values() if name in found)


def _target(sheet: Sheet, column: int, targets: _Targets, findings: Findings) -> str | None:
    heading = sheet.label(targets.header, column)
    name = targets.names.find(heading, sheet.place(targets.header, column))
    if name is None:
        home = "databook" if targets.kind == "population" else "framework"
        remedy = f"{did_you_mean(heading, targets.names.labels)}Head the column with a full name from the {home}."
        message = f'The {home} has no {targets.kind} called "{heading}".'
        findings.fault("P04", message, remedy, sheet.place(targets.header, column))
    return name
