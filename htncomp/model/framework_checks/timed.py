"""Checks of chains of junctions and of fixed stays."""

from htncomp.errors import Findings, listing
from htncomp.model.duration_groups import DurationGroups, is_flush
from htncomp.model.framework import Compartment, Framework
from htncomp.model.framework_checks.names import find_loops


def check_junctions_and_stays(framework: Framework, findings: Findings) -> None:
    junctions = {c.name: c for c in framework.compartments if c.kind == "junction"}
    loops = find_loops(
        {name: [link.target for link in framework.links_from(name) if not link.move] for name in junctions}
    )
    for loop in loops:
        message = f"Junctions form a loop: {' to '.join(loop)}."
        findings.fault("F68", message, "Put an ordinary compartment in the loop.", junctions[loop[0]].place())
    if any(k.parameter is not None and k.parameter not in framework.parameter for k in framework.links):
        return
    if any(k.move and (k.source in junctions or is_flush(framework, k)) for k in framework.links):
        return
    sound = [_check_timed_outflows(framework, compartment, findings) for compartment in framework.compartments]
    if loops or not all(sound):
        return
    groups = DurationGroups(framework)
    for link in framework.links:
        if is_flush(framework, link) and groups.group.get(link.target) == link.parameter:
            message = f'At the end of the stay "{link.parameter}", people go to "{link.target}", in the same stay.'
            findings.fault("F71", message, "Send them to a compartment outside that stay.", link.place())
    for junction in junctions.values():
        _check_junction(framework, junction, groups, findings)


def _check_timed_outflows(framework: Framework, compartment: Compartment, findings: Findings) -> bool:
    timed = [link for link in framework.links_from(compartment.name) if is_flush(framework, link)]
    if timed and compartment.kind != "ordinary":
        message = f'"{compartment.name}" is a {compartment.kind}, so it cannot have a timed outflow.'
    elif len(timed) > 1:
        message = f'"{compartment.name}" has more than one timed outflow.'
    else:
        return True
    remedy = "Keep one timed outflow, from an ordinary compartment. To split it, send it to a junction."
    findings.fault("F70", message, remedy, timed[-1].place())
    return False


def _check_junction(framework: Framework, junction: Compartment, groups: DurationGroups, findings: Findings) -> None:
    name = junction.name
    if name in groups.group:
        for link in framework.links_into(name):
            if not groups.keeps_clock(link) and not is_flush(framework, link):
                message = f'The junction "{name}" is inside a fixed stay, but "{link.source}" is not in it.'
                findings.fault("F72", message, "Give those people a junction of their own.", link.place())
    elif shared := groups.upstream[name] & groups.downstream[name]:
        message = (
            f'The junction "{name}" returns people to the stay they came from ({listing(sorted(shared))}) '
            "but cannot keep their time in it."
        )
        remedy = "Use one junction for moves within the stay, and another for all other moves."
        findings.fault("F72", message, remedy, junction.place())
