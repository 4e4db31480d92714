"""Checks a study's changes and scenarios against its model, so that none is silently without effect."""

from collections.abc import Collection

from htncomp.errors import Findings, Place, did_you_mean, listing, refusal
from htncomp.model.head_counts import check_not_copied
from htncomp.model.scenario import BASELINE, Change
from htncomp.model.stratum_rows import is_nobody
from htncomp.model.study import Study


def check_scenarios(study: Study, findings: Findings) -> None:
    taken = {BASELINE.casefold(), ""}
    for scenario in study.scenarios:
        if scenario.name.casefold() in taken:
            remedy = f'Give each scenario a name of its own, other than "{BASELINE}".'
            findings.fault("S21", f'A scenario cannot be called "{scenario.name}".', remedy, scenario.place())
        taken.add(scenario.name.casefold())
    for change in (*study.changes, *(change for scenario in study.scenarios for change in scenario.changes)):
        with findings.collecting():
            (_check_parameter if change.kind == "parameter" else _check_program)(study, change)
            if change.start > study.end:
                message = f'The change to "{change.name}" starts in {change.start:g}, after the run has ended.'
                findings.warn("WS02", message, "Start it earlier, or run for longer.", change.place())


def _check_parameter(study: Study, change: Change) -> None:
    framework, databook = study.framework, study.databook
    connections = {connection.name: connection for connection in (*databook.transfers, *databook.interactions)}
    _known(
        change.name, [*framework.parameter, *connections], "parameter, transfer or interaction", change.place("name")
    )
    if change.name in connections:
        pairs = connections[change.name].pairs
        origins = [origin for origin, _ in pairs]
        targets = [to for origin, to in pairs if databook.picks(change.populations, origin)]
    else:
        origins, targets = list(study.populations_of(change.name)), []
    for names, known, what in (
        (change.populations, origins, "population"),
        (change.to_populations, targets, "to-population"),
    ):
        for name in names:
            _known(name, databook.choices(name, known, change.place()), f'{what} of "{change.name}"', change.place())
    if change.value is not None and not is_nobody(change.value):
        check_not_copied(study, change.name, change.populations, change.place())


def _check_program(study: Study, change: Change) -> None:
    if study.active_progbook is None:
        message = f'The {change.kind} of "{change.name}" is changed, but programs are off.'
        raise refusal("S23", message, "Give a program book, and the year that programs start.", change.place("name"))
    _known(change.name, study.active_progbook.program, "program", change.place("name"))
    if change.populations or change.to_populations:
        message = f"A program's {change.kind} is not split by population."
        raise refusal("S20", message, "Leave populations out, or make a program for each.", change.place())
    levels = [change.factor] if change.value is None else [*change.value.values, change.value.constant]
    # Under `atomica`, a one-off program can reach a person more than once a year.
    may_repeat = study.conventions == "atomica" and not study.active_progbook.program[change.name].is_continuous
    most = 1.0 if change.kind == "coverage" and change.value is not None and not may_repeat else float("inf")
    for level in levels:
        if level is not None and not (0 <= level <= most and level < float("inf")):
            remedy = "Coverage is a share: write 0.8 for 80%." if change.kind == "coverage" else "Give 0 or more."
            message = f'The {change.kind} of "{change.name}" cannot be {level:g}.'
            raise refusal("S24", message, remedy, change.place("value"))


def _known(name: str, known: Collection[str], what: str, place: Place) -> None:
    if name not in known:
        remedy = did_you_mean(name, known) + f"The choices are: {listing(known, 12) or 'none'}."
        raise refusal("S22", f'"{name}" is not a {what}.', remedy, place)
