"""How a typed name, flag or sheet name finds what it stands for, in every workbook format."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from difflib import SequenceMatcher

from htncomp.errors import NOWHERE, Place, listing, refusal
from htncomp.files.sheets.cells import Sheet, Workbook, as_text
from htncomp.model.framework import Named

_INVISIBLE = dict.fromkeys(map(ord, "\u00ad\u200b\u200e\u200f\u2060\ufeff"))
_FLAGS = dict.fromkeys(("y", "yes", "true", "1"), True) | dict.fromkeys(("n", "no", "false", "0"), False)


def folded(text: str) -> str:
    """Without differences of case, spacing or the way an accent is stored."""
    return " ".join(unicodedata.normalize("NFKC", text).translate(_INVISIBLE).casefold().split())


def as_flag(text: str) -> bool | None:
    return _FLAGS.get(folded(text))


def is_near(typed: str, known: str) -> bool:
    """Whether `typed` looks like a slip for `known`. Stricter than a suggestion, as extras are allowed."""
    matcher = SequenceMatcher(None, folded(typed), folded(known))
    return matcher.real_quick_ratio() >= 0.84 and matcher.ratio() >= 0.84


def is_prose(text: str) -> bool:
    """Whether text reads as a note, and not as a code name, a list of them or a formula."""
    words = (sum(word.strip(".:;()").isalpha() for word in part.split()) for part in text.split(","))
    return not re.search(r"[*+^=]", text) and (max(words) >= 3 or re.search(r"\w:(\s|$)", text) is not None)


class Spellings:
    """Maps what may be typed to a name. An exact match wins, and among those the earlier tier."""

    def __init__(self, *tiers: Mapping[str, str] | Iterable[str]) -> None:
        self.exact: dict[str, str] = {}
        self._loose: dict[str, dict[str, None]] = {}
        for tier in tiers:
            spelt = tier if isinstance(tier, Mapping) else {name: name for name in tier}
            self.exact = {**spelt, **self.exact}
        for text, name in self.exact.items():
            self._loose.setdefault(folded(text), {})[name] = None

    def __contains__(self, text: str) -> bool:
        return bool(text) and folded(text) in self._loose

    def find(self, text: str, place: Place = NOWHERE) -> str | None:
        if text in self.exact:
            return self.exact[text]
        fits = self._loose.get(folded(text), {})
        if len(fits) > 1:
            message = f'"{text}" could mean {listing(fits)}: their names differ only in capitals or spaces.'
            raise refusal("X40", message, "Type the one you mean exactly, or rename one of them.", place)
        return next(iter(fits), None)

    def read(self, sheet: Sheet, row: int, column: int) -> str:
        """The name that a cell stands for, or else its text."""
        text = sheet.label(row, column)
        return self.find(text, sheet.place(row, column)) or text


def full_names(entries: Iterable[Named]) -> dict[str, str]:
    return {as_text(entry.label): entry.name for entry in entries if entry.label}


def population_spellings(populations: Iterable[Named], *others: Mapping[str, str]) -> Spellings:
    """Abbreviations, then `others`, then the full names that only one population has."""
    known = list(populations)
    labels = [population.label for population in known]
    distinct = full_names(population for population in known if labels.count(population.label) == 1)
    return Spellings([population.name for population in known], *others, distinct)


def find_sheet(book: Workbook, name: str) -> Sheet | None:
    """The sheet of this name. Of two that differ only in spaces or case, none is chosen silently."""
    fits = [sheet for sheet in book.sheets if folded(sheet.name) == folded(name)]
    filled = [sheet for sheet in fits if any(sheet.rows)] or fits[:1]
    exact = [sheet for sheet in fits if sheet.name == name]
    if len(filled) > 1 and not exact:
        message = f'The sheets "{filled[0].name}" and "{filled[1].name}" could each be "{name}".'
        raise refusal("X40", message, "Rename or delete one.", Place(book.file, filled[1].name))
    return next(iter(exact or filled), None)
