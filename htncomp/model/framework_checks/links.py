"""Checks of the transitions."""

from collections.abc import Mapping

from htncomp.errors import Findings, Place
from htncomp.model.framework import Compartment, Framework, Link, Parameter
from htncomp.model.framework_checks.names import check_known, check_type, types_differ

FLOW_FORMATS = ("number", "probability", "rate", "duration", "proportion")


def check_links(framework: Framework, findings: Findings) -> None:
    for link in (link for link in framework.links if link.move is None):
        known = [
            check_known("F60", "compartment", name, framework.compartment, link.place(end), findings)
            for name, end in ((link.source, "source"), (link.target, "target"))
        ]
        if link.parameter is not None:
            known.append(check_known("F60", "parameter", link.parameter, framework.parameter, link.place(), findings))
        if all(known):
            _check_link(framework, link, findings)
    for compartment in framework.compartments:
        _check_outflows(framework, compartment, findings)


def check_matrix_heading(
    framework: Framework, name: str, matrix_type: str | None, places: Mapping[str, Place], findings: Findings
) -> None:
    """A heading must be a compartment of its matrix's type, even where it has no links."""
    matrix_type = matrix_type or framework.population_types[0].name
    check_type(framework, matrix_type, places["type"], findings)
    known = check_known("F60", "compartment", name, framework.compartment, places[""], findings)
    if known and types_differ(framework, matrix_type, framework.compartment[name].population_type):
        message = f'"{name}" is not of this matrix\'s population type, "{matrix_type}".'
        findings.fault("F61", message, "Give each type a matrix, with the type in its corner.", places[""])


def report_leak(framework: Framework, findings: Findings, message: str, remedy: str, place: Place) -> None:
    """A structure that creates or loses people: Atomica runs it, and the corrected conventions do not."""
    if framework.conventions == "atomica":
        findings.warn("WF01", message, remedy, place)
    else:
        findings.fault("F67", message, remedy, place)


def _check_link(framework: Framework, link: Link, findings: Findings) -> None:
    source, target = framework.compartment[link.source], framework.compartment[link.target]
    parameter = framework.parameter.get(link.parameter or "")
    if types_differ(framework, *(item.population_type for item in (source, target, parameter) if item)):
        message = f'The transition from "{source.name}" to "{target.name}" mixes population types.'
        findings.fault("F61", message, "Use compartments and a parameter of one type.", link.place())
    if source.kind == "sink" or target.kind == "source":
        message = (
            f'Nobody can leave the sink "{source.name}".'
            if source.kind == "sink"
            else f'Nobody can enter the source "{target.name}".'
        )
        findings.fault("F64", message, "Remove the transition, or check its direction.", link.place())
    elif source.kind == "source":
        if parameter is None or parameter.format != "number" or len(framework.links_of(parameter.name)) > 1:
            message = f'A flow out of the source "{source.name}" needs a parameter of its own, in number format.'
            findings.fault("F65", message, "Use a number parameter that no other transition uses.", link.place())
    elif parameter:
        _check_format(link, source, parameter, findings)


def _check_format(link: Link, source: Compartment, parameter: Parameter, findings: Findings) -> None:
    if parameter.format not in FLOW_FORMATS:
        message = f'"{parameter.name}" moves people, so its format cannot be "{parameter.format}".'
        findings.fault("F62", message, f"Choose one of {', '.join(FLOW_FORMATS)}.", parameter.place("format"))
    elif source.kind == "junction" and parameter.format != "proportion":
        message = f'"{parameter.name}" leads out of the junction "{source.name}" but is a {parameter.format}.'
        findings.fault("F66", message, "A junction shares people out: use a proportion.", link.place())
    elif source.kind != "junction" and parameter.format == "proportion":
        message = f'"{parameter.name}" is a proportion, but "{source.name}" is not a junction.'
        findings.fault("F66", message, "Use a probability or rate, or mark the junction.", link.place())


def _check_outflows(framework: Framework, compartment: Compartment, findings: Findings) -> None:
    name, seen = compartment.name, set()
    links = framework.links_from(name)
    # A repeated move is a fault of its own.
    for link in (*(k for k in links if not k.move), *dict.fromkeys(k for k in links if k.move)):
        if link.parameter in seen and link.parameter is None:
            message = f'"{name}" has two > links. Each takes the whole remainder, which creates people.'
            report_leak(framework, findings, message, "Keep one, and give the other a proportion.", link.place())
        elif link.parameter in seen:
            message = f'"{link.parameter}" drives two flows out of "{name}".'
            findings.fault("F63", message, "Give each flow its own parameter, or use a junction.", link.place())
        seen.add(link.parameter)
    if compartment.kind == "junction" and not seen and all(k.source in framework.compartment for k in framework.links):
        message = f'The junction "{name}" has no way out, so people who enter it are lost.'
        report_leak(
            framework,
            findings,
            message,
            "Add a transition out of it, or make it a sink.",
            compartment.place(),
        )
