"""Reads NCD-RisC's estimates of hypertension by country (Lancet 2021;398:957-80)."""

from collections.abc import Sequence

from htncomp.errors import refusal
from htncomp.files.sources.shares import MEASURES, Shares, ages_of, interval_of
from htncomp.files.sources.table import DOWNLOAD_AGAIN, Record

_CITATION = "NCD Risk Factor Collaboration, Lancet 2021;398:957-80, {} estimates"
_ENDINGS = ("", " lower 95% uncertainty interval", " upper 95% uncertainty interval")
_WIDE_MEASURES = (
    "Prevalence of hypertension",
    *(f"Proportion of {stage} hypertension among all hypertension" for stage in ("diagnosed", "treated", "controlled")),
)
# Only how each starts, since the published file misspells an ending.
_LONG_MEASURES = ("hypertension", "proportion detected", "proportion treated", "proportion controlled")
_LONG_VALUES = ("Prevalence or proportion", *(f"{end} limit of 95% credible interval" for end in ("Lower", "Upper")))
WIDE_HEADINGS = ("ISO", "Sex", "Year", "Age", *(name + ending for name in _WIDE_MEASURES for ending in _ENDINGS))
LONG_HEADINGS = ("Country", "Sex", "Year", "Age", "Variable", *_LONG_VALUES)
CRUDE, AGE_SPECIFIC, STANDARDISED = "crude", "age-specific", "age-standardised"


def kind_of(record: Record) -> str:
    age = record.text("Age").casefold()
    return CRUDE if "crude" in age else STANDARDISED if "standardi" in age else AGE_SPECIFIC


def read_ncdrisc(records: Sequence[Record]) -> Shares:
    """One country's rows, in the wide layout or the long."""
    kind = kind_of(records[0])
    shares = Shares([records[0].file], _CITATION.format(kind), standardised=kind == STANDARDISED)
    for record in records:
        if kind_of(record) != kind:
            message = f"The file mixes {kind} and {kind_of(record)} figures."
            raise refusal("I12", message, DOWNLOAD_AGAIN, record.place("Age"))
        for measure, headings in _headings(record).items():
            shares.add(record, "Sex", "Year", ages_of(record, "Age"), measure, interval_of(record, headings))
    return shares


def _headings(record: Record) -> dict[str, tuple[str, ...]]:
    if "variable" in record.columns:
        variable = record.text("Variable").casefold()
        return {
            m: _LONG_VALUES for m, start in zip(MEASURES, _LONG_MEASURES, strict=True) if variable.startswith(start)
        }
    return {m: tuple(name + end for end in _ENDINGS) for m, name in zip(MEASURES, _WIDE_MEASURES, strict=True)}
