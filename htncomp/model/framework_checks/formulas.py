"""Checks of what formulas and plots refer to, and of the order in which formulas can be worked out."""

from htncomp.errors import Findings, Place
from htncomp.model.formula import COMPARISONS, Aggregation, FlowReference, Formula, Operation, parse_flow
from htncomp.model.framework import Framework, Parameter
from htncomp.model.framework_checks.attributes import check_attributes
from htncomp.model.framework_checks.names import check_known, check_unique, find_loops, types_differ
from htncomp.model.plot_spec import plot_series

_QUANTITY = "compartment, characteristic or parameter"


def check_formulas(framework: Framework, findings: Findings) -> None:
    formulas: dict[str, Formula] = {}
    for parameter in framework.parameter.values():
        with findings.collecting():
            if formula := parameter.formula:
                formulas[parameter.name] = formula
                _check_references(framework, parameter, formula, findings)
                check_attributes(framework, formula, parameter.population_type, parameter.place("function"), findings)
                if framework.conventions == "atomica" and _adds_comparisons(formula):
                    message = f'"{parameter.name}" adds or subtracts comparisons. Atomica takes their sum as "or".'
                    remedy = "Write (a>1)|(b>1) for either, or 1*(a>1)+1*(b>1) to count them."
                    findings.warn("WF03", message, remedy, parameter.place("function"))
    # A derivative's value is known before the step, so reading it waits for nothing.
    ordered = {name: f.names for name, f in formulas.items() if not framework.parameter[name].is_derivative}
    for loop in find_loops(ordered):
        message = f"A formula depends on itself: {' uses '.join(loop)}."
        remedy = "Break the loop, or make one of them a derivative."
        findings.fault("F55", message, remedy, framework.parameter[loop[0]].place("function"))
    _check_flows_are_outputs(framework, formulas, findings)


def check_plots(framework: Framework, findings: Findings) -> None:
    check_unique("F80", "plot name", [(plot.name, plot.place("name")) for plot in framework.plots], findings)
    for plot in framework.plots:
        place = plot.place("quantities")
        with findings.collecting():
            for series in plot_series(plot):
                formula = series.formula or Formula(tuple(parse_flow(q) or q for q in series.quantities))
                for name in formula.names:
                    check_known("F82", _QUANTITY, name, framework.quantities, place, findings)
                for flow in formula.flows:
                    _known_flow_names(framework, flow, "F82", place, findings)
                if formula.attributes or Operation("table_sum", 1) in formula.terms:
                    remedy = "Make it a parameter, and plot that."
                    findings.fault("F83", "A plot cannot read an attribute or a table.", remedy, place)


def _check_references(framework: Framework, parameter: Parameter, formula: Formula, findings: Findings) -> None:
    place = parameter.place("function")
    interactions = {interaction.name for interaction in framework.interactions}
    used = []
    for name in formula.names:
        if name in interactions:
            message = f'The interaction "{name}" can only be the second argument of a population sum or mean.'
            findings.fault("F57", message, f"Write a formula such as SRC_POP_AVG(quantity, {name}).", place)
        elif check_known("F54", _QUANTITY, name, framework.quantities, place, findings):
            used.append(name)
    for flow in formula.flows:
        used += _known_flow_names(framework, flow, "F54", place, findings)
        idle = flow.parameter in framework.parameter and not framework.links_of(flow.parameter or "")
        if flow.whole_parameter and idle:
            message = f'"{flow.parameter}:flow" has no value, because "{flow.parameter}" moves nobody.'
            findings.fault("F59", message, "Name a parameter that is used in a transition.", place)
    if formula.aggregation:
        if used == list(formula.names):
            _check_aggregation(framework, parameter, formula.aggregation, findings)
        return
    for name in used:
        if types_differ(framework, parameter.population_type, framework.quantities[name].population_type):
            message = f'"{parameter.name}" uses "{name}", which is of another population type.'
            findings.fault("F56", message, "Bring it across with SRC_POP_SUM or SRC_POP_AVG.", place)


def _known_flow_names(
    framework: Framework, flow: FlowReference, code: str, place: Place, findings: Findings
) -> list[str]:
    parts = (
        ("compartment", flow.source, framework.compartment),
        ("compartment", flow.target, framework.compartment),
        ("parameter", flow.parameter, framework.parameter),
    )
    return [name for what, name, known in parts if name and check_known(code, what, name, known, place, findings)]


def _check_aggregation(framework: Framework, parameter: Parameter, call: Aggregation, findings: Findings) -> None:
    if call.interaction is None:
        return
    place = parameter.place("function")
    interactions = {interaction.name: interaction for interaction in framework.interactions}
    if not check_known("F54", "interaction", call.interaction, interactions, place, findings):
        return
    between = interactions[call.interaction]
    read = [framework.quantities[name].population_type for name in (call.quantity, call.weight) if name]
    if call.function.startswith("TGT") and types_differ(framework, between.from_type, between.to_type):
        message = f'{call.function} cannot use "{between.name}", which joins two population types.'
        findings.fault("F58", message, "Use the SRC_ form.", place)
    elif types_differ(framework, between.from_type, *read) or types_differ(
        framework, between.to_type, parameter.population_type
    ):
        message = f'"{between.name}" goes from type "{between.from_type}" to type "{between.to_type}".'
        remedy = f'The quantities in the formula must be of the first type, and "{parameter.name}" of the second.'
        findings.fault("F58", message, remedy, place)


def _check_flows_are_outputs(framework: Framework, formulas: dict[str, Formula], findings: Findings) -> None:
    """Flows are known only after the parameters of a step, so nothing that the step needs may use them."""
    needed_by = {
        name: name
        for name, parameter in framework.parameter.items()
        if framework.links_of(name) or parameter.is_derivative or (name in formulas and formulas[name].aggregation)
    }
    pending = list(needed_by)
    while pending:
        name = pending.pop()
        for used in formulas[name].names if name in formulas else ():
            if used not in needed_by:
                needed_by[used] = needed_by[name]
                pending.append(used)
    for name, formula in formulas.items():
        if formula.flows and name in needed_by:
            user = "it is" if needed_by[name] == name else f'"{needed_by[name]}" needs it and is'
            message = f'"{name}" uses a flow, but {user} worked out before the flows of each step.'
            remedy = "Transitions, derivatives and sums across populations must use sizes and rates instead."
            findings.fault("F49", message, remedy, framework.parameter[name].place("function"))


def _adds_comparisons(formula: Formula) -> bool:
    is_truth: list[bool] = []
    for term in formula.terms:
        if not isinstance(term, Operation):
            is_truth.append(False)
            continue
        all_truths = all([is_truth.pop() for _ in range(term.arity)])  # noqa: C419 (every operand must be popped)
        if all_truths and term.symbol in ("+", "-"):
            return True
        is_truth.append(term.symbol in COMPARISONS or (all_truths and term.symbol in ("&", "|", "*")))
    return False
