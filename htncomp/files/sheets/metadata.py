"""The sheet on which a workbook records its format version. Atomica skips it."""

from htncomp.errors import Place, refusal
from htncomp.files.sheets.cells import Workbook, as_text
from htncomp.files.sheets.names import find_sheet, folded
from htncomp.files.sheets.sheet_writer import BookWriter

METADATA, VERSION_KEY = "Metadata", "htncomp format version"


def read_metadata(book: Workbook, version: int, code: str) -> dict[str, str]:
    """The entries by their key in lower case. Another format version is refused with `code`."""
    sheet = find_sheet(book, METADATA)
    rows = ([as_text(value) for value in row if value is not None] for row in (sheet.rows if sheet else []))
    entries = {folded(row[0]): row[1] for row in rows if len(row) > 1}
    if (found := entries.get(VERSION_KEY, "1")) != str(version):
        message = f'The workbook is in format "{found}", and this htncomp reads format {version}.'
        raise refusal(code, message, "Install a newer htncomp.", Place(book.file, METADATA))
    return entries


def write_metadata(book: BookWriter, version: int, *entries: tuple[str, str]) -> None:
    sheet = book.add_sheet(METADATA)
    sheet.put_table(0, ("Key", "Value"), [(VERSION_KEY, version), *entries])
    sheet.fit_widths()
