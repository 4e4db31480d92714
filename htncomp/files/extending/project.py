"""Starts a project from a user's own databook, with more years or populations."""

from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZipFile, is_zipfile

import tomli_w

from htncomp.errors import Findings, Place, refusal
from htncomp.files.databook.book import recorded_framework
from htncomp.files.extending.package import edited_workbook
from htncomp.files.extending.plan import plan_edits
from htncomp.files.framework.file import find_framework, read_framework, stands_alone, write_framework
from htncomp.files.output import write_text
from htncomp.files.project import STUDY_FILE, copy_files, parse_names, parse_years
from htncomp.files.sheets.cells import IGNORE_MARK, read_workbook
from htncomp.files.shipped import DEFAULT_FRAMEWORK, shipped_frameworks
from htncomp.files.study.document import framework_beside


def extend_project(
    folder: Path, path: Path, framework_name: str | None, populations: str | None, years: str | None, findings: Findings
) -> list[Path]:
    """Write the larger databook and a study, from the text of `htncomp new`'s flags. Returns the new files."""
    book, place = read_workbook(path, "databook", lambda name: not name.startswith(IGNORE_MARK)), Place(str(path))
    if not _is_xlsx(path):
        raise refusal("D70", "Only an .xlsx or .xlsm workbook can be extended.", "Save a copy as .xlsx.", place)
    reference = framework_name or recorded_framework(path) or DEFAULT_FRAMEWORK
    source = find_framework(reference) if framework_name else framework_beside(path, reference, place)
    framework = read_framework(source, findings)
    added = [] if populations is None else parse_names(populations, framework, "--populations")
    edits = plan_edits(book, framework, [] if years is None else parse_years(years), added, findings)
    findings.raise_faults()
    if not edits:
        message = "There is nothing to add: no year or population was named that the databook lacks."
        raise refusal("D71", message, "Give --years or --populations, and --framework if it has its own.", place)
    name = "databook.xlsm" if path.suffix.lower() == ".xlsm" else "databook.xlsx"
    with TemporaryDirectory() as scratch:
        files = {folder / name: Path(scratch, name), folder / STUDY_FILE: Path(scratch, STUDY_FILE)}
        files[folder / name].write_bytes(edited_workbook(path, edits, findings))
        if reference not in shipped_frameworks():
            reference = f"framework{source.suffix.lower()}"
            files[folder / reference] = source if stands_alone(source) else Path(scratch, reference)
            if not stands_alone(source):
                write_framework(framework, files[folder / reference])
        study = {"format_version": 1, "framework": reference, "databook": name}
        write_text(files[folder / STUDY_FILE], tomli_w.dumps(study))
        return copy_files(files)


def _is_xlsx(path: Path) -> bool:
    if not is_zipfile(path):
        return False
    with ZipFile(path) as archive:
        return "[Content_Types].xml" in archive.namelist()
