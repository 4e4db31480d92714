"""From a draft to a checked framework, and back. Both formats get their defaults here."""

from dataclasses import MISSING, fields, replace
from typing import Any

from htncomp.errors import Findings, InputError
from htncomp.files.framework.schema import TABLES, Draft, Entry, Table
from htncomp.model.framework import Cascade, Conventions, Framework, Link, Named, Stage
from htncomp.model.framework_checks import check_framework
from htncomp.model.framework_checks.cascades import fallback_cascades
from htncomp.model.framework_checks.links import FLOW_FORMATS, check_matrix_heading, report_leak
from htncomp.model.strata import Move

_KNOWN_FORMATS = (*FLOW_FORMATS, "fraction")


def build_framework(draft: Draft, findings: Findings, conventions: Conventions | None) -> Framework:
    """Fill in the defaults and add every fault to `findings`."""
    about = {key: value for key, value in draft.about.values.items() if key != "format_version"}
    if conventions:
        about["conventions"] = conventions
    links = tuple(Link(places=entry.places, **entry.values) for entry in draft.links)
    framework = Framework(places=draft.about.places, links=links, **about)
    for table in TABLES:
        if entries := draft.tables.get(table.key):
            built: dict[str, Any] = {table.key: tuple(_build(table, entry, framework) for entry in entries)}
            framework = replace(framework, **built)
        if table.key == "compartments":  # Moves need the compartments, and the defaults of parameters need the moves.
            moves = [link for entry in draft.moves for link in _move_links(entry, framework)]
            framework = replace(framework, links=(*links, *moves))

    checks = Findings()
    framework = replace(
        _with_implied_junctions(framework, checks),
        pages=_all_pages(framework),
        links=_ordered_links(framework),
        cascades=tuple(map(_cascade, draft.cascades)),
    )
    for heading in draft.matrix_headings:
        check_matrix_heading(framework, heading.values["name"], heading.values["type"], heading.places, checks)
    check_framework(framework, checks)
    _report(checks, draft, findings)
    return replace(framework, cascades=framework.cascades or fallback_cascades(framework))


def stated_values(table: Table, item: Any, framework: Framework) -> dict[str, Any]:
    """The values that a file must state to give `item`: those that differ from their defaults."""
    values = {field.key: getattr(item, field.key) for field in table.fields}
    plain = {field.name: field.default for field in fields(item) if field.default is not MISSING}
    defaults: dict[str, Any] = {"attributes": {}, **plain, **_defaults(table, values, framework)}
    return {key: value for key, value in values.items() if value != defaults.get(key)}


def stated_cascades(framework: Framework) -> tuple[Cascade, ...]:
    return () if framework.cascades == fallback_cascades(framework) else framework.cascades


def stated_moves(framework: Framework) -> list[dict[str, Any]]:
    """The moves as a file states them: one for each parameter and destination, without defaults."""
    stated = []
    for (move, parameter), names in framework.moves.items():
        chosen = None if names == framework.movable else names
        values = {"dimension": move.dimension, "parameter": parameter, "compartments": chosen, "to": move.to}
        stated.append({key: value for key, value in values.items() if value})
    return stated


def _move_links(entry: Entry, framework: Framework) -> list[Link]:
    if entry.damaged:
        return []
    move = Move(entry.values["dimension"], entry.values.get("to"))
    places = entry.places | dict.fromkeys(("source", "target"), entry.places.get("compartments", entry.places[""]))
    return [
        Link(places=places, source=name, target=name, parameter=entry.values["parameter"], move=move)
        for name in entry.values.get("compartments") or framework.movable
    ]


def _build(table: Table, entry: Entry, framework: Framework) -> Any:
    values = dict(entry.values)
    if values.get("format", "").lower() in _KNOWN_FORMATS:
        values["format"] = values["format"].lower()
    for field in table.fields:
        if field.key == "label":
            values.setdefault("label", values["name"])
        elif field.required:  # Its absence has been reported; carry on to find the other faults.
            values.setdefault(field.key, {"names": (), "texts": (), "columns": {}}.get(field.kind, ""))
    return table.model(places=entry.places, **(_defaults(table, values, framework) | values))


def _defaults(table: Table, values: dict[str, Any], framework: Framework) -> dict[str, Any]:
    """The defaults that depend on other values."""
    has_page = values.get("page") is not None
    has_value = has_page or values.get("default") is not None
    unit = values.get("format")
    per_period = unit in ("number", "probability", "rate") and bool(framework.links_of(values["name"]))
    defaults = {
        **dict.fromkeys(("population_type", "from_type", "to_type"), framework.population_types[0].name),
        "sets_start": has_value and values.get("kind") not in ("source", "sink"),
        "calibrate": values.get("targetable", False) if table.key == "parameters" else has_page,
        "timescale": 1.0 if unit == "duration" or per_period else None,
    }
    return {field.key: defaults[field.key] for field in table.fields if field.key in defaults}


def _with_implied_junctions(framework: Framework, findings: Findings) -> Framework:
    compartments = []
    for compartment in framework.compartments:
        remainders = [link for link in framework.links_from(compartment.name) if link.parameter is None]
        if remainders and compartment.kind == "ordinary":
            message = f'"{compartment.name}" has a > link, which makes it a junction: nobody stays in it.'
            remedy = "Mark it as a junction, or put a parameter in place of the >."
            report_leak(framework, findings, message, remedy, remainders[0].place())
            if framework.conventions == "atomica":
                compartment = replace(compartment, kind="junction")
        compartments.append(compartment)
    return replace(framework, compartments=tuple(compartments))


def _all_pages(framework: Framework) -> tuple[Named, ...]:
    pages = {page.name: page for page in framework.pages}
    for quantity in framework.quantities.values():
        if quantity.page is not None:
            pages.setdefault(quantity.page, Named(name=quantity.page, label=quantity.page))
    return tuple(pages.values())


def _ordered_links(framework: Framework) -> tuple[Link, ...]:
    """Links in the order of their compartments, so that a file's layout cannot change a result."""
    rank = {name: position for position, name in enumerate(framework.quantities)}

    def order(link: Link) -> tuple[list[int], tuple[str, ...]]:
        move = (link.move.dimension, link.move.to or "") if link.move else ()
        return [rank.get(name or "", -1) for name in (link.source, link.target, link.parameter)], move

    return tuple(sorted(framework.links, key=order))


def _cascade(entry: Entry) -> Cascade:
    stages = tuple(
        Stage(places=stage.places, name=stage.values["name"], constituents=stage.values.get("constituents", ()))
        for stage in entry.values["stages"]
    )
    return Cascade(places=entry.places, name=entry.values["name"], stages=stages)


def _report(checks: Findings, draft: Draft, findings: Findings) -> None:
    """Pass on what the checks found, except about entries already reported as unreadable."""
    entries = [entry for table in draft.tables.values() for entry in table]
    entries += [stage for cascade in draft.cascades for stage in cascade.values["stages"]]
    damaged = {place for entry in entries if entry.damaged for place in entry.places.values()}
    if faults := [fault for fault in checks.faults if fault.place not in damaged]:
        with findings.collecting():
            raise InputError(*faults)
    for warning in checks.warnings:
        findings.warn(warning.code, warning.message, warning.remedy, warning.place)
