"""The sheet of a calibration workbook that holds compartment sizes to start from."""

from htncomp.errors import Findings, Place, did_you_mean, listing, refusal
from htncomp.files.cells import Sheet
from htncomp.files.sheet_writer import BookWriter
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
    for row in (r for r, cells in enumerate(sheet.rows) if any(cells) and not sheet.is_ignore_mark(r, 0)):
        with findings.collecting():
            key = name, population = sheet.label(row, 0), sheet.label(row, 1)
            if population in members.get(name, ()):
                if key in listed:
                    message = f'"{name}" in {population} is listed twice.'
                    raise refusal("C03", message, "Delete one of the rows.", sheet.place(row, 0))
                listed.add(key)
                sizes[key] = _sizes(sheet, row, framework)
            elif name in _KEYS:
                settings[name], places[name] = None if name == _HASH else sheet.number(row, 1), sheet.place(row, 1)
            else:
                near = did_you_mean(population, members[name]) if name in members else did_you_mean(name, members)
                message = f'A saved size is not used: the model has no compartment "{name}" in "{population}".'
                dropped.add("WC04", message, f"{near}Correct the name, or delete the row.", sheet.place(row, 0))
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


def _sizes(sheet: Sheet, row: int, framework: Framework) -> tuple[float, ...]:
    name = sheet.label(row, 0)
    cells = [sheet.number(row, column) for column in range(_FIRST_SIZE, len(sheet.rows[row]))]
    while cells and cells[-1] is None:
        cells.pop()
    for column, size in enumerate(cells or [None], _FIRST_SIZE):
        if size is None or size < -_DUST:
            message = f'The saved size of "{name}" is {"missing" if size is None else "negative"}.'
            raise refusal("C07", message, "Give a number of people, 0 or more.", sheet.place(row, column))
    is_timed = any(link.parameter and framework.parameter[link.parameter].timed for link in framework.links_from(name))
    if any(cells[1:]) and not is_timed:
        message = f'"{name}" is not a timed compartment, but it has {len(cells)} saved sizes.'
        raise refusal("C08", message, "Give it one.", sheet.place(row, _FIRST_SIZE + 1))
    return tuple(size for size in cells if size is not None)
