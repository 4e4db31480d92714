"""From the user's downloads to a project folder."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory

from htncomp.analysis.derivation.databook import derive_databook
from htncomp.analysis.derivation.life_lost import years_lost
from htncomp.analysis.derivation.programs import derive_progbook
from htncomp.api.loading import File, load
from htncomp.errors import Findings, Notice, refusal
from htncomp.files.databook.book import write_databook
from htncomp.files.framework.file import find_framework, read_framework
from htncomp.files.output import write_text
from htncomp.files.progbook.book import write_progbook
from htncomp.files.project import DATABOOK_FILE, PROGBOOK_FILE, STUDY_FILE, copy_files, parse_years
from htncomp.files.shipped import DEFAULT_FRAMEWORK
from htncomp.files.sources.country import find_country
from htncomp.files.sources.downloads import read_downloads
from htncomp.files.sources.evidence import gather_evidence
from htncomp.files.sources.recipe import read_program_recipe, read_recipe, study_text


@dataclass(frozen=True)
class Imported:
    """What an import wrote. `used` says what each download gave, and `passed_over` why each other was not used."""

    country: str
    years: tuple[int, ...]
    written: tuple[Path, ...]
    used: Mapping[str, str]
    passed_over: Mapping[str, str]
    warnings: tuple[Notice, ...]


def import_data(
    files: File | Sequence[File],
    *,
    country: str | int,
    out: File,
    years: str | Iterable[int] | None = None,
    end: int = 2035,
    shares_of: str | None = None,
    units: str | None = None,
    programs: bool = False,
) -> Imported:
    """Write a filled databook and its study into the folder `out`, from downloads or folders of them.

    `years` are the years of data to use, and `end` is the last year projected. A survey table needs `shares_of`
    ("previous" or "all") and `units` ("percent" or "fraction"). `programs` adds an illustrative program book.
    Nothing is overwritten, and nothing is written if there is a fault.
    """
    findings, land = Findings(), find_country(str(country))
    paths = [Path(files)] if isinstance(files, str | PathLike) else [Path(file) for file in files]
    downloads = read_downloads(paths, land, shares_of, units, findings)
    recipe, evidence = gather_evidence(downloads, read_recipe(DEFAULT_FRAMEWORK), _years(years), findings)
    framework = read_framework(find_framework(DEFAULT_FRAMEWORK), findings)
    databook = derive_databook(framework, recipe, evidence, end)
    surveyed = next(iter(evidence.values())).survey_years
    with TemporaryDirectory() as scratch:
        folder, lost, programs_start = Path(scratch), {}, None
        write_databook(databook, framework, folder / DATABOOK_FILE, DEFAULT_FRAMEWORK)
        if programs:
            prices = read_program_recipe(DEFAULT_FRAMEWORK, surveyed[-1], end)
            study, programs_start = load(folder / DATABOOK_FILE, end=end), prices["year"]
            write_progbook(derive_progbook(study, prices), framework, study.databook, folder / PROGBOOK_FILE)
            ages = recipe.first_age, recipe.last_age
            lost = {name: years_lost(figures, *ages, prices["year"]) for name, figures in evidence.items()}
        write_text(folder / STUDY_FILE, study_text(DEFAULT_FRAMEWORK, land.name, surveyed, end, programs_start, lost))
        written = copy_files({Path(out) / path.name: path for path in sorted(folder.iterdir())})
    return Imported(land.name, surveyed, tuple(written), downloads.used, downloads.passed_over, findings.warnings)


def _years(years: str | Iterable[int] | None) -> list[int] | None:
    if years is None:
        return None
    listed = parse_years(years) if isinstance(years, str) else sorted(set(years))
    if not listed or any(year != int(year) for year in listed):
        raise refusal("I11", "The years of data must be whole years.", "Give a range such as 2005-2019.")
    return [int(year) for year in listed]
