"""Calibration workbooks in Atomica's layout: factors on the databook's values, and perhaps a saved state."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path

from htncomp.errors import Findings, Place, did_you_mean, refusal
from htncomp.files.calibration.draws import DRAWS, read_draws, write_draws
from htncomp.files.calibration.drift import DRIFT, Rows, read_drifts, write_drifts
from htncomp.files.calibration.saved_state import INITIALIZATION, read_saved_state, write_saved_state
from htncomp.files.sheets.cells import IGNORE_MARK, Sheet, as_text, read_workbook
from htncomp.files.sheets.layout import filled_rows, heading_row, is_figure, report_atomica, rows_from
from htncomp.files.sheets.metadata import read_metadata, write_metadata
from htncomp.files.sheets.names import Spellings, find_sheet, full_names, is_prose, population_spellings
from htncomp.files.sheets.sheet_writer import HEADING, INPUT, BookWriter
from htncomp.model.calibration import Calibration, Factors
from htncomp.model.databook import Databook
from htncomp.model.framework import Framework, Parameter
from htncomp.model.grouped import GroupedWarnings

FORMAT_VERSION = 1

_FACTORS = "Y-factors"
_NAME, _FROM, _SHARED = _HEADINGS = ("par", "pop", "meta_y_factor")
_Key = tuple[str, str | None]


def read_calibration(path: Path, framework: Framework, databook: Databook, findings: Findings) -> Calibration:
    """Read and check a calibration. Warnings go to `findings`; all faults are raised as one InputError."""
    book = read_workbook(path, "calibration", lambda name: not name.startswith(IGNORE_MARK))
    read_metadata(book, FORMAT_VERSION, "C09")
    headed = [sheet for sheet in book.sheets if heading_row(sheet, _NAME, _FROM) is not None]
    sheet = find_sheet(book, _FACTORS) or next(iter(headed or book.sheets), Sheet(book.file, _FACTORS, []))
    own, dropped, state = Findings(), GroupedWarnings(), None
    factors = _FactorReader(sheet, framework, databook, own, dropped).read()
    if saved := find_sheet(book, INITIALIZATION):
        with own.collecting():
            state = read_saved_state(saved, framework, databook, own, dropped)
    drifting = find_sheet(book, DRIFT)
    can_drift, names = _rows_that_can_drift(framework, databook), population_spellings(databook.populations)
    drifts = read_drifts(drifting, can_drift, names, own, dropped) if drifting else ()
    for other in (other for other in headed if other is not sheet):
        message = f'This sheet of factors is not read; "{sheet.name}" is.'
        findings.warn("WC06", message, "If it is a backup, start its name with #ignore.", Place(book.file, other.name))
    for other in book.sheets:
        for name, found in ((INITIALIZATION, saved), (DRIFT, drifting)):
            if other is not sheet and not found and did_you_mean(other.name, [name]):
                remedy = f'To use what is in it, name it exactly "{name}".'
                findings.warn("WC06", "This sheet is not read.", remedy, Place(book.file, other.name))
    if not (factors or saved or drifts or own.faults):
        message = "This calibration has no factors, so it changes nothing."
        own.warn("WC07", message, "Check that it is the file you mean.", Place(book.file, sheet.name))
    dropped.report(findings)
    for warning in own.warnings:
        findings.warn(warning.code, warning.message, warning.remedy, warning.place)
    own.raise_faults()
    calibration = Calibration(factors=factors, state=state, drifts=drifts, places={"": Place(book.file)})
    if drawn := find_sheet(book, DRAWS):
        return replace(calibration, draws=read_draws(drawn, calibration, framework, databook, findings))
    return calibration


def write_calibration(calibration: Calibration, framework: Framework, databook: Databook, path: Path) -> None:
    """Write a row for everything that can take a factor, so that any of them can be changed by hand."""
    book, populations = BookWriter(), [population.name for population in databook.populations]
    sheet = book.add_sheet(_FACTORS)
    sheet.put_row(0, [*_HEADINGS, *populations], HEADING)
    # Atomica fails if the first row is one that it does not hold, and it holds every parameter.
    rows = sorted(_possible_rows(framework, databook).items(), key=lambda row: row[0][0] not in framework.parameter)
    ends = {compartment.name for compartment in framework.compartments if compartment.kind in ("source", "sink")}
    for row, (key, members) in enumerate((row for row in rows if row[0][0] not in ends), 1):
        factors = calibration.factors.get(key, Factors())
        sheet.put_row(row, key)
        sheet.put(row, 2, factors.shared, INPUT)
        for column, population in enumerate(populations, len(_HEADINGS)):
            if population in members:
                sheet.put(row, column, factors.by_population.get(population, 1.0), INPUT)
    sheet.fit_widths(least=14)
    sheet.freeze(1, 2)
    if calibration.state:
        write_saved_state(book, calibration.state)
    if calibration.draws:
        write_draws(book, calibration, calibration.draws)
    if calibration.drifts:
        write_drifts(book, calibration.drifts)
    write_metadata(book, FORMAT_VERSION)
    book.save(path)


def _possible_rows(framework: Framework, databook: Databook) -> dict[_Key, tuple[str, ...]]:
    """Each row that a model can have, with the populations whose columns it uses."""
    rows: dict[_Key, tuple[str, ...]] = {
        (name, None): databook.populations_of(quantity.population_type)
        for name, quantity in framework.quantities.items()
        if isinstance(quantity, Parameter) or name in databook.tables
    }
    for connection in (*databook.transfers, *databook.interactions):
        for origin, destination in connection.pairs:
            rows[connection.name, origin] = (*rows.get((connection.name, origin), ()), destination)
    return rows


def _rows_that_can_drift(framework: Framework, databook: Databook) -> Rows:
    parameters: Rows = {
        parameter.name: [(population, None) for population in databook.populations_of(parameter.population_type)]
        for parameter in framework.parameters
        if not parameter.timed
    }
    return {**parameters, **{c.name: list(c.pairs) for c in (*databook.transfers, *databook.interactions)}}


class _FactorReader:
    def __init__(
        self, sheet: Sheet, framework: Framework, databook: Databook, findings: Findings, dropped: GroupedWarnings
    ) -> None:
        self._sheet, self._framework, self._findings, self._dropped = sheet, framework, findings, dropped
        self._possible = _possible_rows(framework, databook)
        self._populations = [population.name for population in databook.populations]
        self._members = databook.members
        self._population_names = population_spellings(databook.populations)
        self._names = Spellings(
            [name for name, _ in self._possible], list(framework.quantities), full_names(framework.quantities.values())
        )
        header = heading_row(sheet, _NAME, _FROM)
        self._header = min(filled_rows(sheet), default=0) if header is None else header
        self._rows = [self._header, *(row for row in rows_from(sheet, self._header, dropped) if not self._is_note(row))]

    def _is_note(self, row: int) -> bool:
        texts = [as_text(value) for value in self._sheet.rows[row] if value is not None]
        return all(is_prose(text) and text not in self._names for text in texts)

    def _name(self, names: Spellings, row: int, column: int) -> str:
        name = names.read(self._sheet, row, column)
        if name != self._sheet.label(row, column) and self._framework.conventions == "atomica":
            report_atomica(
                f'it skips these factors unless this says "{name}"', self._sheet.place(row, column), self._findings
            )
        return name

    def read(self) -> dict[_Key, Factors]:
        sheet, columns = self._sheet, self._columns()
        factors: dict[_Key, Factors] = {}
        seen: dict[_Key, int] = {}
        for row in self._rows[1:]:
            with self._findings.collecting():
                key = (
                    self._name(self._names, row, columns[_NAME]),
                    self._name(self._population_names, row, columns[_FROM]) or None,
                )
                if seen.setdefault(key, row) != row:
                    message = f'"{key[0]}" already has a row of factors: row {seen[key] + 1}.'
                    raise refusal("C03", message, "Delete one of them.", sheet.place(row, 0))
                if key in self._possible:
                    factors[key] = self._factors(row, key, columns)
                else:
                    self._skip_row(row, key)
        if seen and not factors:
            remedy = "Check that the calibration was made for this framework."
            self._findings.fault("C05", "No row names anything in this model.", remedy, sheet.place(self._rows[1], 0))
        return factors

    def _columns(self) -> dict[str, int]:
        sheet, header = self._sheet, self._header
        columns: dict[str, int] = {}
        for column in range(max(map(len, sheet.rows), default=0)):
            if sheet.is_ignore_mark(header, column):
                break
            label = self._name(self._population_names, header, column)
            label = label.lower() if label.lower() in _HEADINGS and label not in self._populations else label
            if label and columns.setdefault(label, column) != column:
                message = f'The heading "{label}" is also in {sheet.address(header, columns[label])}.'
                self._findings.fault("C02", message, "Keep one column for each.", sheet.place(header, column))
            is_filled = any(is_figure(sheet.value(row, column)) for row in self._rows[1:])
            if is_filled and label not in _HEADINGS and not self._members(label):
                message = f'The column "{label}" is not used: the databook has no population of that code name.'
                remedy = did_you_mean(label, [*self._populations, _SHARED]) + "Correct the heading, or delete it."
                self._dropped.add("WC02", message, remedy, sheet.place(header, column))
        if not {_NAME, _FROM} <= columns.keys():
            remedy = "Its first row must be par, pop, meta_y_factor, then the populations' code names."
            raise refusal("C01", "This is not a sheet of calibration factors.", remedy, sheet.place(header, 0))
        return columns

    def _factors(self, row: int, key: _Key, columns: Mapping[str, int]) -> Factors:
        values, places = {}, {"": self._sheet.place(row, 0)}
        for heading in (name for name in (_SHARED, *self._populations) if name in columns):
            place = self._sheet.place(row, columns[heading])
            with self._findings.collecting():
                value = self._sheet.number(row, columns[heading])
                if value is not None and heading in (_SHARED, *self._possible[key]):
                    self._check_sign(key[0], value, place)
                    values[heading], places["shared" if heading == _SHARED else heading] = value, place
                elif value not in (None, 1.0):
                    message = f'A factor is not used, because "{key[0]}" has no value for {heading}.'
                    self._dropped.add("WC03", message, "Move it, or clear it.", place)
        for heading in (name for name in columns if name not in self._populations and self._members(name)):
            with self._findings.collecting():
                self._spread(row, key, heading, columns[heading], values)
        return Factors(shared=values.pop(_SHARED, 1.0), by_population=values, places=places)

    def _spread(self, row: int, key: _Key, selector: str, column: int, values: dict[str, float]) -> None:
        """The factor under a selector multiplies that of each of its strata."""
        if (factor := self._sheet.number(row, column)) is not None:
            self._check_sign(key[0], factor, self._sheet.place(row, column))
            for name in (name for name in self._possible[key] if name in self._members(selector)):
                values[name] = values.get(name, 1.0) * factor

    def _check_sign(self, name: str, factor: float, place: Place) -> None:
        quantity = self._framework.quantities.get(name)
        # Only a parameter that moves nobody can mean something with its sign turned.
        if factor < 0 and (not isinstance(quantity, Parameter) or self._framework.links_of(name)):
            remedy = "A factor multiplies the databook's value: 1 leaves it alone, and 0.5 halves it."
            raise refusal("C04", f'The factor on "{name}" is negative ({factor:g}).', remedy, place)

    def _skip_row(self, row: int, key: _Key) -> None:
        name, origin = key
        names = {known for known, _ in self._possible}
        if name in names:
            message = f'The row for "{name}" is not used: it has no values from "{origin or ""}".'
            remedy = 'Under "pop", give the from-population of a transfer or interaction, and otherwise nothing.'
        elif name in self._framework.quantities:
            message = f'The row for "{name}" is not used: the databook has no values for a factor to multiply.'
            remedy = "Put the factor on a quantity that has a table, or delete the row."
        else:
            message = f'The row for "{name}" is not used: the model has nothing of that code name.'
            remedy = f"{did_you_mean(name, sorted(names))}Correct the name, or delete the row."
        self._dropped.add("WC01", message, remedy, self._sheet.place(row, 0))
