"""Says once what is true of many cells."""

from htncomp.errors import Findings, Place, listing


class GroupedWarnings:
    """One warning for each code, about the first cell, with a short list of the others."""

    def __init__(self) -> None:
        self._groups: dict[str, tuple[str, str, dict[Place, None]]] = {}

    def add(self, code: str, message: str, remedy: str, place: Place) -> None:
        self._groups.setdefault(code, (message, remedy, {}))[2][place] = None

    def report(self, findings: Findings) -> None:
        for code, (message, remedy, places) in self._groups.items():
            first, *others = places
            also = f" Likewise {listing(cell_name(place, first) for place in others)}." if others else ""
            findings.warn(code, message + also, remedy, first)


def cell_name(place: Place, seen_from: Place) -> str:
    """A cell's address, with its sheet if that is another."""
    return place.cell if place.sheet == seen_from.sheet else f'{place.cell} on "{place.sheet}"'
