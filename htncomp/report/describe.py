"""A framework as Markdown, with a Mermaid flow diagram."""

import re
from collections.abc import Iterable, Sequence

from htncomp.model.framework import Characteristic, Compartment, Framework, Parameter, Quantity
from htncomp.model.years import years_text

_SHAPES = {"ordinary": '["{}"]', "source": '(["{}"])', "sink": '[("{}")]', "junction": '{{"{}"}}'}


def describe(framework: Framework) -> str:
    """Everything that defines the model, for a reader who has not opened its file."""
    settings = f"Conventions: {framework.conventions}."
    if framework.dt is not None:
        settings += f" Time step in years: {years_text(framework.dt)}."
    blocks = [f"# {_text(framework.name)}", _text(framework.description), settings, _diagram(framework)]
    if len(framework.population_types) > 1:
        types = [(_code(kind.name), _text(kind.label)) for kind in framework.population_types]
        blocks.append(_table("Population types", ("Code name", "Name"), types))
    blocks += _quantity_tables(framework)
    interactions = [
        (_code(i.name), _text(i.label), _code(i.from_type), _code(i.to_type)) for i in framework.interactions
    ]
    blocks.append(_table("Interactions", ("Code name", "Name", "From type", "To type"), interactions))
    for cascade in framework.cascades:
        stages = [(_text(stage.name), _sum(stage.constituents)) for stage in cascade.stages]
        blocks.append(_table(f"Stages of {_text(cascade.name)}", ("Stage", "Counts"), stages))
    entries = [
        (_text(page.label), _text(q.label), _number(q.default), _text(q.guidance))
        for page in framework.pages
        for q in framework.quantities.values()
        if q.page == page.name
    ]
    blocks.append(_table("What the databook holds", ("Page", "Table", "Default", "Guidance"), entries))
    return "\n\n".join(filter(None, blocks)) + "\n"


def _quantity_tables(framework: Framework) -> list[str]:
    def row(item: Quantity, *details: str) -> tuple[str, ...]:
        population_type = _code(item.population_type) if len(framework.population_types) > 1 else ""
        return (_code(item.name), _text(item.label), population_type, *details, _text(item.description))

    def headings(*details: str) -> tuple[str, ...]:
        return ("Code name", "Name", "Population type", *details, "Description")

    compartments = [row(c, c.kind, _sets_start(c)) for c in framework.compartments]
    characteristics = [row(c, _definition(c), _sets_start(c)) for c in framework.characteristics]
    parameters = [
        row(p, _format(p), _value(p), _limits(p), _moves(framework, p), "yes" if p.targetable else "")
        for p in framework.parameters
    ]
    return [
        _table("Compartments", headings("Kind", "Sets starting sizes"), compartments),
        _table("Characteristics", headings("Counts", "Sets starting sizes"), characteristics),
        _table("Parameters", headings("Format", "Value", "Limits", "Moves people", "Targetable"), parameters),
    ]


def _diagram(framework: Framework) -> str:
    if not framework.compartments:
        return ""
    # Numbered nodes, because a code name such as "end" would be Mermaid syntax.
    node = {compartment.name: f"c{n}" for n, compartment in enumerate(framework.compartments)}
    lines = [node[c.name] + _SHAPES[c.kind].format(_mermaid(c.label)) for c in framework.compartments]
    for link in framework.links:
        arrow = "-.->" if framework.compartment[link.target].kind == "sink" else "-->"
        label = _mermaid(link.parameter or "the rest")
        lines.append(f'{node[link.source]} {arrow}|"{label}"| {node[link.target]}')
    return "\n".join(["## Flows", "", "```mermaid", "flowchart LR", *(f"    {line}" for line in lines), "```"])


def _table(title: str, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """A titled table without its empty columns; nothing if it has no rows."""
    if not rows:
        return ""
    used = [n for n in range(len(headings)) if any(row[n] for row in rows)]
    lines = [f"| {' | '.join(row[n] for n in used)} |" for row in (headings, ["---"] * len(headings), *rows)]
    return "\n".join([f"## {title}", "", *lines])


def _sets_start(item: Compartment | Characteristic) -> str:
    return "yes" if item.sets_start else ""


def _definition(item: Characteristic) -> str:
    return _sum(item.components) + (f", divided by {_code(item.denominator)}" if item.denominator else "")


def _format(item: Parameter) -> str:
    timescale = "" if item.timescale in (None, 1) else f"timescale {years_text(item.timescale or 1)} years"
    return ", ".join(filter(None, (_text(item.format), timescale, "fixed stay" if item.timed else "")))


def _value(item: Parameter) -> str:
    if item.function is None:
        return "databook"
    return ("databook, then changes yearly by " if item.is_derivative else "") + _code(item.function)


def _limits(item: Parameter) -> str:
    bounds = (("≥", item.minimum), ("≤", item.maximum))
    return ", ".join(f"{sign} {_number(bound)}" for sign, bound in bounds if bound is not None)


def _moves(framework: Framework, item: Parameter) -> str:
    return ", ".join(f"{_code(k.source)} → {_code(k.target)}" for k in framework.links_of(item.name))


def _sum(names: Iterable[str]) -> str:
    return " + ".join(map(_code, names))


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:.15g}"


def _text(text: str) -> str:
    """A user's text on one line, with nothing that Markdown would act on."""
    return re.sub(r"[\\`*_\[\]<>|$~#&]", r"\\\g<0>", " ".join(text.split()))


def _code(text: str) -> str:
    if "`" in text:
        return _text(text)
    return "`" + " ".join(text.split()).replace("|", "\\|") + "`"


def _mermaid(text: str) -> str:
    return re.sub(r"[^\w ,.()-]", lambda match: f"#{ord(match.group())};", " ".join(text.split()))
