"""Reads NCD-RisC's crude estimates of hypertension by country (Lancet 2021;398:957-80)."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from htncomp.errors import Place, did_you_mean, listing, refusal
from htncomp.files.sources.table import DOWNLOAD_AGAIN, Record, read_records, repeated
from htncomp.model.evidence import Estimate

_CRUDE = "crude (30-79 years)"
_ENDINGS = ("", " lower 95% uncertainty interval", " upper 95% uncertainty interval")


def read_ncdrisc(
    path: Path, iso: str, sex: str, years: Sequence[int], measures: Mapping[str, str]
) -> dict[str, Estimate]:
    """One country and sex in each of `years`. `measures` maps the names to return to the file's headings."""
    headings = [heading + ending for heading in measures.values() for ending in _ENDINGS]
    records = read_records(path, ["ISO", "Sex", "Year", "Age", *headings])
    by_year = _by_year(_of_country(records, iso, path), sex)
    if missing := [str(year) for year in years if year not in by_year]:
        message = f"There is no row for {sex.lower()} of {iso} in {listing(missing)}."
        raise refusal("I11", message, "Choose years that the file covers.", Place(str(path)))
    return {
        name: Estimate(*zip(*(_interval(by_year[year], heading) for year in years), strict=True))
        for name, heading in measures.items()
    }


def _of_country(records: list[Record], iso: str, path: Path) -> list[Record]:
    found = [record for record in records if record.text("ISO").upper() == iso.upper()]
    if not found:
        hint = did_you_mean(iso, {record.text("ISO") for record in records})
        remedy = f"{hint}Use a three-letter code from the ISO column."
        raise refusal("I10", f'There is no country with the code "{iso}".', remedy, Place(str(path)))
    return found


def _by_year(records: list[Record], sex: str) -> dict[float, Record]:
    by_year: dict[float, Record] = {}
    for record in records:
        if record.text("Age").casefold() != _CRUDE:
            message = f'The figures are for "{record.text("Age")}", so they do not give head counts.'
            raise refusal("I12", message, "Download the file of crude estimates.", record.place("Age"))
        if record.text("Sex").casefold() == sex.casefold():
            earlier = by_year.setdefault(record.number("Year"), record)
            if earlier is not record:
                raise repeated(record, earlier, "Year")
    return by_year


def _interval(record: Record, heading: str) -> tuple[float, float, float]:
    value, lower, upper = (record.number(heading + ending, most=1) for ending in _ENDINGS)
    if not lower <= value <= upper:
        message = f"The estimate {value:g} is outside its own interval, {lower:g} to {upper:g}."
        raise refusal("I13", message, DOWNLOAD_AGAIN, record.place(heading))
    return value, lower, upper
