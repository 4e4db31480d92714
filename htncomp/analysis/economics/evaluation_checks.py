"""Refuses a study that cannot be compared, and warns of what would flatter a strategy."""

from collections import Counter

from htncomp.analysis.economics.counting import Counting
from htncomp.analysis.economics.ledger import effect_of
from htncomp.errors import Findings, InputError, Notice, listing
from htncomp.model.dependencies import with_inputs
from htncomp.model.formula import parse_formula
from htncomp.model.program_checks import check_programs
from htncomp.model.scenario import Change
from htncomp.model.study import Study
from htncomp.model.valuation import Cost
from htncomp.model.valuation_checks import (
    check_known,
    check_valuation,
    compartments_of,
    populations_of,
    strategy_findings,
)


def check_comparison(study: Study) -> tuple[Notice, ...]:
    """Raises an InputError with every fault; returns the warnings."""
    findings = strategy_findings(study)
    check_values(study, findings)
    for strategy in study.strategies:
        check_programs(study.under(strategy), findings)
    findings.raise_faults()
    _warn_of_free_changes(study, findings)
    _warn_of_shared_costs(study, findings)
    if study.strategies and study.scenarios:
        message = "The study has strategies, so its scenarios were not compared."
        findings.warn("WE06", message, "To compare a scenario, copy it to [[strategies]].")
    return tuple(notice for notice in findings.warnings if notice not in study.warnings)


def check_values(study: Study, findings: Findings) -> None:
    """That costs and health can be counted, whatever is compared."""
    check_valuation(study, findings)
    _check_spending(study, findings)
    valuation, plan = study.valuation, study.compare
    if not (valuation.has_dalys if effect_of(study) == "dalys" else valuation.utilities):
        wanted = {None: "health", "dalys": "DALYs", "qalys": "QALYs"}[plan.effect]
        remedy = "Add [[utilities]] to the study for QALYs, or [[disability]] and [[life_lost]] for DALYs."
        findings.fault("E17", f"The study has no values from which to count {wanted}.", remedy, plan.place("effect"))
    try:
        counting = Counting(study)
    except InputError as error:
        raise InputError(*findings.faults, *error.faults) from None
    findings.raise_faults()
    _warn_of_dates(study, counting, findings)
    _warn_of_gaps(study, findings)


def _check_spending(study: Study, findings: Findings) -> None:
    plan, entries = study.compare, [cost for cost in study.valuation.costs if cost.programs]
    place = entries[0].place("programs") if entries else plan.place("program_spending")
    if study.active_progbook is None:
        if entries or plan.program_spending:
            remedy = "Give a program book, and the year that programs start."
            findings.fault("E18", "Program spending is to be counted, but programs are off.", remedy, place)
        return
    if entries and plan.program_spending is False:
        message = "This counts program spending, but program_spending is false."
        findings.fault("E18", message, "Delete one of the two.", place)
    listed = Counter(name for cost in entries for name in cost.programs)
    for cost in entries:
        for name in cost.programs:
            with findings.collecting():
                check_known(name, [*study.active_progbook.program, "*"], "program", cost.place("programs"))
            if listed[name] > 1:
                findings.fault("E10", f'"{name}" is listed twice.', "List each program once.", cost.place("programs"))


def _warn_of_dates(study: Study, counting: Counting, findings: Findings) -> None:
    first, last = counting.first, counting.last
    for cost in study.valuation.costs:
        over = (cost.start is not None and cost.start >= last) or (cost.end is not None and cost.end <= first)
        if over or (cost.year is not None and not first <= cost.year <= last):
            message = f"This cost falls outside the years counted, {first:g} to {last:g}, so it is left out."
            findings.warn("WE01", message, "Correct its dates, or count a longer period.", cost.place())
    if not first - 1 <= counting.origin < last:
        message = f"Discounting starts in {counting.origin:g}, but the years counted are {first:g} to {last:g}."
        findings.warn("WE01", message, "Check discount_from.", study.compare.place("discount_from"))
    starts = [c.start for variant in study.compared.values() for c in variant.changes[len(study.changes) :]]
    if starts and max(min(starts), study.start) < first:
        message = f"Strategies differ from {min(starts):g}, but nothing is counted before {first:g}."
        findings.warn("WE01", message, "Start the period when they do.", study.compare.place("period"))


def _warn_of_gaps(study: Study, findings: Findings) -> None:
    framework, valuation = study.framework, study.valuation
    if effect_of(study) == "dalys":
        if not valuation.life_lost and any(compartment.kind == "sink" for compartment in framework.compartments):
            message = "The DALYs count no years of life lost, so a death looks like a gain."
            findings.warn("WE02", message, "Add [[life_lost]] to the study.")
        return
    covered: dict[str, set[str]] = {}
    for utility in valuation.utilities:
        for name in () if utility.decrement else compartments_of(framework, utility):
            covered.setdefault(name, set()).update(populations_of(study, utility))
    living = [c.name for c in framework.compartments if c.kind == "ordinary" and framework.links_from(c.name)]
    if missing := [name for name in living if not covered.get(name, set()) >= set(study.populations_of(name))]:
        message = f"Some or all of the people in {listing(missing)} have no utility, so they count as dead."
        findings.warn("WE02", message, "Give them one in [[utilities]], even if it is 0.")


def _counted_costs(study: Study) -> list[Cost]:
    societal = study.compare.perspective == "societal"
    return [cost for cost in study.valuation.costs if societal or cost.perspective != "societal"]


def _counts_spending(study: Study) -> bool:
    return study.active_progbook is not None and study.compare.program_spending is not False


def _warn_of_free_changes(study: Study, findings: Findings) -> None:
    """A strategy that only moves parameters pays for what follows from the change, but not for making it."""
    costs, framework = _counted_costs(study), study.framework
    if not costs and not _counts_spending(study):
        message = f"No cost is counted from the {study.compare.perspective} perspective."
        findings.warn("WE03", message, "Add [[costs]] to the study, or switch programs on.")
        return
    names = [name for cost in costs for text in cost.formulas.values() for name in parse_formula(text).names]
    priced = with_inputs(framework, names)
    for strategy in study.strategies or study.scenarios:
        pays = any(strategy.name in cost.strategies for cost in costs) or any(
            change.name in priced if change.kind == "parameter" else _counts_spending(study)
            for change in strategy.changes
        )
        if strategy.changes and not pays and not any(_buys_events(study, costs, c) for c in strategy.changes):
            changed = listing(change.name for change in strategy.changes)
            message = f'"{strategy.name}" changes {changed} for free: it pays only for what follows from that.'
            remedy = f'If the change itself costs money, add [[costs]] with strategies = ["{strategy.name}"].'
            findings.warn("WE04", message, remedy, strategy.place())


def _buys_events(study: Study, costs: list[Cost], change: Change) -> bool:
    """Whether it raises the rate of a flow that has a price, such as screening."""
    flows = [flow for cost in costs for text in cost.flows for flow in parse_formula(text).flows]
    if not any(link.parameter == change.name for flow in flows for link in study.framework.links_matching(flow)):
        return False
    if change.value is None:
        return (change.factor or 0.0) > 1
    rows = [study.databook.series(change.name, population) for population in study.populations_of(change.name)]
    return any(row and row.has_data and change.value.at(study.end) > row.at(study.end) for row in rows)


def _warn_of_shared_costs(study: Study, findings: Findings) -> None:
    shared = [
        (cost.category, set(populations_of(study, cost)))
        for cost in _counted_costs(study)
        if cost.is_shared and not cost.programs
    ]
    if study.active_progbook and _counts_spending(study):
        shared += [(program.label, set(program.populations)) for program in study.active_progbook.programs]
    groups = [set(study.databook.select(members)) for members in study.compare.subgroups.values()]
    if split := [name for name, served in shared if any(served & group and served - group for group in groups)]:
        message = f"Subgroups leave out the costs that they share with others ({listing(split)}), so they look cheaper."
        remedy = "Decide on the whole population, or give these costs per person or with each_population."
        findings.warn("WE05", message, remedy, study.compare.place("subgroups"))
