"""Writes a program book in Atomica's layout."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from graphlib import TopologicalSorter
from itertools import pairwise
from pathlib import Path
from typing import get_args

from htncomp.files.databook.writer import write_instructions
from htncomp.files.progbook import layout
from htncomp.files.sheets.grid import address
from htncomp.files.sheets.metadata import write_metadata
from htncomp.files.sheets.sheet_writer import BOLD, HEADING, INPUT, PLAIN, BookWriter, SheetWriter
from htncomp.files.sheets.time_table_writer import TimeTableWriter
from htncomp.model.databook import Databook
from htncomp.model.framework import Framework, Parameter
from htncomp.model.programs import CoverageInteraction, Effect, ProgramBook

_CENTRED_HEADING, _CENTRED_INPUT = replace(HEADING, align="center"), replace(INPUT, align="center")
_SOURCE, _SOURCE_WIDTH = replace(INPUT, wrap=True, size=9), 70
_INSTRUCTIONS = (
    ("Yellow cells", "Type your figures here, as numbers. Type 16% or 0.16 for a share, not 16.", INPUT),
    (layout.TARGETING, "Type Y under the populations and compartments that each program serves. "
     "Everyone in them is eligible.", BOLD),
    (layout.SPENDING, "Each program needs its annual spend and a unit cost, as a constant or by year. A value holds "
     "until the next one. Spend divided by unit cost is the number of people reached.", BOLD),
    ("One-off or continuous", "Choose the unit cost's unit: per person for a service given once, such as a test; "
     "per person per year for one that goes on, such as medicine.", BOLD),
    ("Optional rows", "A capacity constraint is the most people that can be served. Saturation is the largest share "
     "of the eligible that can be reached. Coverage is for your records, and is not used.", BOLD),
    (layout.EFFECTS, "Give a parameter's baseline value, for people whom no program reaches, and under each program "
     "its value for people reached. A filled row replaces the databook's value while programs run. "
     "Leave a row empty to keep the databook's.", BOLD),
    ("Coverage interaction", "Whom several programs reach. Additive: different people, as far as possible. "
     "Random: they overlap by chance. Nested: the same people, as far as possible.", BOLD),
    ("Impact interaction", "Someone reached by several programs gets the outcome furthest from the baseline, "
     "unless you give another here, such as A+B=0.9.", BOLD),
    ("Uncertainty", "Optional: a standard deviation, in the row's units.", BOLD),
    ("Source", "Say where each figure comes from, or that it is an assumption.", BOLD),
    ("Notes", "Start a row or a sheet's name with #ignore to have it skipped.", BOLD),
    ("When you are done", "Save the file and run htncomp check on the study, then htncomp simulate.", BOLD),
)  # fmt: skip
_OUTCOME_MEANINGS = {
    "number": "Give the number of people moved for each person reached, such as 0.8. The baseline is usually 0.",
    "rate": "Give the rate among people not reached (the baseline), and among those each program reaches.",
    "": "Give the value among people not reached (the baseline), and among those each program reaches.",
}


def write_progbook(progbook: ProgramBook, framework: Framework, databook: Databook, path: Path) -> None:
    """Every targetable parameter and population gets a row of effects, left empty if it has none."""
    book = BookWriter("progbook")
    purpose = "Whom each program reaches, what it costs, and what it changes."
    write_instructions(book, f"Program book: {framework.name}", purpose, _INSTRUCTIONS)
    _write_targeting(book.add_sheet(layout.TARGETING), progbook, framework, databook)
    _write_spending(book.add_sheet(layout.SPENDING), progbook)
    _write_effects(book.add_sheet(layout.EFFECTS), progbook, framework, databook)
    write_metadata(book, layout.FORMAT_VERSION)
    book.save(path)


def _write_targeting(sheet: SheetWriter, progbook: ProgramBook, framework: Framework, databook: Databook) -> None:
    targeted = {name for program in progbook.programs for name in program.compartments}
    compartments = [c for c in framework.compartments if c.kind == "ordinary" or c.name in targeted]
    second = 3 + len(databook.populations)
    blocks = (
        (2, layout.POPULATION_BLOCK, databook.populations, [p.populations for p in progbook.programs]),
        (second, layout.COMPARTMENT_BLOCK, compartments, [p.compartments for p in progbook.programs]),
    )
    sheet.set_widths([20, 42, *[15] * len(databook.populations), 10, *[15] * len(compartments)])
    sheet.put_row(1, layout.NAME_HEADINGS, HEADING)
    for row, program in enumerate(progbook.programs, 2):
        sheet.put_row(row, (program.name, program.label), INPUT)
    for column, title, targets, chosen in blocks:
        sheet.put(0, column, title, BOLD)
        sheet.put_row(1, [target.label for target in targets], _CENTRED_HEADING, column)
        for row, names in enumerate(chosen, 2):
            sheet.put_row(row, ["Y" if target.name in names else "N" for target in targets], _CENTRED_INPUT, column)
        if targets and chosen:
            sheet.allow_choices([f"{address(2, column)}:{address(1 + len(chosen), column + len(targets) - 1)}"], "YN")
    sheet.sheet.row_dimensions[2].height = 48
    sheet.sheet.sheet_view.showGridLines = False
    sheet.freeze(2, 2)


def _write_spending(sheet: SheetWriter, progbook: ProgramBook) -> None:
    choices = layout.unit_choices(progbook.currency)
    tables = [{field: getattr(program, field) for field in layout.ROW_LABELS} for program in progbook.programs]
    years = sorted({*progbook.years, *(year for rows in tables for row in rows.values() for year in row.years)})
    writer = TimeTableWriter(sheet, layout.SPENDING, [24], len(years))
    for program, rows in zip(progbook.programs, tables, strict=True):
        writer.guidance(program.label)
        top = writer.row + 1
        writer.table([program.name], [([layout.ROW_LABELS[f]], s) for f, s in rows.items()], years, limits=(0, None))
        for row, (field, series) in enumerate(rows.items(), top):
            sheet.put(row, 1, series.units or choices[field][0], INPUT if len(choices[field]) > 1 else PLAIN)
            sheet.allow_choices([address(row, 1)], choices[field])


def _write_effects(sheet: SheetWriter, progbook: ProgramBook, framework: Framework, databook: Databook) -> None:
    labels = {population.name: population.label for population in databook.populations}
    effects: dict[str, dict[str, Effect | None]] = {}
    for effect in progbook.effects:
        effects.setdefault(effect.parameter, {})[effect.population] = effect
    for parameter in (parameter for parameter in framework.parameters if parameter.targetable):
        for population in databook.populations_of(parameter.population_type):
            effects.setdefault(parameter.name, {}).setdefault(population, None)
    programs = [program.name for program in progbook.programs]
    writer = TimeTableWriter(sheet, layout.EFFECTS, [42], len(programs))
    sheet.set_widths([42, 15, 21, 28, 13, 3, *(max(13, len(name) + 3) for name in programs), _SOURCE_WIDTH])
    for name, rows in effects.items():
        parameter, order = framework.parameter[name], _column_order(programs, rows)
        writer.guidance(_guidance(parameter))
        sheet.put(writer.row, 0, parameter.label, HEADING)
        sheet.put_row(writer.row, [*layout.EFFECT_HEADINGS, None, *order, layout.EFFECT_SOURCE], _CENTRED_HEADING, 1)
        for row, (population, entry) in enumerate(rows.items(), writer.row + 1):
            sheet.put(row, 0, labels[population], PLAIN)
            _write_effect(sheet, row, entry, order)
        overlaps = f"{address(writer.row + 1, 2)}:{address(writer.row + len(rows), 2)}"
        sheet.allow_choices([overlaps], get_args(CoverageInteraction))
        writer.row += len(rows) + 2


def _guidance(parameter: Parameter) -> str:
    kind = "" if parameter.is_derivative else parameter.format.replace("probability", "rate")
    return f"{parameter.description} {_OUTCOME_MEANINGS.get(kind, _OUTCOME_MEANINGS[''])}".strip()


def _column_order(programs: Sequence[str], rows: Mapping[str, Effect | None]) -> list[str]:
    """The programs' own order if it will do. Column order settles ties between outcomes, so it must be kept."""
    steps = [pair for effect in rows.values() if effect for pair in pairwise(effect.outcomes)]
    if all(programs.index(before) < programs.index(after) for before, after in steps):
        return list(programs)
    return list(TopologicalSorter({name: [a for a, b in steps if b == name] for name in programs}).static_order())


def _write_effect(sheet: SheetWriter, row: int, effect: Effect | None, programs: Sequence[str]) -> None:
    first = len(layout.EFFECT_HEADINGS) + 2
    outcomes, source = (effect.outcomes, effect.source) if effect else ({}, "")
    if effect:
        joint = ", ".join(
            f"{'+'.join(name for name in programs if name in members)}={float(value)!r}"
            for members, value in effect.joint_outcomes.items()
        )
        sheet.put_row(row, (effect.baseline, effect.coverage_interaction, joint, effect.uncertainty), _CENTRED_INPUT, 1)
    else:
        sheet.put_row(row, (None, "additive", None, None), _CENTRED_INPUT, 1)
    sheet.put_row(row, [outcomes.get(name) for name in programs], _CENTRED_INPUT, first)
    sheet.put(row, first + len(programs), source, _SOURCE)
    if len(source) > _SOURCE_WIDTH:
        sheet.sheet.row_dimensions[row + 1].height = min(400, 12 * (len(source) // _SOURCE_WIDTH) + 15)
