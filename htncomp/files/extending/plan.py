"""Decides where a databook's new years and populations go. The book need not be filled in yet."""

from collections import Counter
from collections.abc import Mapping, Sequence
from itertools import takewhile

from htncomp.errors import Findings, Place, refusal
from htncomp.files.databook.connections import INTERACTIONS, TRANSFERS
from htncomp.files.databook.reader import POPULATION_HEADINGS, POPULATIONS, SPECIAL_SHEETS
from htncomp.files.extending.sheet_edit import Edit
from htncomp.files.extending.shift import Shift
from htncomp.files.sheets.cells import Sheet, Workbook, as_text
from htncomp.files.sheets.layout import Block, filled_rows, heading_row, split_blocks
from htncomp.files.sheets.names import Spellings, find_sheet, folded, full_names, population_spellings
from htncomp.files.sheets.time_tables import Columns, TimeTableReader
from htncomp.model.databook import Population
from htncomp.model.framework import Framework
from htncomp.model.populations import check_populations
from htncomp.model.selectors import Selectors

Table = tuple[Block, Columns]
NewRow = tuple[int, Mapping[int, str]]  # The row it follows and resembles, and its text by column.


def plan_edits(
    book: Workbook, framework: Framework, years: Sequence[float], populations: Sequence[Population], findings: Findings
) -> dict[str, Edit]:
    """By sheet name. Years and populations that the book has already are left as they are."""
    listed, entries, edits = *_listed(book, framework), {}
    names = population_spellings(listed)
    added = [population for population in populations if population.name not in names]
    if added:
        _check_added(listed, added, framework, book, findings)
    if added and entries:
        block, columns = entries
        texts = [dict(zip(columns, (p.name, p.label, p.type), strict=False)) for p in added]
        edits[block.sheet.name] = _edit(block.sheet, [], [], [(block.body[-1], text) for text in texts])
    titles = Spellings(list(framework.quantities), full_names(framework.quantities.values()))
    reader, selectors = TimeTableReader(findings), Selectors(framework.dimensions)

    def is_row(text: str) -> bool:
        return text in names or folded(text) in ("all", "total") or bool(text and selectors.members(text))

    for sheet in book.sheets:
        if folded(sheet.name) in (folded(TRANSFERS), folded(INTERACTIONS)):
            edits[sheet.name] = _connection_years(sheet, years, reader)
        elif folded(sheet.name) not in map(folded, SPECIAL_SHEETS):
            blocks = [b for b in reader.blocks(sheet, titles, is_row) if sheet.label(b.header, b.left) in titles]
            tables = [(block, found) for block in blocks if (found := reader.columns(block))]
            rows = []
            for table in tables:
                kind = framework.quantities[titles.read(sheet, table[0].header, table[0].left)].population_type
                rows += _population_rows(table, [p for p in added if p.type == kind], names)
            edits[sheet.name] = _edit(sheet, tables, years, rows)
    return {name: edit for name, edit in edits.items() if edit.cells}


def _listed(book: Workbook, framework: Framework) -> tuple[list[Population], tuple[Block, list[int]] | None]:
    """The populations, their table, and its columns."""
    sheet = find_sheet(book, POPULATIONS)
    header = heading_row(sheet, *POPULATION_HEADINGS[:2]) if sheet else None
    if sheet is None or header is None:
        if framework.dimensions:
            return [], None
        raise refusal("D01", "The workbook lists no populations.", "Check that it is a databook.", Place(book.file))
    typed = {folded(as_text(value)): column for column, value in filled_rows(sheet)[header].items()}
    columns = [typed[folded(heading)] for heading in POPULATION_HEADINGS if folded(heading) in typed]
    body = [row for row in filled_rows(sheet) if row > header and all(sheet.value(row, c) for c in columns[:2])]
    kind = framework.population_types[0].name
    listed = [Population(name=sheet.label(r, columns[0]), label=sheet.label(r, columns[1]), type=kind) for r in body]
    return listed, (Block(sheet, header, body or [header]), columns)


def _check_added(
    listed: Sequence[Population], added: Sequence[Population], framework: Framework, book: Workbook, findings: Findings
) -> None:
    if framework.dimensions:
        message = "This framework's populations are its strata, so a databook cannot add one."
        raise refusal("D71", message, "Add a level to a dimension in the framework.", Place(key="--populations"))
    check_populations([*listed, *added], framework, findings)
    for sheet in filter(None, (find_sheet(book, name) for name in (TRANSFERS, INTERACTIONS))):
        if filled_rows(sheet):
            message = "The new populations take no part in the entries on this sheet."
            remedy = "To include one, add it to the grid, and add a row of values for each pair."
            findings.warn("WD71", message, remedy, Place(book.file, sheet.name))


def _population_rows(table: Table, added: Sequence[Population], names: Spellings) -> list[NewRow]:
    """None if a row for All serves the newcomers."""
    block, columns = table
    labels = {row: block.sheet.label(row, block.left) for row in block.body}
    if not added or "all" in map(folded, labels.values()):
        return []
    last = max((row for row, label in labels.items() if label in names), default=block.header)
    cells = {c: as_text(value) for c, value in enumerate(block.sheet.rows[last]) if last != block.header}
    kept = {c: text for c, text in cells.items() if text == "OR" or c == columns.named.get("units")}
    return [(last, kept | {block.left: population.name}) for population in added]


def _new_years(columns: Columns, years: Sequence[float]) -> dict[int, list[float]]:
    """The years that a table lacks, by the column they go before."""
    places: dict[int, list[float]] = {}
    for year in years:
        if year not in columns.years:
            earlier = [column + 1 for other, column in columns.years.items() if other < year]
            column = max(earlier, default=0) or min(columns.years.values(), default=0) or columns.named["constant"] + 1
            places.setdefault(column, []).append(year)
    return places


def _year_places(tables: Sequence[Table], years: Sequence[float]) -> tuple[list[dict[int, list[float]]], Counter[int]]:
    """Each table's new years by the column they go before, and how many columns to insert where.

    A column runs through every table on the sheet. If that would leave a gap among one table's years, all but the
    earliest go after each table's last year, using the empty cells of the shorter tables.
    """
    wanted, room = [_new_years(columns, years) for _, columns in tables], Counter[int]()
    for places in wanted:
        room |= Counter({column: len(new) for column, new in places.items()})
    spans = [(min(c.years.values(), default=0), max(c.years.values(), default=-1) + 1) for _, c in tables]
    if all(
        len(places.get(column, ())) == count
        for places, (first, end) in zip(wanted, spans, strict=True)
        for column, count in room.items()
        if first < column < end
    ):
        return wanted, room
    edge, room = max(end for _, end in spans), Counter()
    for (block, columns), places, (first, end) in zip(tables, wanted, spans, strict=True):
        later = [year for column in sorted(places) if columns.years and column != first for year in places.pop(column)]
        room |= Counter({column: len(new) for column, new in places.items()})
        if later:
            places[end] = later
            free = all(block.sheet.value(r, c) is None for r in (block.header, *block.body) for c in range(end, edge))
            room |= Counter({edge: len(later) - (edge - end)} if free else {end: len(later)})
    return wanted, room


def _edit(sheet: Sheet, tables: Sequence[Table], years: Sequence[float], rows: Sequence[NewRow]) -> Edit:
    wanted, room = _year_places(tables, years)
    shift = Shift(sorted(after + 1 for after, _ in rows), sorted(room.elements()))
    edit = Edit(shift)
    for (block, columns), places in zip(tables, wanted, strict=True):
        first = min(columns.years.values(), default=0)
        for before, new in places.items():
            start = shift.column(first) - len(new) if before == first else shift.column(before - 1) + 1
            for column, year in enumerate(new, start):
                _put_year(edit, block, column, year, max(before - 1, first))
    width = shift.column(max(map(len, sheet.rows), default=0))
    placed: Counter[int] = Counter()
    for after, texts in rows:
        placed[after] += 1
        moved = {shift.column(column): text for column, text in texts.items()}
        for column in range(width):
            edit.cells[shift.row(after) + placed[after], column] = moved.get(column), (shift.row(after), column)
    return edit


def _put_year(edit: Edit, block: Block, column: int, year: float, like: int) -> None:
    """`like` is the old column whose look it takes, but never a date's: Excel would show 2020 as a day in 1905."""
    shift, is_number = edit.shift, isinstance(block.sheet.value(block.header, like), float)
    header = shift.row(block.header)
    edit.cells[header, column] = year, (header, shift.column(like if is_number else block.left))
    for row in map(shift.row, block.body):
        edit.cells[row, column] = None, (row, shift.column(like))


def _connection_years(sheet: Sheet, years: Sequence[float], reader: TimeTableReader) -> Edit:
    """Where an inserted column would split a grid, the years go at each table's right end."""
    tables, widest = [], 0
    for block in split_blocks(sheet):
        headings = [folded(as_text(value)) for value in sheet.rows[block.header]]
        if "units" not in headings:
            widest = max(widest, 1 + len(list(takewhile(lambda text: text[:1] not in ("", "#"), headings[1:]))))
        elif columns := reader.columns(block, first=3):
            tables.append((block, columns))
    edit = _edit(sheet, tables, years, [])
    if min(edit.shift.columns, default=widest) >= widest:
        return edit
    edit = Edit()
    for block, columns in tables:
        new = [year for year in years if year not in columns.years]
        if new and columns.end is not None:
            remedy = "Move the #ignore column's notes to another sheet in a copy, or insert the years in Excel."
            raise refusal("D70", "New years here would stand behind #ignore.", remedy, block.place)
        like = max(columns.years.values(), default=columns.named.get("constant", 0))
        for column, year in enumerate(new, max(len(sheet.rows[row]) for row in (block.header, *block.body))):
            _put_year(edit, block, column, year, like)
    return edit
