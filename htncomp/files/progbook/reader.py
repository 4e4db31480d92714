"""Reads a program book in Atomica's layout, and reports all its faults in one pass."""

from dataclasses import replace
from pathlib import Path

from htncomp.errors import Findings, Place, did_you_mean, refusal
from htncomp.files.databook.reader import POPULATIONS
from htncomp.files.progbook.effects import EffectsReader
from htncomp.files.progbook.layout import EFFECTS, FORMAT_VERSION, SPENDING, TARGETING
from htncomp.files.progbook.spending import read_spending
from htncomp.files.progbook.targeting import read_targeting
from htncomp.files.sheets.cells import IGNORE_MARK, Sheet, Workbook, read_workbook
from htncomp.files.sheets.layout import is_figure
from htncomp.files.sheets.metadata import METADATA, read_metadata
from htncomp.files.sheets.names import find_sheet
from htncomp.files.sheets.time_tables import TimeTableReader
from htncomp.model.databook import Databook
from htncomp.model.framework import Framework
from htncomp.model.programs import ProgramBook

_SHEETS = (TARGETING, SPENDING, EFFECTS)


def read_progbook(path: Path, framework: Framework, databook: Databook, findings: Findings) -> ProgramBook:
    """Read and check a program book. Warnings go to `findings`; all faults are raised as one InputError."""
    book = read_workbook(path, "progbook", lambda name: not name.startswith(IGNORE_MARK))
    read_metadata(book, FORMAT_VERSION, "P40")
    targeting, spending, effects = _sheets(book)
    own = Findings()
    reader = TimeTableReader(own, framework.conventions)
    programs = read_targeting(targeting, framework, databook, reader)
    progbook = replace(
        read_spending(spending, programs, reader, allow_free=framework.conventions == "atomica"),
        effects=EffectsReader(effects, framework, databook, [program.name for program in programs], reader).read(),
        places={"": Place(book.file)},
    )
    for sheet in book.sheets:
        is_read = sheet in (targeting, spending, effects, find_sheet(book, METADATA))
        if not is_read and (did_you_mean(sheet.name, _SHEETS) or any(is_figure(v) for row in sheet.rows for v in row)):
            remedy = "If it holds notes, start its name with #ignore."
            own.warn("WP07", "This sheet is not read.", remedy, Place(book.file, sheet.name))
    reader.dropped.report(own)
    for warning in own.warnings:
        findings.warn(warning.code, warning.message, warning.remedy, warning.place)
    own.raise_faults()
    return progbook


def _sheets(book: Workbook) -> list[Sheet]:
    if find_sheet(book, POPULATIONS) and not find_sheet(book, TARGETING):
        message = "This workbook is a databook, but a program book is needed here."
        raise refusal("X04", message, "Check which file you named, and after which flag.", Place(book.file))
    findings, others = Findings(), [sheet.name for sheet in book.sheets if sheet.name not in _SHEETS]
    for name in _SHEETS:
        if not find_sheet(book, name):
            remedy = (
                "Give the sheet exactly that name."
                if did_you_mean(name, others)
                else "Check that it is a program book."
            )
            findings.fault("P01", f'The workbook has no sheet "{name}".', remedy, Place(book.file))
    findings.raise_faults()
    return [sheet for name in _SHEETS if (sheet := find_sheet(book, name))]
