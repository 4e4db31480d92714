"""The sheet of a calibration workbook that holds compartment sizes to start from."""

from htncomp.errors import Findings, Place, did_you_mean, listing, refusal
from htncomp.files.sheets.cells import Sheet, as_text
from htncomp.files.sheets.layout import filled_rows
from htncomp.files.sheets.names import Spellings, folded, is_prose, population_spellings
from htncomp.files.sheets.sheet_writer import BookWriter
from htncomp.model.calibration import SavedState
from htncomp.model.databook import Databook
from htncomp.model.framework import Framework
from htncomp.model.grouped import GroupedWarnings

INITIALIZATION = "Initialization"

_YEAR, _HASH, _STEP = _KEYS = ("year", "init_y_factor_hash", "dt")
_FIRST_SIZE = 2
# A saved state can hold rounding dust just below zero.
_DUST = 1e-6


def read_saved_state(
    sheet: Sheet, framework: Framework, databook: Databook, findings: Findings, dropped: GroupedWarnings
) -> SavedState:
    members = {c.name: databook.populations_of(c.population_type) for c in framework.compartments}
    sizes: dict[tuple[str, str], tuple[float, ...]] = {}
    settings: dict[str, float | None] = {}
    places, listed = {"": Place(sheet.file, sheet.name)}, set()
    compartments, populations = Spellings(list(members)), population_spellings(databook.populations)
    rows = {
        r: cells for r, cells in filled_rows(sheet).items() if not all(is_prose(as_text(v)) for v in cells.values())
    }
    left = min(map(min, rows.values()), default=0)
    for row in rows:
        with findings.collecting():
            key = name, population = compartments.read(sheet, row, left), populations.read(sheet, row, left + 1)
            if population in members.get(name, ()):
                if key in listed:
                    message = f'"{name}" in {population} is listed twice.'
                    raise refusal("C03", message, "Delete one of the rows.", sheet.place(row, left))
                listed.add(key)
                sizes[key] = _sizes(sheet, row, name, left + _FIRST_SIZE, framework)
            elif (setting := folded(name)) in _KEYS:
                places[setting] = sheet.place(row, left + 1)
                settings[setting] = None if setting == _HASH else sheet.number(row, left + 1)
            else:
                near = did_you_mean(population, members[name]) if name in members else did_you_mean(name, members)
                message = f'A saved size is not used: the model has no compartment "{name}" in "{population}".'
                dropped.add("WC04", message, f"{near}Correct the name, or delete the row.", sheet.place(row, left))
    if not listed:
        remedy = "List compartment, population and size. To start from the databook, delete the sheet."
        raise refusal("C06", "The saved state has no size for any compartment of this model.", remedy, places[""])
    ordinary = (compartment.name for compartment in framework.compartments if compartment.kind == "ordinary")
    if absent := [f"{name} in {p}" for name in ordinary for p in members[name] if (name, p) not in listed]:
        message = f"The saved state starts these empty, as it does not list them: {listing(absent)}."
        dropped.add("WC05", message, "Add a row for each, with 0 if that is meant.", places[""])
    return SavedState(sizes=sizes, year=settings.get(_YEAR), dt=settings.get(_STEP), places=places)


def write_saved_state(book: BookWriter, state: SavedState) -> None:
    sheet = book.add_sheet(INITIALIZATION)
    for row, entry in enumerate(zip(_KEYS, (state.year, None, state.dt), strict=True)):
        sheet.put_row(row, entry)
    for row, (key, sizes) in enumerate(state.sizes.items(), len(_KEYS) + 1):
        sheet.put_row(row, [*key, *sizes])
    sheet.fit_widths(least=14)


def _sizes(sheet: Sheet, row: int, name: str, first: int, framework: Framework) -> tuple[float, ...]:
    cells = [sheet.number(row, column) for column in range(first, len(sheet.rows[row]))]
    while cells and cells[-1] is None:
        cells.pop()
    for column, size in enumerate(cells or [None], first):
        if size is None or size < -_DUST:
            message = f'The saved size of "{name}" is {"missing" if size is None else "negative"}.'
            raise refusal("C07", message, "Give a number of people, 0 or more.", sheet.place(row, column))
    is_timed = any(link.parameter and framework.parameter[link.parameter].timed for link in framework.links_from(name))
    if any(cells[1:]) and not is_timed:
        message = f'"{name}" is not a timed compartment, but it has {len(cells)} saved sizes.'
        raise refusal("C08", message, "Give it one.", sheet.place(row, first + 1))
    return tuple(size for size in cells if size is not None)
