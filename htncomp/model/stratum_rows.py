"""Which row of a table stands for each stratum."""

from collections.abc import Mapping

from htncomp.model.framework import Characteristic, Framework, Parameter, Quantity
from htncomp.model.selectors import Group, Selectors
from htncomp.model.series import Series


def counts_people(quantity: Quantity, framework: Framework) -> bool:
    """Whether a figure for a group of strata is their sum, so that it says nothing of each."""
    if isinstance(quantity, Parameter):
        starts = any(compartment.initial == quantity.name for compartment in framework.compartments)
        return starts or (quantity.format == "number" and bool(framework.links_of(quantity.name)))
    return not (isinstance(quantity, Characteristic) and quantity.denominator)


def is_nobody(series: Series) -> bool:
    """Zero is the one head count that holds for every stratum of its group."""
    return series.has_data and not any(series.values or (series.constant,))


def narrowest_rows(rows: Mapping[str, Series], selectors: Selectors, counts: bool) -> dict[str, list[str]]:
    """For each stratum, the labels of its most specific rows. More than one is a clash."""
    groups: dict[str, Group] = {}
    covering: dict[str, list[str]] = {}
    for label, series in rows.items():
        members = selectors.members(label)
        if len(members) == 1 or (members and (not counts or is_nobody(series))):
            groups[label] = selectors.group(label)
            for stratum in members:
                covering.setdefault(stratum, []).append(label)
    return {
        stratum: [a for a in labels if not any(groups[b].is_narrower_than(groups[a]) for b in labels if b != a)]
        for stratum, labels in covering.items()
    }
