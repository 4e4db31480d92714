"""Reads the UN's World Population Prospects, in the layout of the `wpp` R data packages."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from htncomp.errors import Place, refusal
from htncomp.files.sources.shares import MEN, WOMEN
from htncomp.files.sources.table import DOWNLOAD_AGAIN, Record, repeated
from htncomp.model.evidence import ByAge
from htncomp.model.series import Series

POPULATION, MORTALITY = "population", "death rates"
_DATES = {POPULATION: re.compile(r"(\d{4})"), MORTALITY: re.compile(r"(\d{4})-(\d{4})")}
_SCALE = {POPULATION: 1000, MORTALITY: 1}
_AGE_BAND = re.compile(r"(\d+)([-–]\d+|\+)?")
# Fertility, migration and others share the layout, so here the name matters too.
_OTHER_TABLE = re.compile(r"asfr|migration|tfr", re.IGNORECASE)


@dataclass(frozen=True)
class UnTable:
    """One country and sex: values by the band's first age, then by date. A period is dated at its middle."""

    file: str
    kind: str
    sex: str
    values: dict[int, dict[float, float]]

    @property
    def years(self) -> list[float]:
        return sorted(next(iter(self.values.values())))


def kind_of(record: Record) -> str | None:
    if "age" not in record.columns or _OTHER_TABLE.search(Path(record.file).name):
        return None
    return next((kind for kind, dated in _DATES.items() if any(map(dated.fullmatch, record.columns))), None)


def read_un_table(records: Sequence[Record], kind: str) -> UnTable:
    dated = _DATES[kind]
    matches = {heading: dated.fullmatch(heading) for heading in records[0].columns}
    dates = {heading: sum(map(int, match.groups())) / dated.groups for heading, match in matches.items() if match}
    by_age: dict[int, Record] = {}
    for record in records:
        if (earlier := by_age.setdefault(_first_age(record), record)) is not record:
            raise repeated(record, earlier, "age")
    values = {age: {date: r.number(h) * _SCALE[kind] for h, date in dates.items()} for age, r in by_age.items()}
    if kind == POPULATION and re.search(r"mx[FM]", Path(records[0].file).name):
        message = "These death rates are by single year, and five-year periods are needed."
        raise refusal("I15", message, "Use the files mxF5 and mxM5.", Place(records[0].file))
    return UnTable(records[0].file, kind, _sex(Path(records[0].file)), values)


def joined(tables: Sequence[UnTable]) -> ByAge:
    """Estimates followed by projections. They may share one year, for which the estimate is kept."""
    tables = sorted(tables, key=lambda table: table.years)
    for earlier, later in pairwise(tables):
        if later.years[0] < earlier.years[-1]:
            message = f"This file and {earlier.file} both give the {later.kind} of {later.sex} for the same years."
            raise refusal("I08", message, "Name only the one to use.", Place(later.file))
    bands = {}
    for age in set(tables[0].values).intersection(*(table.values for table in tables)):
        by_year = {year: value for table in reversed(tables) for year, value in table.values[age].items()}
        bands[age] = Series(years=tuple(sorted(by_year)), values=tuple(by_year[year] for year in sorted(by_year)))
    return ByAge(bands=bands, places={"": Place(" and ".join(table.file for table in tables))})


def citation(tables: Sequence[UnTable]) -> str:
    """The revision is in no heading, so it is cited only if the files' names give it."""
    found = [re.search(r"wpp\D?(20\d\d)", Path(table.file).name, re.IGNORECASE) for table in tables]
    revisions = " and ".join(sorted({match[1] if match else "of unstated revision" for match in found}))
    return f"UN DESA Population Division, World Population Prospects {revisions} (CC BY 3.0 IGO)"


def variant(tables: Sequence[UnTable]) -> str:
    names = " ".join(Path(table.file).name for table in tables).casefold()
    known = {"projmed": "medium", "projlow": "low", "projhigh": "high"}
    return " and ".join(word for mark, word in known.items() if mark in names) or "unstated"


def _sex(path: Path) -> str:
    female = re.search(r"(pop|mx)F(?!T)|(?i:female|women)", path.stem)
    male = re.search(r"(pop|mx)M|(?i:(?<!fe)male|(?<![a-z])men(?![a-z]))", path.stem)
    if bool(female) == bool(male):
        remedy = 'Keep the UN\'s name, such as popF or mxM5, or put "female" or "male" in it.'
        raise refusal("I06", "Neither this table nor its name says which sex it is for.", remedy, Place(str(path)))
    return WOMEN if female else MEN


def _first_age(record: Record) -> int:
    match = _AGE_BAND.fullmatch(record.text("age"))
    if not match:
        message = f'"{record.text("age")}" is not an age band. Excel turns bands such as 5-9 into dates.'
        raise refusal("I14", message, DOWNLOAD_AGAIN, record.place("age"))
    return int(match[1])
