"""Checks a study's values and strategies against its model, so that none is silently wrong or without effect."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import combinations

from htncomp.errors import Findings, InputError, Place, did_you_mean, listing, refusal
from htncomp.model.dependencies import with_inputs
from htncomp.model.formula import parse_flow, parse_formula
from htncomp.model.framework import Framework, Link
from htncomp.model.framework_checks.attributes import check_attributes
from htncomp.model.quantities import flow_type, resolve_quantity
from htncomp.model.scenario import Scenario
from htncomp.model.scenario_checks import check_scenarios
from htncomp.model.study import Study
from htncomp.model.valuation import Cost, LifeLost, Utility, Value

_PROGRAMS_OFF = "S23"


def check_valuation(study: Study, findings: Findings) -> None:
    """What must hold for any command. The years, and whether programs are on, matter only to a comparison."""
    sound = Findings()
    for value in study.valuation.values:
        with sound.collecting():
            _check_value(study, value)
    if not sound.faults:
        _check_overlaps(study, sound)
    _check_strategies(study, sound)
    for name, members in study.compare.subgroups.items():
        for member in members:
            with sound.collecting():
                known = [population.name for population in study.databook.populations]
                place = study.compare.place(f"subgroups.{name}")
                check_known(member, study.databook.choices(member, known, place), "population", place)
    with findings.collecting():
        sound.raise_faults()


def check_known(name: str, known: Collection[str], what: str, place: Place) -> None:
    if name not in known:
        remedy = did_you_mean(name, known) + f"The choices are: {listing(known, 12) or 'none'}."
        raise refusal("E06", f'"{name}" is not a {what}.', remedy, place)


def formula_types(study: Study, text: str, place: Place) -> set[str]:
    """The population types that a formula reads. Raises an InputError if it cannot be a value."""
    formula, framework = parse_formula(text, place), study.framework
    if formula.aggregation or formula.is_random:
        remedy = "Make it a parameter of the framework, and name that."
        raise refusal("E07", f'"{text}" is random, or adds over populations.', remedy, place)
    for name in formula.names:
        check_known(name, framework.quantities, "constant or a quantity of the framework", place)
    for flow in formula.flows:
        resolve_quantity(framework, flow.text, place)
    types = {framework.quantities[name].population_type for name in formula.names}
    findings, stratified = Findings(), framework.population_types[0].name
    check_attributes(framework, formula, stratified, place, findings)
    findings.raise_faults()
    types |= {stratified for term in formula.attributes if term.owner in framework.strata.dimensions}
    return types | {flow_type(framework, flow) for flow in formula.flows}


def type_of(study: Study, value: Value) -> str:
    """The population type in which a value is counted."""
    texts = [*value.formulas.items(), *(("states", name) for name in (*value.states, *value.flows))]
    kinds = {kind for key, text in texts for kind in formula_types(study, text, value.place(key))}
    if len(kinds) > 1:
        remedy = "Give each type an entry of its own. A constant takes a population_type."
        raise refusal("E08", f"This mixes the population types {listing(sorted(kinds))}.", remedy, value.place())
    named = [population.type for population in study.databook.populations if population.name in value.populations]
    return next(iter((*kinds, *named, study.databook.populations[0].type)))


def populations_of(study: Study, value: Value) -> tuple[str, ...]:
    if study.databook.dimensions and value.populations:
        return study.databook.select(value.populations, place=value.place("populations"))
    return tuple(dict.fromkeys(value.populations)) or study.databook.populations_of(type_of(study, value))


def compartments_of(framework: Framework, value: Value) -> list[str]:
    return [member for state in value.states for member in framework.members(state)]


def _links_of(framework: Framework, text: str) -> tuple[Link, ...]:
    flow = parse_flow(text)
    return framework.links_matching(flow) if flow else ()


def _check_value(study: Study, value: Value) -> None:
    framework = study.framework
    counts = [*framework.compartment, *(c.name for c in framework.characteristics if not c.denominator)]
    for state in value.states:
        check_known(state, counts, "compartment or a count of people", value.place("states"))
        if state in framework.compartment and framework.compartment[state].kind in ("source", "junction"):
            remedy = f'Value the flow through it instead: flows = ["{state}:"].'
            raise refusal("E09", f'Nobody ever stays in "{state}".', remedy, value.place("states"))
    for text in value.flows:
        _check_flow(study, text, value.place("flows"))
    links = [f"{k.source}:{k.target}:{k.parameter or ''}" for text in value.flows for k in _links_of(framework, text)]
    for key, names in (("states", compartments_of(framework, value)), ("flows", links)):
        if twice := [name for name, count in Counter(names).items() if count > 1]:
            raise refusal("E10", f"{listing(twice)} would be counted twice.", "List each once.", value.place(key))
    known = study.databook.populations_of(type_of(study, value))
    for name in value.populations:
        choices = study.databook.choices(name, known, value.place("populations"))
        check_known(name, choices, "population in which this can be counted", value.place("populations"))
    if not known:
        message = "This counts nobody: the databook has no population of its type."
        raise refusal("E09", message, "Add such a population, or delete the entry.", value.place())
    _check_shares(study, value)
    if isinstance(value, Cost):
        for name in value.strategies:
            check_known(name, study.compared, "strategy", value.place("strategies"))
        if value.is_shared and len(populations_of(study, value)) > 1:
            _check_one_sum(study, value)


def shares_of(value: Value) -> Iterator[tuple[str, str, float]]:
    """The field, formula and least value of each of its figures that cannot be above 1."""
    if value.share:
        yield "share", value.share, 0.0
    if not isinstance(value, Cost | LifeLost) and not (isinstance(value, Utility) and value.flows):
        yield "amount", value.amount, -1.0 if isinstance(value, Utility) and not value.decrement else 0.0


def _check_shares(study: Study, value: Value) -> None:
    """A utility, weight or share that is read straight from data must not be a percentage."""
    for key, name, least in shares_of(value):
        if name not in study.framework.parameter or study.framework.parameter[name].function:
            continue
        for row in filter(None, (study.databook.series(name, p) for p in populations_of(study, value))):
            for number in row.values or (row.constant or 0.0,):
                if not least <= number <= 1:
                    remedy = f"Give {least:g} to 1: write 0.2 for 20%."
                    raise refusal("E14", f'"{name}" cannot be {number:g} here.', remedy, value.place(key))


def _check_flow(study: Study, text: str, place: Place) -> None:
    if (flow := parse_flow(text)) is None:
        remedy = 'Write "from:to", ":to" for all who arrive, "from:" for all who leave, or "parameter:flow".'
        raise refusal("E09", f'"{text}" is not a flow.', remedy, place)
    resolve_quantity(study.framework, text, place)
    if not study.framework.links_matching(flow):
        remedy = "Check its direction; htncomp describe lists the links."
        raise refusal("E09", f'"{text}" counts nobody: the framework has no such link.', remedy, place)


def _check_one_sum(study: Study, cost: Cost) -> None:
    """A fixed cost is paid once, so its formula must give one answer whichever population is asked."""
    framework, populations = study.framework, populations_of(study, cost)
    formulas = [parse_formula(text) for text in cost.formulas.values()]
    reads = with_inputs(framework, [name for formula in formulas for name in formula.names])
    formulas += [f for name in reads & framework.parameter.keys() if (f := framework.parameter[name].formula)]
    changes = [change for variant in study.compared.values() for change in variant.changes]
    differs = any(formula.flows for formula in formulas) or any(
        change.name in reads and len({study.databook.picks(change.populations, name) for name in populations}) > 1
        for change in changes
    )
    for name in reads:
        rows = [study.databook.series(name, population) for population in populations]
        differs |= name not in framework.parameter or len({r and (r.constant, r.years, r.values) for r in rows}) > 1
    if differs:
        remedy = "Add each_population = true to charge it in each one, or name one in populations."
        raise refusal("E11", "This is one sum, but its formula differs by population.", remedy, cost.place("amount"))


def _check_overlaps(study: Study, findings: Findings) -> None:
    """A person has one utility, and dies once. Entries with a share are trusted to divide people between them."""
    framework, valuation = study.framework, study.valuation
    utilities = [utility for utility in valuation.utilities if not utility.decrement]
    for what, values in (("a utility", utilities), ("years of life lost", valuation.life_lost)):
        covered = [
            (
                value,
                {*compartments_of(framework, value), *(k for text in value.flows for k in _links_of(framework, text))},
                set(populations_of(study, value)),
            )
            for value in values
            if not value.share
        ]
        for (first, these, here), (second, those, there) in combinations(covered, 2):
            if these & those and here & there:
                message = f"{first.place().key or 'Another entry'} already gives {what} for some of these people."
                remedy = "List them once. For a loss on top of a utility, use decrement."
                findings.fault("E10", message, remedy, second.place())


def _check_strategies(study: Study, findings: Findings) -> None:
    taken = {""}
    for strategy in study.strategies:
        if strategy.name.casefold() in taken:
            message = f'A strategy cannot be called "{strategy.name}".'
            findings.fault("E12", message, "Give each strategy a name of its own.", strategy.place())
        taken.add(strategy.name.casefold())
    with findings.collecting():
        if study.compare.reference is not None:
            check_known(study.compare.reference, study.compared, "strategy", study.compare.place("reference"))
    with findings.collecting():
        if faults := [fault for fault in strategy_findings(study).faults if fault.code != _PROGRAMS_OFF]:
            raise InputError(*faults)


def strategy_findings(study: Study) -> Findings:
    """What is wrong with the strategies' changes."""
    changes, findings = tuple(change for strategy in study.strategies for change in strategy.changes), Findings()
    check_scenarios(replace(study, changes=(), scenarios=(Scenario(name="Strategies", changes=changes),)), findings)
    return findings
