"""Gathers one country's figures from the user's downloads, and accounts for every file."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from htncomp.errors import Findings, Place, did_you_mean, listing, refusal
from htncomp.files.sources import ncdrisc, who, wpp
from htncomp.files.sources.country import Country
from htncomp.files.sources.layouts import SUFFIXES, SURVEY, UN, WHO, Layout, recognise
from htncomp.files.sources.shares import MEN, WOMEN, Shares
from htncomp.files.sources.survey import read_survey
from htncomp.files.sources.table import Record

_OWN, _LONG = "your survey table", "NCD-RisC's long file"
_WHO = "WHO's age-standardised indicators"
_WIDE = {kind: f"NCD-RisC's {kind} estimates" for kind in (ncdrisc.CRUDE, ncdrisc.AGE_SPECIFIC, ncdrisc.STANDARDISED)}
_BEST_FIRST = (_OWN, *_WIDE.values(), _LONG, _WHO)


@dataclass
class Downloads:
    """`used` says what each file gave, and `passed_over` why each other was not used."""

    shares: Shares = field(default_factory=lambda: Shares([], ""))
    is_survey: bool = False
    un: list[wpp.UnTable] = field(default_factory=list)
    used: dict[str, str] = field(default_factory=dict)
    passed_over: dict[str, str] = field(default_factory=dict)

    def tables(self, kind: str, sex: str | None = None) -> list[wpp.UnTable]:
        return [table for table in self.un if table.kind == kind and sex in (None, table.sex)]

    def account(self) -> str:
        return "".join(f"\n  Passed over {Path(file).name}: {why}." for file, why in self.passed_over.items())


def read_downloads(
    paths: Sequence[Path], country: Country, shares_of: str | None, units: str | None, findings: Findings
) -> Downloads:
    found, reading = Downloads(), Findings()
    offers: dict[str, list[list[Record]]] = {}
    for path in _files(paths):
        table = recognise(path, reading) if path.suffix.lower() in SUFFIXES else None
        if table is None or not table[1]:
            found.passed_over[str(path)] = "it is not a readable table in a known layout"
        elif why := _take(*table, country, found, offers):
            found.passed_over[str(path)] = why
    best = min(offers, key=_BEST_FIRST.index, default="")
    if best:
        _choose(best, offers, found)
        records = [record for table in offers[best] for record in table]
        if best == _OWN:
            found.shares, found.is_survey = read_survey(records, shares_of, units, findings), True
        else:
            found.shares = who.read_who(records) if best == _WHO else ncdrisc.read_ncdrisc(records)
    _check_complete(found, country)
    if not found.is_survey and (shares_of or units):
        message = f"--shares-of and --units describe a survey table, and none was found.{found.account()}"
        raise refusal("I16", message, "Check the table's headings, or leave these flags out.")
    for notice in reading.warnings:
        if notice.place.file in found.used:
            findings.warn(notice.code, notice.message, notice.remedy, notice.place)
    return found


def _files(paths: Sequence[Path]) -> list[Path]:
    files: dict[Path, Path] = {}
    for path in paths:
        try:
            inside = sorted(path.iterdir()) if path.is_dir() else [path]
            path.stat()
        except OSError as error:
            message = f"This file or folder cannot be read: {error.strerror}."
            raise refusal("I01", message, "Check the name and folder.", Place(str(path))) from None
        # Excel's lock files and the system's hidden ones are nobody's downloads.
        files |= {file.resolve(): file for file in inside if not file.name.startswith((".", "~$"))}
    return list(files.values())


def _take(
    layout: Layout, records: list[Record], country: Country, found: Downloads, offers: dict[str, list[list[Record]]]
) -> str:
    """Keep the country's rows, or say why there is no use for them."""
    if layout.producer == WHO and (why := who.why_unusable(records)):
        return why
    kind = wpp.kind_of(records[0]) or ""
    if layout.producer == UN and not kind:
        return "it is a UN table, but not of population or death rates by age"
    if layout.country in records[0].columns:
        names = {record.text(layout.country) for record in records}
        if layout.producer == SURVEY and "" in names:
            blank = next(record for record in records if not record.text(layout.country))
            raise refusal("I10", "This row has no country.", "Fill it in on every row.", blank.place(layout.country))
        ours = set(filter(country.is_called, names))
        if not ours:
            hint = did_you_mean(country.name, names) and f". {did_you_mean(country.name, names)}If so, write its code"
            return f"it has no rows for {country.name} ({country.iso3}, {country.code}){hint}"
        records = [record for record in records if record.text(layout.country) in ours]
    if layout.producer == UN:
        found.un.append(table := wpp.read_un_table(records, kind))
        found.used[table.file] = f"UN {kind}, {table.sex}, {table.years[0]:g} to {table.years[-1]:g}"
    else:
        offer = {SURVEY: _OWN, WHO: _WHO}.get(layout.producer)
        offer = offer or (_LONG if "variable" in records[0].columns else _WIDE[ncdrisc.kind_of(records[0])])
        offers.setdefault(offer, []).append(records)
    return ""


def _choose(best: str, offers: dict[str, list[list[Record]]], found: Downloads) -> None:
    files = [table[0].file for table in offers[best]]
    if len(files) > 1 and best != _WHO:
        message = f"{listing(files)} each hold {best}."
        raise refusal("I08", message, "Name only the one to use.", Place(files[1]))
    found.used |= dict.fromkeys(files, f"prevalence and care, from {best}")
    for offer, tables in offers.items():
        why = "age-standardised figures do not give head counts, and " if "standardised" in offer else ""
        if offer != best:
            found.passed_over |= {table[0].file: f"{why}preference goes to {best}" for table in tables}


def _check_complete(found: Downloads, country: Country) -> None:
    lacking = [f"the {measure}" for measure in found.shares.lacking]
    remedies = [f"NCD-RisC's crude file, a survey table, or all of WHO's {listing(who.INDICATORS)}"] if lacking else []
    for kind, name in ((wpp.POPULATION, "pop{0} and pop{0}projMed"), (wpp.MORTALITY, "mx{0}5")):
        for sex, letter in ((MEN, "M"), (WOMEN, "F")):
            if not found.tables(kind, sex):
                lacking.append(f"the {kind} of {sex}")
                remedies.append(f"the UN's {name.format(letter)}")
    if lacking:
        message = f"For {country.name}, no file gives {listing(lacking, most=8)}.{found.account()}"
        raise refusal("I07", message, f"Add {'; '.join(remedies)}.")
