"""The populations of a databook whose framework has dimensions, and the checks of its tables' rows."""

from collections.abc import Sequence
from dataclasses import replace

from htncomp.errors import Findings, Place, listing
from htncomp.model.databook import Population, Table
from htncomp.model.framework import Framework, Parameter, Quantity
from htncomp.model.populations import check_populations
from htncomp.model.selectors import Selectors
from htncomp.model.stratum_rows import narrowest_rows


def with_strata(listed: Sequence[Population], framework: Framework, findings: Findings) -> tuple[Population, ...]:
    """The strata in the framework's order, then the populations of other types. Listed strata keep their labels."""
    kind, selectors = framework.population_types[0].name, Selectors(framework.dimensions)
    strata = {name: Population(name=name, label=name, type=kind) for name in selectors.strata}
    others = [population for population in listed if population.type != kind]
    check_populations(others, framework, findings)
    remedy = "The framework's dimensions give the populations. List each once, or none of them."
    given: dict[str, Place] = {}
    for population in listed:
        members = selectors.members(population.name)
        name = min(members, default="")
        if population.type != kind:
            if members:
                message = f'"{population.name}" cannot name a population: it names strata.'
                findings.fault("D04", message, "Choose another abbreviation.", population.place())
        elif len(members) != 1 or name in given:
            message = f'"{population.name}" is listed twice, or is no single stratum such as "{selectors.strata[0]}".'
            findings.fault("D60", message, remedy, population.place())
        else:
            given[name] = population.place()
            strata[name] = replace(population, name=name, label=population.label or name)
    if given and (absent := [name for name in strata if name not in given]):
        findings.fault("D60", f"The list of populations lacks {listing(absent)}.", remedy, [*given.values()][-1])
    return (*strata.values(), *others)


def check_selector_rows(quantity: Quantity, table: Table, selectors: Selectors, findings: Findings) -> None:
    """Every label is a selector, and every stratum that needs a figure has just one."""
    before = len(findings.faults)
    for label, series in table.rows.items():
        if label != "Total":
            with findings.collecting():
                selectors.group(label, series.place())
    if len(findings.faults) > before:
        return
    narrowest = narrowest_rows(table.rows, selectors, table.counts)
    clashes: dict[tuple[str, str], list[str]] = {}
    for stratum in selectors.strata:
        if len(labels := narrowest.get(stratum, [])) > 1:
            clashes.setdefault((labels[0], labels[1]), []).append(stratum)
    for (first, second), strata in list(clashes.items())[:3]:
        message = (
            f'The rows "{first}" ({table.rows[first].place().cell}) and "{second}" of "{quantity.label}" '
            f"both cover {listing(strata, 3)}, and neither is more specific."
        )
        remedy = "Narrow or delete one, or add a row for the strata that they share."
        findings.fault("D61", message, remedy, table.rows[second].place())
    if drives_the_model(quantity):
        _check_cover(quantity, table, [name for name in selectors.strata if name not in narrowest], selectors, findings)


def drives_the_model(quantity: Quantity) -> bool:
    """Whether every stratum needs a figure. Other data only serve for comparison."""
    if isinstance(quantity, Parameter):
        return bool(quantity.page) and (not quantity.function or quantity.is_derivative)
    return bool(quantity.page) and getattr(quantity, "sets_start", False)


def _check_cover(
    quantity: Quantity, table: Table, lacking: list[str], selectors: Selectors, findings: Findings
) -> None:
    sums = [label for label in table.rows if label == "Total" or not selectors.members(label).isdisjoint(lacking)]
    if lacking and sums and table.counts:
        message = (
            f'"{quantity.label}" counts people, so the row "{sums[0]}" is a sum over its strata. '
            f"The model needs a figure for each, and has none for {listing(lacking, 4)}."
        )
        remedy = "Split the sum into a row for each stratum. Only a row of zeros may stand for several."
        findings.fault("D62", message, remedy, table.rows[sums[0]].place())
    elif lacking:
        remedy = "Give each stratum a row." if table.counts else 'Add rows that cover them, or one named "All".'
        findings.fault("D10", f'"{quantity.label}" has no row for {listing(lacking)}.', remedy, table.place())
