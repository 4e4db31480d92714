"""What a comparison rests on: how it counts, its strategies, its values and its uncertain inputs."""

from collections.abc import Iterator

from htncomp.analysis.economics.result import Comparison
from htncomp.errors import listing
from htncomp.model.study import Study
from htncomp.model.uncertainty import UncertainInput
from htncomp.model.valuation import Constant, Cost, Value
from htncomp.report import numbers
from htncomp.report.comparison.words import per_effect
from htncomp.report.page import Table
from htncomp.report.simulation.changes import own_changes

_SOURCE = "Source or assumption"
_ACTS = {"set": "replaces", "scale": "multiplies", "add": "adds to"}
_CHARGED = {
    "per_person_year": "a person-year",
    "per_event": "an event",
    "per_year": "a year",
    "once": "once",
}


def basis(comparison: Comparison) -> str:
    """The perspective, period, discounting and within-cycle weights, which go wherever the figures go."""
    if comparison.study is None:
        return "Costs and effects are the table's own: htncomp has not discounted them."
    return f"{comparison.study.compare.perspective.capitalize()} perspective. {comparison.settings['method']}"


def stated_settings(comparison: Comparison) -> dict[str, str]:
    threshold = comparison.threshold
    return {
        "Reference strategy": comparison.reference,
        "Threshold": "None given" if threshold is None else per_effect(comparison, threshold),
        "Draws": f"{comparison.samples:,}" if comparison.samples else "None",
    }


def assumption_tables(study: Study) -> Iterator[Table]:
    yield Table(["Strategy", "What it is"], list(_strategy_rows(study)), text_columns=2)
    constants = [[c.label or c.name, c.name, _constant(c), c.description] for c in study.valuation.constants]
    yield Table(["Constant", "Code name", "Value", _SOURCE], constants, text_columns=4)
    yield Table(["Value", "Of", "Amount", _SOURCE], list(_value_rows(study)), "As written in the study.", 4)
    inputs = [[each.name, _distribution(each), each.source or "None given"] for each in study.uncertainty.inputs]
    yield Table(["Uncertain input", "Distribution", _SOURCE], inputs, text_columns=3)


def _strategy_rows(study: Study) -> Iterator[list[str]]:
    described = {strategy.name: strategy.description for strategy in study.strategies or study.scenarios}
    if shared := own_changes(study):
        yield ["Every strategy", " ".join(shared)]
    for name, variant in study.compared.items():
        changes = own_changes(variant)[len(shared) :] or ["The model's inputs are unchanged."]
        yield [name, " ".join([described.get(name, ""), *changes]).strip()]


def _value_rows(study: Study) -> Iterator[list[str]]:
    valuation = study.valuation
    named: list[tuple[str, Value]] = [(f"{cost.category} ({cost.perspective})", cost) for cost in valuation.costs]
    named += [("Utility lost" if value.decrement else "Utility", value) for value in valuation.utilities]
    named += [("Disability weight", value) for value in valuation.disability]
    for name, value in named:
        yield [name, _counted(value), _amount(value), value.description]
    for lost in valuation.life_lost:
        years = "From a life table" if lost.life_table else lost.years or "Those within the period"
        yield ["Years of life lost", _counted(lost), years, lost.description]


def _counted(value: Value) -> str:
    parts = [listing((*value.states, *value.flows)), value.populations and f"in {listing(value.populations)}"]
    parts.append(f"share: {value.share}" if value.share else "")
    if isinstance(value, Cost):
        if value.each_population and not value.states:
            parts.insert(0, "Worked out for each population and added up")
        parts += [listing(value.programs), value.strategies and f"only under {listing(value.strategies)}"]
    return "; ".join(part for part in parts if part) or "A fixed sum"


def _amount(value: Value) -> str:
    text = value.amount
    if isinstance(value, Cost):
        text = "What the programs spend" if value.programs else f"{text}, {_CHARGED[value.kind]}"
    return f"{text}, for {value.years} years" if value.years else text


def _constant(constant: Constant) -> str:
    values = [*constant.by_population.values(), *([] if constant.value is None else [constant.value])]
    return constant.formula or " to ".join(dict.fromkeys(map(numbers.entered, (min(values), max(values)))))


def _distribution(uncertain: UncertainInput) -> str:
    if (distribution := uncertain.distribution) is None:
        return "Not sampled"
    figures = (f"{name} {value:.4g}" for name, value in distribution.figures.items() if abs(value) < float("inf"))
    acts = listing(_ACTS[adjustment.how] for adjustment in uncertain.adjustments)
    return f"{', '.join([distribution.family.capitalize(), *figures])}; {acts} the value"
