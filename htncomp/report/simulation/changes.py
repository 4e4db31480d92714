"""What a study and its scenarios change, in words."""

from collections.abc import Mapping

from htncomp.engine.run import Run
from htncomp.errors import listing
from htncomp.model.framework import Named
from htncomp.model.scenario import Change
from htncomp.model.study import Study
from htncomp.report import numbers
from htncomp.report.labels import population_labels
from htncomp.report.page import Section, Table

EVERY_RUN = "Baseline and every scenario"
_PATHS = {"linear": "in a straight line", "s-curve": "along an S-shaped curve"}


def own_changes(study: Study) -> list[str]:
    return [change_in_words(study, change) for change in study.changes]


def scenario_changes(runs: Mapping[str, Run]) -> dict[str, list[str]]:
    """What each scenario changes, beyond what the baseline does."""
    (_, baseline), *others = runs.items()
    return {name: own_changes(run.study)[len(baseline.study.changes) :] for name, run in others}


def change_rows(runs: Mapping[str, Run]) -> list[list[str]]:
    """A row for each change: where it applies, and what it is."""
    name, baseline = next(iter(runs.items()))
    rows = [[EVERY_RUN if len(runs) > 1 else name, text] for text in own_changes(baseline.study)]
    return rows + [[name, text] for name, texts in scenario_changes(runs).items() for text in texts or ["No change."]]


def changes_section(runs: Mapping[str, Run]) -> Section:
    rows = change_rows(runs)
    return Section("What was changed", [Table(["Scenario", "Change"], rows, text_columns=2)] if rows else [])


def change_in_words(study: Study, change: Change) -> str:
    subject, level, start = _subject(study, change), _level(study, change), numbers.year(change.start)
    if change.shape == "step" or change.reached is None or change.reached <= change.start:
        return f"{subject} is {level}, from {start} on."
    return f"{subject} moves {_PATHS[change.shape]}, between {start} and {numbers.year(change.reached)}, to {level}."


def _subject(study: Study, change: Change) -> str:
    book, databook = study.progbook, study.databook
    known: tuple[Named, ...] = book.programs if book else ()
    if change.kind == "parameter":
        known = (*study.framework.parameters, *databook.transfers, *databook.interactions)
    label = next((item.label for item in known if item.name == change.name), change.name)
    lead = {"parameter": "", "budget": "Spending on ", "capacity": "The capacity of ", "coverage": "The coverage of "}
    labels, text = population_labels(study), f"{lead[change.kind]}“{label}”"
    origin = "in" if change.name in study.framework.parameter else "from"
    for word, names in ((origin, change.populations), ("to", change.to_populations)):
        if names:
            text += f" {word} {listing((labels.get(name, name) for name in names), most=len(names))}"
    return text


def _level(study: Study, change: Change) -> str:
    value = change.value
    if value is None:
        return f"{numbers.entered(1.0 if change.factor is None else change.factor)} times what it would have been"
    if not value.years:
        return _amount(study, change, value.constant or 0.0)
    points = [
        f"{_amount(study, change, v)} in {numbers.year(y)}" for y, v in zip(value.years, value.values, strict=True)
    ]
    between = " (each held until the next)" if change.stepped else " (joined by straight lines)"
    return listing(points, most=len(points)) + (between if len(points) > 1 else "")


def _amount(study: Study, change: Change, value: float) -> str:
    book, text = study.progbook, numbers.entered(value)
    if change.kind == "parameter" or book is None:
        return text
    if change.kind == "budget":
        return f"{numbers.money(text, book.currency)} a year"
    yearly = "" if book.program[change.name].is_continuous else " a year"
    return f"{text} people{yearly}" if change.kind == "capacity" else f"{numbers.entered(100 * value)}%{yearly}"
