"""Reads a databook's Transfers and Interactions sheets, where each entry is three tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import takewhile

from htncomp.errors import did_you_mean, refusal
from htncomp.files.sheets.cells import Sheet, as_text
from htncomp.files.sheets.layout import Block, filled_rows, report_figures, report_joined, split_blocks
from htncomp.files.sheets.names import Spellings, as_flag, folded, is_prose, population_spellings
from htncomp.files.sheets.time_tables import TimeTableReader
from htncomp.model.databook import Connection, Population
from htncomp.model.framework import Framework
from htncomp.model.series import Series
from htncomp.model.units import NO_UNITS, TRANSFER_FORMATS, first_word, is_yearly

TRANSFERS, INTERACTIONS = "Transfers", "Interactions"
NO_PAIR = "..."

Pair = tuple[str, str]


def read_connections(
    sheet: Sheet, framework: Framework, populations: Sequence[Population], reader: TimeTableReader
) -> Iterator[Connection]:
    type_of, names = {each.name: each.type for each in populations}, population_spellings(populations)
    blocks = _blocks(sheet, names, reader)
    if len(blocks) % 3:
        message = f"Each entry on this sheet is three tables (names, grid, values), but it has {len(blocks)}."
        remedy = "Leave a blank row between tables, and none inside one."
        reader.findings.fault("D30", message, remedy, blocks[-1].place)
        return
    for definition, grid, values in zip(blocks[::3], blocks[1::3], blocks[2::3], strict=True):
        with reader.findings.collecting():
            yield _with_values(_definition(definition, framework), grid, values, type_of, names, reader)


def _blocks(sheet: Sheet, names: Spellings, reader: TimeTableReader) -> list[Block]:
    """The tables without the notes around them. Rows of values after a blank row rejoin their table."""
    rows, blocks = filled_rows(sheet), list[Block]()
    for run in split_blocks(sheet):
        kept = [r for r in (run.header, *run.body) if not all(is_prose(as_text(v)) for v in rows[r].values())]
        texts = [as_text(value) for row in kept for value in rows[row].values()]
        if len(blocks) % 3 == 0 and not any(
            t in names or folded(t) in ("abbreviation", "full name", NO_PAIR) for t in texts
        ):
            for row in kept:
                report_figures(sheet, row, rows[row], reader.dropped)
        elif kept and blocks and _continues(blocks, as_text(sheet.value(kept[0], blocks[-1].left)), names):
            blocks[-1].body.extend(kept)
            report_joined(sheet.place(kept[0], blocks[-1].left), reader.dropped)
        elif kept:
            left = min(min(rows[row]) for row in kept) if len(blocks) % 3 == 0 else blocks[-1].left
            blocks.append(Block(sheet, kept[0], kept[1:], left))
    return blocks


def _continues(blocks: Sequence[Block], label: str, names: Spellings) -> bool:
    if len(blocks) % 3 == 1:
        return not blocks[-1].body
    return label in names or label == NO_PAIR


def _definition(block: Block, framework: Framework) -> Connection:
    sheet = block.sheet
    columns = {folded(sheet.label(block.header, c)): c for c in range(len(sheet.rows[block.header]))}
    typed = {key: sheet.label(block.body[0], column) for key, column in columns.items() if block.body}
    if not typed.get("abbreviation") or not typed.get("full name"):
        remedy = 'Start with the headings "Abbreviation" and "Full Name", and the two names under them.'
        raise refusal("D30", "This transfer or interaction has no name.", remedy, block.place)
    types = [kind.name for kind in framework.population_types]
    place = sheet.place(block.body[0], columns["abbreviation"])
    ends = (typed.get(f"{end} population type") or types[0] for end in ("from", "to"))
    origin, destination = (Spellings(types).find(text, place) or text for text in ends)
    if not {origin, destination} <= set(types) or (folded(sheet.name) == folded(TRANSFERS) and origin != destination):
        message = f'"{typed["abbreviation"]}" cannot go from population type "{origin}" to "{destination}".'
        raise refusal("D31", message, "Use the framework's types; a transfer stays within one.", place)
    return Connection(
        name=typed["abbreviation"],
        label=typed["full name"],
        pairs={},
        from_type=origin,
        to_type=destination,
        places={"": place},
    )


def _grid(block: Block, names: Spellings) -> dict[Pair, tuple[int, int]]:
    """The position of each pair's Y or N."""
    sheet, header = block.sheet, block.header
    columns = takewhile(
        lambda c: sheet.value(header, c) and not sheet.is_ignore_mark(header, c),
        range(block.left + 1, len(sheet.rows[header])),
    )
    across = {names.read(sheet, header, column): column for column in columns}
    down = {
        names.read(sheet, row, block.left): row for row in takewhile(lambda r: sheet.value(r, block.left), block.body)
    }
    return {(a, b): (row, column) for a, row in down.items() for b, column in across.items()}


def _with_values(
    connection: Connection,
    grid: Block,
    values: Block,
    type_of: Mapping[str, str],
    names: Spellings,
    reader: TimeTableReader,
) -> Connection:
    sheet, positions, columns = values.sheet, _grid(grid, names), reader.columns(values, first=3)
    if columns is None:
        return connection
    pairs: dict[Pair, Series] = {}
    for row in values.body:
        with reader.findings.collecting():
            if sheet.label(row, values.left) in (NO_PAIR, ""):
                reader.skip_row(sheet, row, columns)
                continue
            pair = (names.read(sheet, row, values.left), names.read(sheet, row, values.left + 2))
            series = reader.series(sheet, row, columns)
            if pairs.setdefault(pair, series) != series:
                reader.repeated(" to ".join(pair), pairs[pair], series)
            _check_pair(connection, pair, pair in positions, type_of, values, row)
            _check_series(pair, series, reader)
    for pair, position in positions.items():
        mark = as_text(sheet.value(*position))
        if as_flag(mark) is (pair not in pairs):
            message = f"The grid says {mark} for {pair[0]} to {pair[1]}, but only the rows of values count."
            remedy = "Give a pair a row of values to include it; delete the row to leave it out."
            reader.dropped.add("WD06", message, remedy, sheet.place(*position))
    return replace(connection, pairs=pairs, years=tuple(columns.years))


def _check_pair(
    connection: Connection, pair: Pair, in_grid: bool, type_of: Mapping[str, str], values: Block, row: int
) -> None:
    sheet, left = values.sheet, values.left
    for name, wanted, column in ((pair[0], connection.from_type, left), (pair[1], connection.to_type, left + 2)):
        if type_of.get(name) != wanted:
            known = [other for other, kind in type_of.items() if kind == wanted]
            message = f'There is no population "{name}" of type "{wanted}".'
            remedy = f'{did_you_mean(name, known)}Use an abbreviation from "Population Definitions".'
            raise refusal("D32", message, remedy, sheet.place(row, column))
    if not in_grid:
        message = f"The grid above has no cell for {pair[0]} to {pair[1]}."
        raise refusal("D32", message, "Add the populations to the grid.", sheet.place(row, left))


def _check_series(pair: Pair, series: Series, reader: TimeTableReader) -> None:
    place = series.place("units")
    if reader.is_blank(series):
        remedy = "Type a constant or a value for a year, or delete the row to leave the pair out."
        reader.findings.fault("D11", f"{pair[0]} to {pair[1]} has no value.", remedy, series.place("constant"))
    if folded(place.sheet) == folded(INTERACTIONS):
        if series.units.upper() not in ("", NO_UNITS):
            raise refusal("D33", f'An interaction cannot be in "{series.units}".', f"Type {NO_UNITS}", place)
    elif first_word(series.units) not in TRANSFER_FORMATS:
        message = f'A transfer cannot be in "{series.units}".' if series.units else "A transfer needs units."
        raise refusal("D33", message, "Start the units with Number, Rate, Probability or Duration.", place)
    elif not is_yearly(series.units):
        message = f'Transfers are always read in years, although the units say "{series.units}".'
        reader.dropped.add("WD07", message, "Convert the values to years, and change the units.", place)
