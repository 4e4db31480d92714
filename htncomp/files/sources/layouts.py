"""Recognises a download by its headings."""

from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from htncomp.errors import Findings, InputError, Place, refusal
from htncomp.files.sheets.cells import as_text
from htncomp.files.sources.delimited import read_table
from htncomp.files.sources.ncdrisc import LONG_HEADINGS, WIDE_HEADINGS
from htncomp.files.sources.survey import SURVEY_HEADINGS, missing_heading
from htncomp.files.sources.table import Record, read_records
from htncomp.files.sources.who import OBSERVATORY_HEADINGS, PORTAL_HEADINGS

SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")
_ROWS_OF_TITLES = 20


@dataclass(frozen=True)
class Layout:
    """`country` heads the column that says whose row it is."""

    producer: str
    headings: tuple[str, ...]
    country: str


NCDRISC, WHO, UN, SURVEY = "NCD-RisC", "WHO", "UN", "survey table"
_LAYOUTS = (
    Layout(NCDRISC, WIDE_HEADINGS, "iso"),
    Layout(NCDRISC, LONG_HEADINGS, "country"),
    Layout(WHO, PORTAL_HEADINGS, "dim_geo_code_m49"),
    Layout(WHO, OBSERVATORY_HEADINGS, "country"),
    Layout(UN, ("country_code",), "country_code"),
    Layout(SURVEY, SURVEY_HEADINGS, "country"),
)


def recognise(path: Path, findings: Findings) -> tuple[Layout, list[Record]] | None:
    """A file's layout and rows, or None if it is no table that we know. A known table that is damaged is refused."""
    with suppress(InputError):  # The usual case, in one reading of what may be a large file.
        records = read_records(path, [], findings)
        if records and (layout := _layout(list(records[0].columns), Place(str(path)))):
            return layout, records
    try:
        sheet = read_table(path)
    except InputError:
        return None
    for row, cells in enumerate(sheet.rows[:_ROWS_OF_TITLES]):
        if layout := _layout([as_text(cell).casefold() for cell in cells], sheet.place(row, 0)):
            return layout, read_records(path, layout.headings, findings)
    return None


def _layout(headings: list[str], place: Place) -> Layout | None:
    for layout in _LAYOUTS:
        if all(heading.casefold() in headings for heading in layout.headings):
            return layout
    if message := missing_heading(headings):
        raise refusal("I02", message, f"Head its columns {', '.join(SURVEY_HEADINGS)}.", place)
    return None
