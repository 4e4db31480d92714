"""Reads the UN's World Population Prospects, in the layout of the `wpp` R data packages."""

import re
from collections.abc import Sequence
from pathlib import Path

from htncomp.errors import Place, refusal
from htncomp.files.sources.table import DOWNLOAD_AGAIN, Record, read_records, repeated
from htncomp.model.evidence import ByAge
from htncomp.model.series import Series

_PEOPLE_PER_UNIT = 1000
_YEAR = re.compile(r"(\d{4})")
_PERIOD = re.compile(r"(\d{4})-(\d{4})")
_AGE_BAND = re.compile(r"(\d+)(-\d+|\+)?")


def read_population(paths: Sequence[Path], country_code: int) -> ByAge:
    """People of one sex. The files' years are joined; where two have a year, the first file's is kept."""
    tables = [_read_by_age(path, country_code, _YEAR, "2020") for path in paths]
    bands = {}
    for age in set(tables[0]).intersection(*tables):
        joined = {year: value for table in reversed(tables) for year, value in table[age].items()}
        bands[age] = _series(joined, _PEOPLE_PER_UNIT)
    return ByAge(bands=bands, places={"": Place(" and ".join(map(str, paths)))})


def read_mortality(path: Path, country_code: int) -> ByAge:
    """Deaths per person-year for one sex, dated at the middle of each period."""
    table = _read_by_age(path, country_code, _PERIOD, "2015-2020")
    return ByAge(bands={age: _series(row, 1) for age, row in table.items()}, places={"": Place(str(path))})


def _series(by_year: dict[float, float], scale: float) -> Series:
    years = tuple(sorted(by_year))
    return Series(years=years, values=tuple(by_year[year] * scale for year in years))


def _read_by_age(path: Path, country_code: int, dated: re.Pattern[str], example: str) -> dict[int, dict[float, float]]:
    """Values by the band's first age, then by date, from the columns whose headings match `dated`."""
    records = [r for r in read_records(path, ["country_code", "age"]) if r.number("country_code") == country_code]
    if not records:
        remedy = "Use a number from the country_code column."
        raise refusal("I10", f"There is no country with the code {country_code}.", remedy, Place(str(path)))
    dates = {
        heading: sum(map(int, match.groups())) / dated.groups
        for heading in records[0].columns
        if (match := dated.fullmatch(heading))
    }
    if not dates:
        message = f'The first row has no heading such as "{example}".'
        raise refusal("I02", message, "Check that this is the right table.", Place(str(path)))
    by_age: dict[int, Record] = {}
    for record in records:
        earlier = by_age.setdefault(_first_age(record), record)
        if earlier is not record:
            raise repeated(record, earlier, "age")
    return {age: {date: r.number(heading) for heading, date in dates.items()} for age, r in by_age.items()}


def _first_age(record: Record) -> int:
    match = _AGE_BAND.fullmatch(record.text("age"))
    if not match:
        message = f'"{record.text("age")}" is not an age band. Excel turns bands such as 5-9 into dates.'
        raise refusal("I14", message, DOWNLOAD_AGAIN, record.place("age"))
    return int(match[1])
