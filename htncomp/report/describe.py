"""A framework as Markdown, with a Mermaid flow diagram."""

import re
from collections.abc import Iterable, Sequence

from htncomp.model.framework import Characteristic, Compartment, Framework, Parameter, Quantity
from htncomp.model.printable import printable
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
    blocks += _strata_tables(framework)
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
    return printable("\n\n".join(filter(None, blocks))) + "\n"


def _strata_tables(framework: Framework) -> list[str]:
    blocks = []
    if framework.dimensions:
        sizes = " × ".join(f"{_text(d.label)} ({len(d.levels)})" for d in framework.dimensions)
        blocks.append(f"## Strata\n\n{sizes}: {framework.strata.count:,} strata.")
    for d in framework.dimensions:
        rows = list(zip(map(_text, d.levels), *(map(_number, c) for c in d.attributes.values()), strict=True))
        headings = ("Level", *(_code(f"{d.name}.{name}") for name in d.attributes))
        blocks += [_table(f"Levels of {_text(d.label)} ({_code(d.name)})", headings, rows), _text(d.description)]
    blocks.append(_table("Moves between strata", ("Along", "To", "Parameter", "Compartments"), _move_rows(framework)))
    for table in framework.tables:
        rows = list(zip(*(map(_number, column) for column in table.columns.values()), strict=True))
        headings = tuple(_code(f"{table.name}.{name}") for name in table.columns)
        blocks += [_table(f"Table {_code(table.name)}", headings, rows), _text(table.description)]
    return blocks


def _move_rows(framework: Framework) -> list[tuple[str, ...]]:
    return [
        (
            _code(move.dimension),
            _text(move.to or "the next level"),
            _code(parameter),
            "all" if names == framework.movable else ", ".join(map(_code, names)),
        )
        for (move, parameter), names in framework.moves.items()
    ]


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
    for link in (link for link in framework.links if link.move is None):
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
    if isinstance(item, Compartment) and item.initial:
        return f"from {_code(item.initial)}"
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
    ways = (
        f"along {_code(k.move.dimension)}" if k.move else f"{_code(k.source)} → {_code(k.target)}"
        for k in framework.links_of(item.name)
    )
    return ", ".join(dict.fromkeys(ways))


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
