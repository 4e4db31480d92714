"""A user's own table of costs and effects: a CSV file, a workbook or a DataFrame."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from htncomp.errors import Findings, InputError, Notice, Place, listing, refusal
from htncomp.files.sheets.cells import Sheet, Value, read_workbook
from htncomp.files.sheets.layout import filled_rows, heading_row, is_figure
from htncomp.files.sheets.names import is_prose
from htncomp.files.sources.delimited import read_table
from htncomp.model.series import Floats

if TYPE_CHECKING:
    from pandas import DataFrame

_KEYS = ("sample", "strategy", "group")
_EFFECTS = ("effect", "qalys", "dalys")
_KNOWN = (*_KEYS, "cost", *_EFFECTS, "weight")
_TEXT_FILES = (".csv", ".tsv", ".txt")
_SUMMARIES = ("total", "totals", "grand total", "subtotal", "sum", "mean", "average")
_MOST_FAULTS = 20
_LAYOUT = "Head the columns strategy, cost, and one of effect, qalys or dalys. Add sample and group if you need them."


@dataclass(frozen=True, eq=False)
class OutcomeTable:
    """`cost`, `effect` and `weight` are samples × strategies × groups. `measure` is the effect's heading."""

    samples: tuple[str, ...]
    strategies: tuple[str, ...]
    groups: tuple[str, ...]
    measure: str
    cost: Floats
    effect: Floats
    weight: Floats | None
    inputs: Mapping[str, Floats]
    warnings: tuple[Notice, ...]


def is_outcome_table(path: Path) -> bool:
    """Whether a file is meant as such a table, rather than as a databook or a study."""
    if path.suffix.lower() in _TEXT_FILES:
        return True
    if path.suffix.lower() not in (".xlsx", ".xlsm", ".xls", ".ods") or not path.is_file():
        return False
    book = read_workbook(path)
    return not book.category.startswith("atomica:") and any(map(_names_strategies, book.sheets))


def read_outcome_table(path: Path) -> OutcomeTable:
    if path.suffix.lower() in _TEXT_FILES:
        return _table(_text_sheet(path))
    sheets = [sheet for sheet in read_workbook(path).sheets if _names_strategies(sheet)]
    if len(sheets) != 1:
        names = listing(f'"{sheet.name}"' for sheet in sheets)
        message = f"The sheets {names} each hold a table of strategies." if sheets else "No sheet lists strategies."
        raise refusal("E40", message, f"Keep one such table in the workbook. {_LAYOUT}", Place(str(path)))
    return _table(sheets[0])


def frame_outcome_table(frame: "DataFrame") -> OutcomeTable:
    """Cells are named as they would be in Excel, with the headings in row 1."""
    if any(str(name).casefold() in _KEYS for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    headings = [str(heading) for heading in frame.columns]
    texts = frame.astype(object).where(frame.notna(), "").itertuples(index=False, name=None)
    rows = [[_value(str(cell).strip(), h) for h, cell in zip(headings, row, strict=True)] for row in texts]
    return _table(Sheet("The DataFrame", "", [list(headings), *rows]))


def _text_sheet(path: Path) -> Sheet:
    sheet = read_table(path)
    used = _used_rows(sheet)
    top = next((row for row in used if "strategy" in (str(cell).casefold() for cell in sheet.rows[row])), None)
    if len(used) < 2:
        raise refusal("E41", "The table has no rows.", "Give a row for each strategy.", Place(str(path)))
    if top is not None and not sheet.name:
        width = len(sheet.rows[top])
        for row in used:
            if row > top and any(sheet.rows[row][width:]):
                message = f"The row has {len(sheet.rows[row])} values under {width} headings."
                remedy = "Give every row one value under each heading, and write numbers without commas."
                raise refusal("I03", message, remedy, sheet.place(row, 0))
    return sheet


def _value(text: str, heading: str) -> Value:
    if heading.strip().casefold() in _KEYS or "_" in text:
        return text or None
    try:
        return float(text)
    except ValueError:
        return text or None


def _used_rows(sheet: Sheet) -> list[int]:
    """The header and the rows under it. Titles above it, and rows that hold only a note, are left out."""
    rows, top = filled_rows(sheet), heading_row(sheet, "strategy", "cost") or 0
    above = [row for row in rows if row < top and len(rows[row]) > 1 and any(map(is_figure, rows[row].values()))]
    if above:
        remedy = "Move it under them, or start it with #ignore."
        raise refusal("E40", "A row of figures stands above the headings.", remedy, sheet.place(above[0], 0))
    keys = {column for column, value in rows.get(top, {}).items() if str(value).casefold() == "strategy"}
    notes = {row for row, cells in rows.items() if len(cells) == 1 and _is_note(*next(iter(cells.items())), keys)}
    return [row for row in rows if row >= top and row not in notes]


def _is_note(column: int, value: Value, strategy_columns: set[int]) -> bool:
    """A strategy's name may be a phrase, so in its column only such as "Source: ..." is a note."""
    return isinstance(value, str) and is_prose(value) and (column not in strategy_columns or ":" in value)


def _names_strategies(sheet: Sheet) -> bool:
    return any(str(cell).casefold() == "strategy" for row in _used_rows(sheet)[:1] for cell in sheet.rows[row])


def _table(sheet: Sheet) -> OutcomeTable:
    top, *body = _used_rows(sheet) or [0]
    columns, findings = _columns(sheet, top), Findings()
    measure = next(name for name in _EFFECTS if name in columns)
    (samples, strategies, groups), lines = _arranged(sheet, columns, body)
    numbers = {n: _numbers(sheet, lines, columns[n], n) for n in ("cost", measure, "weight") if n in columns}
    inputs, unused = {}, []
    for heading, column in columns.items():
        if heading not in _KNOWN:
            values = _input(sheet, lines, column) if len(samples) > 1 else None
            if values is None:
                unused.append(column)
            else:
                inputs[sheet.label(top, column)] = values
    if unused:
        names = listing(f'"{sheet.label(top, column)}"' for column in unused)
        remedy = "To count as an input, a column needs one number for each sample, the same in all that sample's rows."
        findings.warn("WE20", f"These columns are not used: {names}.", remedy, sheet.place(top, unused[0]))
    if len(groups) > 1 and "weight" not in columns:
        message = "The groups' costs and effects are added up, as if each were the total for its group."
        remedy = "If they are per person, add a column weight with each group's size or share."
        findings.warn("WE21", message, remedy, sheet.place(top, columns["group"]))
    cost, effect, weight = numbers["cost"], numbers[measure], numbers.get("weight")
    if measure == "dalys" and (effect < 0).any():
        message = "Some DALYs are negative. DALYs are years lost, so the comparison is in doubt."
        remedy = "Check the figures. If they are DALYs averted, head the column effect."
        findings.warn("WE28", message, remedy, sheet.place(int(lines[effect < 0][0]), columns[measure]))
    if weight is not None:
        _check_weights(sheet, lines, columns["weight"], weight)
    return OutcomeTable(
        samples, strategies, groups, measure, cost, effect, weight, inputs, (*sheet.warnings, *findings.warnings)
    )


def _columns(sheet: Sheet, top: int) -> dict[str, int]:
    columns: dict[str, int] = {}
    for column in range(len(sheet.rows[top])):
        if (heading := sheet.heading(top, column)) and columns.setdefault(heading, column) != column:
            raise refusal("E40", f'Two columns are headed "{heading}".', "Delete one.", sheet.place(top, column))
    effects = [name for name in _EFFECTS if name in columns]
    if missing := [name for name in ("strategy", "cost") if name not in columns] + ([] if effects else ["effect"]):
        raise refusal("E40", f"The table has no column for {listing(missing)}.", _LAYOUT, sheet.place(top, 0))
    if len(effects) > 1:
        message = f"The table has more than one measure of health: {listing(effects)}."
        raise refusal("E40", message, _LAYOUT, sheet.place(top, columns[effects[1]]))
    return columns


def _arranged(sheet: Sheet, columns: Mapping[str, int], body: list[int]) -> tuple[list[tuple[str, ...]], np.ndarray]:
    """The samples, strategies and groups, and the sheet's row for each combination of them."""
    found: dict[tuple[str, ...], int] = {}
    faults, place = [], sheet.place
    for row in body:
        key = tuple(sheet.label(row, columns[name]) if name in columns else "" for name in _KEYS)
        if blank := [name for name, label in zip(_KEYS, key, strict=True) if name in columns and not label]:
            remedy = "Fill it in on every row."
            faults.append(Notice("E42", f"This row has no {blank[0]}.", remedy, place(row, columns[blank[0]])))
        elif any(label.casefold() in _SUMMARIES for label in key):
            message = f"This row ({_words(key)}) looks like a summary of the others, and would be counted twice."
            remedy = "Delete it, or give it another name if it is no summary."
            faults.append(Notice("E52", message, remedy, place(row, columns["strategy"])))
        elif found.setdefault(key, row) != row:
            message = f"This row repeats {_words(key)}, from row {found[key] + 1}."
            remedy = "Delete one of them, or tell them apart in a column headed sample or group."
            faults.append(Notice("E43", message, remedy, place(row, columns["strategy"])))
    if faults:
        raise InputError(*faults[:_MOST_FAULTS])
    labels = [tuple(dict.fromkeys(key[axis] for key in found)) for axis in range(len(_KEYS))]
    if len(labels[1]) < 2:
        where = Place(sheet.file, sheet.name)
        raise refusal("E41", "The table has fewer than two strategies.", "Give a row for each strategy.", where)
    if len(found) < math.prod(map(len, labels)):
        absent = next(key for key in product(*labels) if key not in found)
        nearest = max(found, key=lambda key: sum(w * (a == b) for w, a, b in zip((4, 1, 2), key, absent, strict=True)))
        remedy = "Every strategy needs a row in every sample and group. Add it, or check how the names are spelt."
        raise refusal(
            "E44", f"There is no row for {_words(absent)}.", remedy, place(found[nearest], columns["strategy"])
        )
    return labels, np.array([found[key] for key in product(*labels)]).reshape([len(axis) for axis in labels])


def _words(key: tuple[str, ...]) -> str:
    return ", ".join(f'{name} "{label}"' for name, label in zip(_KEYS, key, strict=True) if label)


def _numbers(sheet: Sheet, lines: np.ndarray, column: int, heading: str) -> Floats:
    values, faults = [], list[Notice]()
    for row in lines.ravel().tolist():
        try:
            values.append(sheet.number(row, column, money=heading == "cost"))
            if values[-1] is None:
                raise refusal("E42", f"This row has no {heading}.", "Type a number, or 0.", sheet.place(row, column))
        except InputError as error:
            remedy = "Type the number alone."
            faults += [replace(fault, remedy=remedy) if fault.code == "X07" else fault for fault in error.faults]
    if faults:
        raise InputError(*faults[:_MOST_FAULTS])
    return np.array(values, dtype=float).reshape(lines.shape)


def _input(sheet: Sheet, lines: np.ndarray, column: int) -> Floats | None:
    cells = (
        sheet.number(r, column, money=True) if sheet.holds_number(r, column) else None for r in lines.ravel().tolist()
    )
    values = np.array([cell if isinstance(cell, float) else np.nan for cell in cells]).reshape(len(lines), -1)
    return values[:, 0].copy() if np.isfinite(values).all() and (values == values[:, :1]).all() else None


def _check_weights(sheet: Sheet, lines: np.ndarray, column: int, weight: Floats) -> None:
    if (wrong := (weight <= 0) | (weight != weight[:, :1])).any():
        message = "A group's weight must be above 0, and the same under every strategy."
        raise refusal("E45", message, "Give the group's size or share.", sheet.place(int(lines[wrong][0]), column))
