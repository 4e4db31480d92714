"""Writes a framework as TOML or as a workbook that Atomica opens."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from htncomp.errors import Place, refusal
from htncomp.files.framework.columns import put_blocks
from htncomp.files.framework.defaults import stated_cascades, stated_moves, stated_values
from htncomp.files.framework.from_toml import ARROW
from htncomp.files.framework.from_xlsx import KIND_FLAGS, MOVES_SHEET, SETTINGS_SHEET, sheet_fields
from htncomp.files.framework.schema import (
    ABOUT,
    DIMENSIONS,
    FORMAT_VERSION,
    LOOKUPS,
    MOVE,
    REMAINDER,
    SETTINGS,
    TABLES,
    Field,
)
from htncomp.files.output import write_text
from htncomp.files.sheets.cells import IGNORE_MARK
from htncomp.files.sheets.sheet_writer import HEADING, INPUT, BookWriter, Content, SheetWriter
from htncomp.model.formula import OWN_FUNCTIONS, Operation
from htncomp.model.framework import Framework
from htncomp.model.years import years_text

NOT_FOR_ATOMICA = (
    "Atomica cannot run this framework: it uses strata, tables, normal_cdf or starting sizes from parameters. "
    "If Atomica opens the workbook, its results will be wrong."
)


def is_beyond_atomica(framework: Framework) -> bool:
    terms = (term for parameter in framework.parameters if parameter.formula for term in parameter.formula.terms)
    return bool(
        framework.dimensions
        or framework.tables
        or any(compartment.initial for compartment in framework.compartments)
        or any(isinstance(term, Operation) and term.symbol in OWN_FUNCTIONS for term in terms)
    )


def write_toml(framework: Framework, path: Path) -> None:
    blocks = [_toml_lines(_about(framework), (SETTINGS[0], *ABOUT, *SETTINGS[1:]))]
    for table in TABLES:
        items = getattr(framework, table.key)
        for item in () if items == getattr(Framework(), table.key) else items:
            lines = _toml_lines(stated_values(table, item, framework), table.fields[1:])
            blocks.append([f"[{table.key}.{_key(item.name)}]", *lines])
    if _link_cells(framework):
        blocks.append(["[transitions]"])
        for ends, names in _link_cells(framework).items():
            blocks[-1].append(f"{_toml(f' {ARROW} '.join(ends))} = {_toml(names if names[1:] else names[0])}")
    blocks += [["[[moves]]", *_toml_lines(move, MOVE)] for move in stated_moves(framework)]
    for cascade in stated_cascades(framework):
        stages = [f"    {{ name = {_toml(s.name)}, constituents = {_toml(s.constituents)} }}," for s in cascade.stages]
        blocks.append(["[[cascades]]", f"name = {_toml(cascade.name)}", "stages = [", *stages, "]"])
    write_text(path, "\n\n".join("\n".join(block) for block in blocks) + "\n")


def write_xlsx(framework: Framework, path: Path) -> None:
    book = BookWriter("framework")
    about = book.add_sheet("About")
    _put_table(about, ABOUT, [_about(framework)])
    if is_beyond_atomica(framework):
        about.put_paragraph(3, NOT_FOR_ATOMICA, len(ABOUT))
    unused = [key for key in ("initial", "by") if not any(getattr(q, key, None) for q in framework.quantities.values())]
    for table in TABLES:
        items = getattr(framework, table.key)
        if items and table in (DIMENSIONS, LOOKUPS):
            put_blocks(book.add_sheet(table.sheet), table, items)
        elif items or table.key == "parameters":
            rows = [{field.key: getattr(item, field.key) for field in table.fields} for item in items]
            for row in rows:
                row |= {flag.key: row.get("kind") == flag.key for flag in KIND_FLAGS}
            _put_table(book.add_sheet(table.sheet), [f for f in sheet_fields(table) if f.key not in unused], rows)
        if table.key == "compartments" and items:
            _put_matrices(book.add_sheet("Transitions"), framework)
    if moves := stated_moves(framework):
        _put_table(book.add_sheet(MOVES_SHEET), MOVE, moves)
    if cascades := stated_cascades(framework):
        sheet, top = book.add_sheet("Cascades"), 0
        for cascade in cascades:
            stages = [(stage.name, ", ".join(stage.constituents)) for stage in cascade.stages]
            top = sheet.put_table(top, (cascade.name, "Constituents"), stages) + 1
        sheet.fit_widths()
    _put_table(book.add_sheet(SETTINGS_SHEET), SETTINGS, [_about(framework)])
    _refuse_ignore_marks(book, path)
    book.save(path)


def _refuse_ignore_marks(book: BookWriter, path: Path) -> None:
    for value in (value for sheet in book.book for row in sheet.values for value in row):
        if isinstance(value, str) and value.startswith(IGNORE_MARK):
            message = f'In a workbook, the text "{value}" would hide the rest of its row.'
            raise refusal("F92", message, f"Reword it not to start with {IGNORE_MARK}.", Place(str(path)))


def _about(framework: Framework) -> dict[str, Any]:
    values = {field.key: getattr(framework, field.key) for field in (*ABOUT, *SETTINGS[1:])}
    return {"format_version": FORMAT_VERSION} | {key: value for key, value in values.items() if value}


def _link_cells(framework: Framework) -> dict[tuple[str, str], list[str]]:
    cells: dict[tuple[str, str], list[str]] = {}
    for link in (link for link in framework.links if link.move is None):
        cells.setdefault((link.source, link.target), []).append(link.parameter or REMAINDER)
    return cells


def _toml_lines(values: Mapping[str, Any], fields: Sequence[Field]) -> list[str]:
    lines = []
    for field in fields:
        if field.key in values:
            value = values[field.key]
            if field.kind == "years" and "/" in years_text(value):
                value = years_text(value)
            lines.append(f"{field.key} = {_toml(value)}")
    return lines


def _key(name: str) -> str:
    return name if re.fullmatch(r"[A-Za-z0-9_-]+", name) else _toml(name)


def _toml(value: Any) -> str:
    """A value on one line, which keeps lists short to read and to diff."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_key(name)} = {_toml(item)}" for name, item in value.items()) + " }"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    return tomli_w.dumps({"x": value}).removeprefix("x = ").removesuffix("\n")


def _put_table(sheet: SheetWriter, fields: Sequence[Field], rows: Sequence[Mapping[str, Any]]) -> None:
    body = [[_content(row.get(field.key), field) for field in fields] for row in rows]
    sheet.put_table(0, [field.heading for field in fields], body)
    sheet.fit_widths()
    sheet.freeze(1, 1)


def _content(value: Any, field: Field) -> Content:
    match field.kind:
        case "flag":
            return "y" if value else "n"
        case "mark":
            return "y" if value else None
        case "weight":
            return float(value)
        case "names":
            return ", ".join(value or ())
    return value


def _put_matrices(sheet: SheetWriter, framework: Framework) -> None:
    cells, top = _link_cells(framework), 0
    for population_type in framework.population_types:
        names = [c.name for c in framework.compartments if c.population_type == population_type.name]
        if names:
            sheet.put_row(top, [population_type.name, *names], HEADING)
            for row, source in enumerate(names, top + 1):
                sheet.put(row, 0, source, HEADING)
                sheet.put_row(row, [", ".join(cells.get((source, target), ())) for target in names], INPUT, 1)
            top += len(names) + 2
    sheet.fit_widths()
    sheet.freeze(0, 1)
