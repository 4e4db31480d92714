"""Model objects remember where they were read from, so that a later fault can name the cell."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from htncomp.errors import NOWHERE, Place


@dataclass(frozen=True, kw_only=True)
class Located:
    """`places` maps a field's name to its cell, and "" to the object's own. It plays no part in equality."""

    places: Mapping[str, Place] = field(default_factory=dict, compare=False, repr=False)

    def place(self, field_name: str = "") -> Place:
        return self.places.get(field_name) or self.places.get("", NOWHERE)
