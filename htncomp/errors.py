"""The one error type, and the notices that errors and warnings are made of.

Codes are stable; docs/errors.md lists them. The letter gives the area: X files, F framework, D databook,
P program book, C calibration, S study and settings, R a run. Warnings start with W, then the area.
"""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


@dataclass(frozen=True)
class Place:
    """Where something stands in a user's file. TOML has a `key` in place of sheet and cell."""

    file: str = ""
    sheet: str = ""
    cell: str = ""
    key: str = ""

    def __str__(self) -> str:
        parts = (
            self.file,
            self.sheet and f'sheet "{self.sheet}"',
            self.cell and f"cell {self.cell}",
            self.key,
        )
        return ", ".join(part for part in parts if part)


NOWHERE = Place()


@dataclass(frozen=True)
class Notice:
    """One fault or warning: what is wrong, what to do about it, and where."""

    code: str
    message: str
    remedy: str
    place: Place = NOWHERE

    def __str__(self) -> str:
        heading = f"{self.place} [{self.code}]".strip()
        return "\n  ".join(line for line in (heading, self.message, self.remedy) if line)


class InputError(Exception):
    """Input that cannot be used. `faults` holds all that were found; the other attributes are the first's."""

    def __init__(self, *faults: Notice) -> None:
        super().__init__(*faults)
        self.faults = faults
        self.code = faults[0].code
        self.place = faults[0].place
        self.remedy = faults[0].remedy

    def __str__(self) -> str:
        return "\n\n".join(str(fault) for fault in self.faults)


def refusal(code: str, message: str, remedy: str, place: Place = NOWHERE) -> InputError:
    """An error with a single fault, ready to raise."""
    return InputError(Notice(code, message, remedy, place))


class Findings:
    """Collects faults and warnings, each once, so that one pass can report them all."""

    def __init__(self) -> None:
        self._faults: dict[Notice, None] = {}
        self._warnings: dict[Notice, None] = {}

    @property
    def faults(self) -> tuple[Notice, ...]:
        return tuple(self._faults)

    @property
    def warnings(self) -> tuple[Notice, ...]:
        return tuple(self._warnings)

    def fault(self, code: str, message: str, remedy: str, place: Place = NOWHERE) -> None:
        self._faults[Notice(code, message, remedy, place)] = None

    def warn(self, code: str, message: str, remedy: str, place: Place = NOWHERE) -> None:
        self._warnings[Notice(code, message, remedy, place)] = None

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Record an InputError raised in the block, and carry on after the block."""
        try:
            yield
        except InputError as error:
            self._faults.update(dict.fromkeys(error.faults))

    def raise_faults(self) -> None:
        if self._faults:
            raise InputError(*self._faults)


def did_you_mean(name: str, known: Iterable[str]) -> str:
    """A sentence with the nearest known name and a trailing space, or nothing if none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    near = difflib.get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.65)
    return f'Did you mean "{by_folded[near[0]]}"? ' if near else ""


def listing(names: Iterable[str], most: int = 6) -> str:
    """Names as words: "a, b and c", or "a, b and 3 more" when there are over `most`."""
    items = list(dict.fromkeys(names))
    if len(items) > most:
        items = [*items[: most - 1], f"{len(items) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(items[:-1]), *items[-1:]]))
