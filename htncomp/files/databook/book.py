"""Databooks: read one, write one, or make a blank one."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import permutations, product

from htncomp.errors import Findings
from htncomp.files.databook.reader import read_databook, recorded_framework
from htncomp.files.databook.strata import drives_the_model, with_strata
from htncomp.files.databook.tables import DEFAULT_SOURCE, is_stratified
from htncomp.files.databook.writer import write_databook
from htncomp.model.databook import Connection, Databook, Population, Table
from htncomp.model.framework import Framework, Interaction, Named, Quantity
from htncomp.model.populations import check_populations
from htncomp.model.selectors import Selectors
from htncomp.model.series import Series
from htncomp.model.stratum_rows import counts_people
from htncomp.model.units import NO_UNITS, unit_label

__all__ = ["blank_databook", "read_databook", "recorded_framework", "write_databook"]


def blank_databook(
    framework: Framework,
    populations: Sequence[Population],
    years: Iterable[float],
    transfers: Sequence[Named] = (),
) -> Databook:
    """A databook that holds only defaults. A transfer joins all populations of its type, at a rate of 0.

    A transfer's type is the framework's first, unless it is given as a Population with a type.
    A framework with dimensions brings its own populations.
    """
    findings = Findings()
    if framework.dimensions:
        populations = with_strata(populations, framework, findings)
    else:
        check_populations(populations, framework, findings)
    findings.raise_faults()
    headings = tuple(sorted({float(year) for year in years}))
    listed = Databook(populations=tuple(populations), dimensions=framework.dimensions)
    paged = {name: quantity for name, quantity in framework.quantities.items() if quantity.page}
    return replace(
        listed,
        tables={name: _blank_table(quantity, framework, listed, headings) for name, quantity in paged.items()},
        transfers=tuple(_blank_transfer(transfer, framework, listed, headings) for transfer in transfers),
        interactions=tuple(_blank_interaction(entry, listed, headings) for entry in framework.interactions),
    )


def _blank_table(quantity: Quantity, framework: Framework, listed: Databook, years: tuple[float, ...]) -> Table:
    series = _prefilled(quantity.default, unit_label(quantity), quantity.provenance)
    if is_stratified(quantity, framework):
        counts = counts_people(quantity, framework)
        return Table(rows=dict.fromkeys(_blank_labels(quantity, framework, counts), series), years=years, counts=counts)
    labels = ("All",) if quantity.one_row_for_all else listed.populations_of(quantity.population_type)
    return Table(rows=dict.fromkeys(labels, series), years=years)


def _blank_transfer(transfer: Named, framework: Framework, listed: Databook, years: tuple[float, ...]) -> Connection:
    kind = transfer.type if isinstance(transfer, Population) else framework.population_types[0].name
    nobody = Series(constant=0.0, units="Rate (per year)", source="Assumption: nobody moves")
    pairs = dict.fromkeys(permutations(listed.populations_of(kind), 2), nobody)
    return Connection(name=transfer.name, label=transfer.label, from_type=kind, to_type=kind, pairs=pairs, years=years)


def _blank_interaction(entry: Interaction, listed: Databook, years: tuple[float, ...]) -> Connection:
    every_pair = product(listed.populations_of(entry.from_type), listed.populations_of(entry.to_type))
    pairs = dict.fromkeys(every_pair, _prefilled(entry.default, NO_UNITS))
    return Connection(
        name=entry.name, label=entry.label, from_type=entry.from_type, to_type=entry.to_type, pairs=pairs, years=years
    )


def _blank_labels(quantity: Quantity, framework: Framework, counts: bool) -> Sequence[str]:
    """Head counts that the model runs on need every stratum; other figures start as one row, unless `by` says more."""
    selectors = Selectors(framework.dimensions)
    if counts and drives_the_model(quantity) and (quantity.default != 0 or not quantity.one_row_for_all):
        return selectors.strata
    return selectors.labels(quantity.by, quantity.place("by"))


def _prefilled(default: float | None, units: str, provenance: str = "") -> Series:
    notes = [provenance] if default is None else [DEFAULT_SOURCE, provenance]
    return Series(constant=default, units=units, source=". ".join(filter(None, notes)))
