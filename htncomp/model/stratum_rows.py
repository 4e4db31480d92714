"""Which row of a table stands for each stratum."""

from collections.abc import Mapping

from htncomp.model.framework import Characteristic, Framework, Parameter, Quantity
from htncomp.model.selectors import Selectors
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
    return selectors.narrowest(
        label for label, series in rows.items() if not counts or is_nobody(series) or len(selectors.members(label)) == 1
    )
