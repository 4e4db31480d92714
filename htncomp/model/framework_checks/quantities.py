"""Checks of compartments, characteristics and parameters, each taken by itself."""

from collections import Counter

from htncomp.errors import Findings, listing
from htncomp.model.framework import Characteristic, Compartment, Framework, Parameter
from htncomp.model.framework_checks.names import check_known, find_loops, types_differ


def check_quantities(framework: Framework, findings: Findings) -> None:
    for compartment in framework.compartments:
        if compartment.kind in ("source", "sink") and (compartment.page or compartment.sets_start):
            message = f'"{compartment.name}" is a {compartment.kind}, so it takes no data and no starting size.'
            place = compartment.place("page" if compartment.page else "sets_start")
            findings.fault("F21", message, "Remove its databook page and setup weight.", place)
        else:
            _check_data(compartment, findings)
    members = sound_members(framework)
    for characteristic in framework.characteristics:
        _check_data(characteristic, findings)
        _check_parts(framework, characteristic, findings)
        _check_members(framework, characteristic, members.get(characteristic.name, Counter()), findings)
    parts = {c.name: (*c.components, *filter(None, [c.denominator])) for c in framework.characteristics}
    for loop in find_loops(parts):
        message = f"A characteristic is built from itself: {' uses '.join(loop)}."
        place = framework.characteristic[loop[0]].place("components")
        findings.fault("F34", message, "Take one of them out of the other.", place)
    for parameter in framework.parameters:
        _check_value_source(parameter, findings)
        _check_options(framework, parameter, findings)


def sound_members(framework: Framework) -> dict[str, Counter[str]]:
    """The compartments under each compartment and characteristic, omitting any undefined or circular."""
    members = {name: Counter([name]) for name in framework.compartment}
    pending = [c for c in framework.characteristics if c.components and c.name not in members]
    while ready := [c for c in pending if all(part in members for part in c.components)]:
        for characteristic in ready:
            members[characteristic.name] = sum((members[p] for p in characteristic.components), Counter())
        pending = [c for c in pending if c.name not in members]
    return members


def _check_data(item: Compartment | Characteristic, findings: Findings) -> None:
    if item.page is not None:
        return
    if item.default:
        message = f'"{item.name}" has a default of {item.default:g} but no databook page.'
        remedy = "Give it a page. Without one, the only default allowed is 0."
        findings.fault("F23", message, remedy, item.place("default"))
    elif item.sets_start and item.default is None:
        message = f'"{item.name}" is to set starting sizes, but has no databook page and no default.'
        remedy = "Give it a page or a default of 0, or remove its setup weight (sets_start)."
        findings.fault("F22", message, remedy, item.place("sets_start"))
    if item.calibrate:
        message = f'"{item.name}" is marked for calibration but has no databook page.'
        findings.fault("F24", message, "Give it a page, or remove the mark.", item.place("calibrate"))


def _check_parts(framework: Framework, item: Characteristic, findings: Findings) -> None:
    known = {**framework.compartment, **framework.characteristic}
    parts = [(name, "components") for name in item.components]
    for name, field in parts + ([(item.denominator, "denominator")] if item.denominator else []):
        if not check_known("F30", "compartment or characteristic", name, known, item.place(field), findings):
            continue
        if types_differ(framework, item.population_type, known[name].population_type):
            message = f'"{item.name}" uses "{name}", which is of another population type.'
            findings.fault("F31", message, "Build it from quantities of its own type.", item.place(field))
    below, place = known.get(item.denominator or ""), item.place("denominator")
    if isinstance(below, Characteristic) and below.denominator:
        message = f'The denominator of "{item.name}", "{below.name}", is itself a ratio.'
        findings.fault("F32", message, "Divide by a number of people, or use a parameter's formula.", place)
    elif below and item.sets_start and below.page is None:
        message = f'The ratio "{item.name}" sets starting sizes, but its denominator is not in the databook.'
        remedy = f'Give "{below.name}" a databook page, or give the ratio a setup weight of 0.'
        findings.fault("F33", message, remedy, place)


def _check_members(framework: Framework, item: Characteristic, members: Counter[str], findings: Findings) -> None:
    ends = [name for name in members if framework.compartment[name].kind in ("source", "sink")]
    if ends and item.sets_start:
        message = f'"{item.name}" sets starting sizes but includes a source or sink: {listing(ends)}.'
        findings.fault("F35", message, "Take them out, or give it a setup weight of 0.", item.place("components"))
    if repeated := [name for name, count in members.items() if count > 1]:
        message = f'"{item.name}" counts some people twice in results: {listing(repeated)}.'
        findings.warn("WF02", message, "List components that do not overlap.", item.place("components"))


def _check_value_source(item: Parameter, findings: Findings) -> None:
    if item.is_derivative and (item.function is None or item.page is None):
        message = f'The derivative "{item.name}" needs both a formula and a databook page.'
        remedy = "The formula gives its rate of change, and the databook its starting value."
        findings.fault("F41", message, remedy, item.place("is_derivative"))
    elif item.function is None and item.page is None:
        message = f'"{item.name}" has no formula and no databook page, so it has no value.'
        findings.fault("F40", message, "Give it one of the two. A default alone is not used.", item.place("page"))


def _check_options(framework: Framework, item: Parameter, findings: Findings) -> None:
    if item.timescale is not None and item.format == "proportion":
        message = f'"{item.name}" is a proportion, which has no timescale.'
        findings.fault("F42", message, "Remove the timescale.", item.place("timescale"))
    elif item.timescale is not None and item.timescale <= 0:
        message = f'The timescale of "{item.name}" must be above 0.'
        findings.fault("F42", message, "Give it in years: 1/12 is a month.", item.place("timescale"))
    links_known = all(k.parameter is None or k.parameter in framework.parameter for k in framework.links)
    if item.targetable and item.format == "number" and links_known and not framework.links_of(item.name):
        message = f'"{item.name}" is a number that programs can target, but it moves nobody.'
        findings.fault("F43", message, "Use it in a transition, or make it not targetable.", item.place("targetable"))
    if item.timed and (item.format != "duration" or item.is_derivative or item.targetable):
        message = f'"{item.name}" is timed, so it must be a duration, and neither a derivative nor targetable.'
        findings.fault("F44", message, "Change those settings, or make it not timed.", item.place("timed"))
    if item.minimum is not None and item.maximum is not None and item.minimum > item.maximum:
        message = f'The minimum of "{item.name}" ({item.minimum:g}) is above its maximum ({item.maximum:g}).'
        remedy, place = "Swap or correct the limits.", item.place("minimum")
        if framework.conventions == "atomica":
            findings.warn("WF08", f"{message} As in Atomica, its value is always the maximum.", remedy, place)
        else:
            findings.fault("F45", message, remedy, place)
