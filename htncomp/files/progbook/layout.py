"""The names in Atomica's program book, and how a typed name finds what it stands for."""

from collections.abc import Iterable, Mapping

from htncomp.files.sheets.names import Spellings, full_names
from htncomp.model.framework import Named

TARGETING, SPENDING, EFFECTS = "Program targeting", "Spending data", "Program effects"
POPULATION_BLOCK, COMPARTMENT_BLOCK = "Targeted to (populations)", "Targeted to (compartments)"
NAME_HEADINGS = ("Abbreviation", "Display name")
BASELINE, OVERLAP, JOINT, UNCERTAINTY = EFFECT_HEADINGS = (
    "Baseline value",
    "Coverage interaction",
    "Impact interaction",
    "Uncertainty",
)
# Atomica refuses a value under a heading it does not know, but stops reading at an ignore mark.
EFFECT_SOURCE = "#ignore Source"
FORMAT_VERSION = 1

# A field of Program, and its row in a spending table.
ROW_LABELS = {
    "spend": "Annual spend",
    "unit_cost": "Unit cost",
    "capacity_limit": "Capacity constraint",
    "saturation": "Saturation",
    "recorded_coverage": "Coverage",
}
OLDER_ROW_LABELS = {"Total spend": "spend", "Capacity": "capacity_limit"}


def unit_choices(currency: str) -> dict[str, tuple[str, ...]]:
    """The unit labels of each field of Program. The first stands in for a blank."""
    return {
        "spend": (f"{currency}/year",),
        "unit_cost": (f"{currency}/person (one-off)", f"{currency}/person/year"),
        "capacity_limit": ("people/year", "people"),
        "saturation": ("N.A.",),
        "recorded_coverage": ("people/year", "people"),
    }


class Names(Spellings):
    """Finds a code name from a display name, or failing that from the code name itself."""

    def __init__(self, entries: Iterable[Named]) -> None:
        known = list(entries)
        self.labels: Mapping[str, str] = full_names(known)
        super().__init__(self.labels, [entry.name for entry in known])
