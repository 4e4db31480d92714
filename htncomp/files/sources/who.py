"""Reads WHO's age-standardised indicators of hypertension, from data.who.int or the Global Health Observatory."""

from collections.abc import Sequence

from htncomp.errors import Place, refusal
from htncomp.files.sources.shares import MEASURES, Shares, interval_of
from htncomp.files.sources.table import DOWNLOAD_AGAIN, Record

# Both start with indicator, country, sex and year.
PORTAL_HEADINGS = ("IND_CODE", "DIM_GEO_CODE_M49", "DIM_SEX", "DIM_TIME")
OBSERVATORY_HEADINGS = ("GHO", "COUNTRY", "SEX", "YEAR", "Numeric", "Low", "High")
_CODES = (f"NCD_HYP_{name}_A" for name in ("PREVALENCE", "DIAGNOSIS", "TREATMENT", "CONTROL"))
INDICATORS = dict(zip(_CODES, MEASURES, strict=True))
_AGES = (30, 79)


def indicator_of(record: Record) -> str:
    return record.text(_headings(record)[0]).upper()


def why_unusable(records: Sequence[Record]) -> str:
    codes = {indicator_of(record) for record in records}
    if codes & INDICATORS.keys():
        return ""
    if "BP_04" in codes:
        return (
            "BP_04 is raised blood pressure at 18 and over. It leaves out people controlled on treatment, "
            "so it is not the first bar of a cascade"
        )
    return f"it holds none of {', '.join(INDICATORS)}"


def read_who(records: Sequence[Record]) -> Shares:
    """One country's rows, from any number of files."""
    files = list(dict.fromkeys(record.file for record in records))
    shares = Shares(files, "World Health Organization, NCD_HYP indicators, age-standardised", standardised=True)
    for record in records:
        if measure := INDICATORS.get(indicator_of(record)):
            _, _, sex, year, *values = _headings(record)
            shares.add(record, sex, year, _AGES, measure, interval_of(record, tuple(values) or _values(record), 100))
    return shares


def _headings(record: Record) -> tuple[str, ...]:
    return PORTAL_HEADINGS if "ind_code" in record.columns else OBSERVATORY_HEADINGS


def _values(record: Record) -> tuple[str, ...]:
    for name in ("RATE_PER_100_N", "PERCENT_POP_N"):
        headings = (name, f"{name}L", f"{name}U")
        if all(heading.casefold() in record.columns for heading in headings):
            return headings
    message = 'The table lacks "RATE_PER_100_N" or its limits, "RATE_PER_100_NL" and "RATE_PER_100_NU".'
    raise refusal("I02", message, DOWNLOAD_AGAIN, Place(record.file))
