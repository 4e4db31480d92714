"""Reads a study's [uncertainty] table."""

from typing import Literal, get_args

from htncomp.errors import Findings, refusal
from htncomp.files.study.distributions import FIGURE_KEYS, read_distribution
from htncomp.files.toml_reader import Section
from htncomp.model.adjustment import Adjustment, Field
from htncomp.model.uncertainty import UncertainInput, Uncertainty

_TARGET_KEYS = ("how", "field", "program", "populations", "to_populations")
_HOWS: tuple[Literal["set", "scale", "add"], ...] = ("set", "scale", "add")


def read_uncertainty(top: Section, findings: Findings) -> Uncertainty:
    inputs: dict[str, UncertainInput] = {}
    workbooks = True
    with findings.collecting():
        table = top.section("uncertainty")
        table.allow_only("workbooks", "inputs")
        workbooks = table.flag("workbooks", True)
        for section in table.sections("inputs"):
            with findings.collecting():
                uncertain = _input(section)
                if inputs.setdefault(uncertain.name, uncertain) is not uncertain:
                    message = f'Two uncertain inputs are called "{uncertain.name}".'
                    findings.fault("U13", message, "Give each a name of its own.", section.place("name"))
    return Uncertainty(inputs=tuple(inputs.values()), workbooks=workbooks)


def _input(section: Section) -> UncertainInput:
    section.allow_only("name", "target", "distribution", "range", "source", *_TARGET_KEYS, *FIGURE_KEYS)
    entries = section.entries("target") if "target" in section else []
    if not entries:
        message = "This uncertain input acts on nothing."
        raise refusal("U12", message, 'Add a line such as target = "loss".', section.place("target"))
    targets = tuple(_target(section, entry) for entry, _ in entries)
    distribution, span = read_distribution(section), section.numbers("range", None)
    width = distribution.width if distribution else 1
    if distribution is None and span is None:
        message = "This uncertain input has neither a distribution nor a range."
        raise refusal("U10", message, "Give one, or both.", section.place())
    if width > 1 and width != len(targets):
        message = f"Each draw gives {width} numbers, but the targets number {len(targets)}."
        raise refusal("U10", message, "List one target for each number, in the same order.", section.place("target"))
    if span is not None and (width > 1 or len(span) != 2 or span[0] > span[1]):
        remedy = "Write range = [low, high]. An input that draws several numbers together cannot have one."
        raise refusal("U11", "This range cannot be used.", remedy, section.place("range"))
    return UncertainInput(
        name=section.text("name", "") or targets[0][0].name,
        targets=targets,
        distribution=distribution,
        range=(span[0], span[1]) if span else None,
        source=section.text("source", ""),
        places={"": section.place(), "target": section.place("target"), "range": section.place("range")},
    )


def _target(shared: Section, entry: str | Section) -> tuple[Adjustment, ...]:
    """A target written as a table may override what the input says for all its targets."""
    if isinstance(entry, Section):
        entry.allow_only("name", *_TARGET_KEYS)

    def giving(key: str) -> Section:
        return entry if isinstance(entry, Section) and key in entry else shared

    name: str = entry.text("name") if isinstance(entry, Section) else entry
    program = giving("program").text("program", None)
    field: Field = giving("field").choice("field", get_args(Field), "outcome" if program else "value")
    if program and field != "outcome":
        remedy = f"Leave it out. For a program's {field}, the target is the program."
        raise refusal("U12", 'The key "program" goes only with an outcome.', remedy, giving("program").place("program"))
    how = giving("how").choice("how", _HOWS, _HOWS[0])
    return tuple(
        Adjustment(name, population, how=how, field=field, to_population=to, program=program)
        for population in giving("populations").texts("populations", None) or (None,)
        for to in giving("to_populations").texts("to_populations", None) or (None,)
    )
