"""Reads what programs do to parameters: a table for each parameter, a row for each population."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import get_args

from htncomp.errors import Place, did_you_mean, listing, refusal
from htncomp.files.progbook.layout import (
    BASELINE,
    EFFECT_HEADINGS,
    EFFECT_SOURCE,
    JOINT,
    OVERLAP,
    UNCERTAINTY,
    Names,
)
from htncomp.files.sheets.cells import Sheet, as_text
from htncomp.files.sheets.layout import Block, TableKind, find_tables, is_figure
from htncomp.files.sheets.names import Spellings, folded, is_prose
from htncomp.files.sheets.time_tables import TimeTableReader
from htncomp.model.databook import Databook
from htncomp.model.framework import Framework, Parameter
from htncomp.model.programs import CoverageInteraction, Effect

_FIXED = {heading.lower(): heading for heading in EFFECT_HEADINGS}
_OVERLAPS: dict[str, CoverageInteraction] = {name: name for name in get_args(CoverageInteraction)}


@dataclass
class _Columns:
    header: int
    left: int
    fixed: dict[str, int] = field(default_factory=dict)
    programs: dict[str, int] = field(default_factory=dict)
    others: list[int] = field(default_factory=list)
    repeats: list[tuple[int, int]] = field(default_factory=list)
    source: int | None = None


class EffectsReader:
    def __init__(
        self, sheet: Sheet, framework: Framework, databook: Databook, programs: Sequence[str], reader: TimeTableReader
    ) -> None:
        self._sheet, self._framework, self._databook, self._programs = sheet, framework, databook, programs
        self._program_names = Spellings(programs)
        self._findings, self._dropped = reader.findings, reader.dropped
        self._parameters, self._populations = Names(framework.parameters), Names(databook.populations)

    def read(self) -> tuple[Effect, ...]:
        effects: dict[tuple[str, str], Effect] = {}
        kind = TableKind(self._parameters, _FIXED, self._populations.__contains__)
        for block in find_tables(self._sheet, kind, self._findings, self._dropped):
            with self._findings.collecting():
                for effect in self._table(block):
                    first = effects.setdefault((effect.parameter, effect.population), effect)
                    if first is not effect:
                        message = f"This parameter and population already have a row, at {first.place().cell}."
                        self._findings.fault("P24", message, "Merge the two, or delete one.", effect.place())
        return tuple(effects.values())

    def _table(self, block: Block) -> list[Effect]:
        parameter, columns, effects = self._parameter(block), self._columns(block.header, block.left), []
        for row in block.body:
            with self._findings.collecting():
                if effect := self._effect(parameter, row, columns):
                    self._check_limits(parameter, effect)
                    effects.append(effect)
        return effects

    def _parameter(self, block: Block) -> Parameter:
        title = self._sheet.label(block.header, block.left)
        name = self._parameters.find(title, block.place)
        if name is None and title in self._populations:
            raise refusal("P20", "This row is cut off from its table.", "Delete the blank row above it.", block.place)
        if name is None:
            remedy = did_you_mean(title, self._parameters.labels) + "For notes, start the row with #ignore."
            raise refusal("P20", f'The framework has no parameter called "{title}".', remedy, block.place)
        if not self._framework.parameter[name].targetable:
            remedy = "Mark it as targetable in the framework, or delete this table."
            raise refusal("P21", f'The framework does not let programs change "{title}".', remedy, block.place)
        return self._framework.parameter[name]

    def _columns(self, header: int, left: int) -> _Columns:
        sheet, columns = self._sheet, _Columns(header, left)
        for column in (column for column in range(max(map(len, sheet.rows))) if column != left):
            label, heading, first = (
                self._program_names.read(sheet, header, column),
                folded(sheet.label(header, column)),
                column,
            )
            if sheet.is_ignore_mark(header, column):
                columns.source = column if heading == folded(EFFECT_SOURCE) else None
                break
            if heading in _FIXED and not (label in self._programs and _FIXED[heading] in columns.fixed):
                first = columns.fixed.setdefault(_FIXED[heading], column)
            elif label in self._programs:
                first = columns.programs.setdefault(label, column)
            else:
                columns.others.append(column)
            if first != column:
                columns.repeats.append((first, column))
        return columns

    def _effect(self, parameter: Parameter, row: int, columns: _Columns) -> Effect | None:
        sheet, faults = self._sheet, len(self._findings.faults)
        self._check_strays(row, columns)
        columns = self._filled(row, columns)
        outcomes = {name: x for name, c in columns.programs.items() if (x := self._number(row, c)) is not None}
        baseline, uncertainty = (self._number(row, columns.fixed.get(key)) for key in (BASELINE, UNCERTAINTY))
        overlap, joint = (sheet.label(row, columns.fixed[k]) if k in columns.fixed else "" for k in (OVERLAP, JOINT))
        where = {"baseline": BASELINE, "coverage_interaction": OVERLAP, "joint_outcomes": JOINT}
        places = {name: sheet.place(row, column) for name, column in columns.programs.items() if name in outcomes}
        places |= {key: sheet.place(row, columns.fixed.get(heading, columns.left)) for key, heading in where.items()}
        if baseline is None:
            if outcomes and len(self._findings.faults) == faults:
                remedy = "Give the value for people whom no program reaches."
                raise refusal("P26", "This row has outcomes but no baseline value.", remedy, places["baseline"])
            return None
        with self._findings.collecting():
            if (uncertainty or 0) < 0:
                remedy = "Give a standard deviation, or leave it empty."
                raise refusal(
                    "P29", "The uncertainty is negative.", remedy, sheet.place(row, columns.fixed[UNCERTAINTY])
                )
        if overlap and overlap.lower() not in _OVERLAPS:
            remedy = f"{did_you_mean(overlap, _OVERLAPS)}Type additive, random or nested."
            self._findings.fault(
                "P27", f'"{overlap}" is not a coverage interaction.', remedy, places["coverage_interaction"]
            )
        return Effect(
            parameter=parameter.name,
            population=self._population(parameter, row, columns.left),
            baseline=baseline,
            outcomes=outcomes,
            coverage_interaction=_OVERLAPS.get(overlap.lower(), "additive"),
            joint_outcomes=_joint_outcomes(joint, outcomes, places["joint_outcomes"]),
            uncertainty=uncertainty,
            source="" if columns.source is None else as_text(sheet.value(row, columns.source)),
            places=places | {"": sheet.place(row, columns.left)},
        )

    def _filled(self, row: int, columns: _Columns) -> _Columns:
        """Of the columns that share a heading, keep the one that this row fills."""
        sheet, chosen = self._sheet, dict[int, int]()
        for first, other in (pair for pair in columns.repeats if sheet.value(row, pair[1]) is not None):
            kept = chosen.setdefault(first, other if sheet.value(row, first) is None else first)
            if folded(sheet.label(row, kept)) != folded(sheet.label(row, other)):
                heading = sheet.label(columns.header, other)
                message = f'"{heading}" heads two columns, and this cell differs from {sheet.address(row, kept)}.'
                self._findings.fault("P25", message, "Keep one column for each.", sheet.place(row, other))
        fixed, programs = ({k: chosen.get(c, c) for k, c in part.items()} for part in (columns.fixed, columns.programs))
        return replace(columns, fixed=fixed, programs=programs)

    def _population(self, parameter: Parameter, row: int, left: int) -> str:
        label, place = self._sheet.label(row, left), self._sheet.place(row, left)
        name = self._populations.find(label, place)
        if name is None:
            remedy = did_you_mean(label, self._populations.labels) + "Start the row with a population's full name."
            raise refusal("P22", f'The databook has no population called "{label}".', remedy, place)
        if name not in self._databook.populations_of(parameter.population_type):
            message = (
                f'"{parameter.label}" is for populations of type "{parameter.population_type}"; {label} is not one.'
            )
            raise refusal("P22", message, "Delete the row.", place)
        return name

    def _number(self, row: int, column: int | None) -> float | None:
        with self._findings.collecting():
            return None if column is None else self._sheet.number(row, column)
        return None

    def _check_strays(self, row: int, columns: _Columns) -> None:
        sheet = self._sheet
        for column in columns.others:
            value, heading = sheet.value(row, column), sheet.label(columns.header, column)
            is_note = is_prose(as_text(value)) and not did_you_mean(heading, [*self._programs, *EFFECT_HEADINGS])
            if heading and value is not None and not is_note:
                remedy = did_you_mean(heading, [*self._programs, *EFFECT_HEADINGS])
                remedy += "Head the column with a program's abbreviation, or start the heading with #ignore."
                message = f'There is no program called "{heading}".'
                self._findings.fault("P23", message, remedy, sheet.place(columns.header, column))
            elif is_figure(value):
                message = "A number is not read, because no program heads its column."
                self._dropped.add("WP05", message, "Move it, or head the column.", sheet.place(row, column))

    def _check_limits(self, parameter: Parameter, effect: Effect) -> None:
        if parameter.is_derivative:
            return
        # A number's outcome is per person reached and a rate's per year, so the parameter's limits do not apply.
        is_rescaled = parameter.format == "number" or parameter.timescale not in (None, 1.0)
        most = math.inf if is_rescaled or parameter.maximum is None else parameter.maximum
        least = -math.inf if parameter.minimum is None else min(parameter.minimum, 0 if is_rescaled else math.inf)
        # Limits apply to the mean over everyone, so a baseline beyond them can be meant, for the few not reached.
        for key, value in effect.outcomes.items():
            if value != effect.baseline and not least <= value <= most:
                message = f'{value:g} is outside the limits of "{parameter.label}", and the run keeps within them.'
                self._dropped.add("WP06", message, "Check it: type 16% or 0.16 for a share, not 16.", effect.place(key))


def _joint_outcomes(text: str, outcomes: Mapping[str, float], place: Place) -> dict[frozenset[str], float]:
    joint: dict[frozenset[str], float] = {}
    for entry in [] if text.lower() in ("", "best") else text.split(","):
        names, _, number = entry.rpartition("=")
        members = frozenset(
            Spellings(list(outcomes)).find(name.strip(), place) or name.strip() for name in names.split("+")
        )
        try:
            value = float(number)
        except ValueError:
            value = math.nan
        if not names or not math.isfinite(value):
            remedy = 'Leave it empty, or list outcomes with decimal points, such as "A+B=0.9, A+B+C=0.95".'
            raise refusal("P28", f'"{entry.strip()}" cannot be read as an impact interaction.', remedy, place)
        if absent := sorted(members - outcomes.keys()):
            remedy = f"{did_you_mean(absent[0], outcomes)}Each program named here needs an outcome of its own."
            raise refusal("P28", f"This row has no outcome for {listing(absent)}.", remedy, place)
        if joint.setdefault(members, value) != value:
            raise refusal("P28", f'"{names.strip()}" is given two outcomes.', "Keep one.", place)
    return joint
