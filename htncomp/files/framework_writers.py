"""Writes a framework as TOML or as a workbook that Atomica opens."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import tomli_w

from htncomp.errors import Place, refusal
from htncomp.files.cells import IGNORE_MARK
from htncomp.files.framework_defaults import stated_cascades, stated_values
from htncomp.files.framework_schema import ABOUT, FORMAT_VERSION, REMAINDER, SETTINGS, TABLES, Field
from htncomp.files.framework_toml import ARROW
from htncomp.files.framework_xlsx import KIND_FLAGS, SETTINGS_SHEET, sheet_fields
from htncomp.files.output import write_text
from htncomp.files.sheet_writer import HEADING, INPUT, BookWriter, Content, SheetWriter
from htncomp.model.framework import Framework
from htncomp.model.years import years_text


def write_toml(framework: Framework, path: Path) -> None:
    blocks = [_toml_lines(_about(framework), (SETTINGS[0], *ABOUT, *SETTINGS[1:]))]
    for table in TABLES:
        items = getattr(framework, table.key)
        for item in () if items == getattr(Framework(), table.key) else items:
            lines = _toml_lines(stated_values(table, item, framework), table.fields[1:])
            key = item.name if re.fullmatch(r"[A-Za-z0-9_-]+", item.name) else _toml(item.name)
            blocks.append([f"[{table.key}.{key}]", *lines])
    if framework.links:
        blocks.append(["[transitions]"])
        for ends, names in _link_cells(framework).items():
            blocks[-1].append(f"{_toml(f' {ARROW} '.join(ends))} = {_toml(names if names[1:] else names[0])}")
    for cascade in stated_cascades(framework):
        stages = [f"    {{ name = {_toml(s.name)}, constituents = {_toml(s.constituents)} }}," for s in cascade.stages]
        blocks.append(["[[cascades]]", f"name = {_toml(cascade.name)}", "stages = [", *stages, "]"])
    write_text(path, "\n\n".join("\n".join(block) for block in blocks) + "\n")


def write_xlsx(framework: Framework, path: Path) -> None:
    book = BookWriter("framework")
    _put_table(book.add_sheet("About"), ABOUT, [_about(framework)])
    for table in TABLES:
        items = getattr(framework, table.key)
        if items or table.key == "parameters":
            rows = [{field.key: getattr(item, field.key) for field in table.fields} for item in items]
            for row in rows:
                row |= {flag.key: row.get("kind") == flag.key for flag in KIND_FLAGS}
            _put_table(book.add_sheet(table.sheet), sheet_fields(table), rows)
        if table.key == "compartments" and items:
            _put_matrices(book.add_sheet("Transitions"), framework)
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
    for link in framework.links:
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


def _toml(value: Any) -> str:
    """A value on one line, which keeps lists short to read and to diff."""
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_toml, value))}]"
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
            return ", ".join(value)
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
