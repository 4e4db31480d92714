"""The short answer of a simulation: as figures, as a table and in sentences."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from htncomp.analysis import cascade as cascades
from htncomp.analysis.cascade import Snapshot
from htncomp.analysis.pooling import pooled, population_columns
from htncomp.analysis.spending import total_spend
from htncomp.engine.run import Run
from htncomp.errors import listing
from htncomp.model.series import Floats
from htncomp.model.study import Study
from htncomp.report import numbers
from htncomp.report.labels import population_labels, study_title

Runs = Mapping[str, Run]
_MOST_LINES = 9
# With more scenarios than this, they go down the table and not across it.
MOST_ACROSS = 3


@dataclass(frozen=True)
class Line:
    """A quantity over time, in total or, if it has none, in one `population`."""

    quantity: str
    population: str | None
    label: str
    values: Floats


def who(study: Study, populations: Sequence[str]) -> str:
    labels = population_labels(study)
    if study.only and len(populations) == len(labels):
        return f"only {listing(study.only, most=4)}"
    if len(populations) == len(labels) > 1 or list(populations) == ["All"]:
        return "all populations"
    return listing((labels[name] for name in populations), most=4)


def overview(run: Run, populations: Sequence[str] | None = None, most: int = _MOST_LINES) -> list[Line]:
    """What stands in for a cascade: the first compartments, or else the first parameters."""
    framework, labels = run.study.framework, population_labels(run.study)
    wanted = [list(labels)[column] for column in population_columns(list(labels), populations)]
    shown = [c for c in framework.compartments if c.kind in ("ordinary", "sink")] or framework.parameters
    lines: list[Line] = []
    for quantity in shown[:most]:
        names = [name for name in run.populations(quantity.name) if name in wanted]
        if not names:
            continue
        # Decided by kind and not by value, so that every scenario has the same lines.
        if quantity.name in framework.compartment or len(names) == 1:
            lines.append(Line(quantity.name, None, quantity.label, pooled(run, quantity.name, names)))
        else:
            lines += [
                Line(quantity.name, name, f"{quantity.label}, {labels[name]}", pooled(run, quantity.name, name))
                for name in names
            ]
    return lines[:most]


def key_snapshots(runs: Runs) -> list[Snapshot]:
    """The baseline now and at the end, then each scenario at the end. Empty without a cascade."""
    (name, baseline), *others = runs.items()
    if not cascades.usable_cascades(baseline.study):
        return []
    cascade = cascades.find_cascade(baseline.study)
    own = cascades.snapshots({name: baseline}, cascade, cascades.headline_years(baseline, cascade))
    return own + cascades.snapshots(dict(others), cascade, None)


def headline_figures(runs: Runs) -> dict[str, object]:
    """The `headline` of summary.json."""
    if shots := key_snapshots(runs):
        fields = ("scenario", "year", "stage", "count", "share", "conversion", "loss")
        stages = [
            dict(zip(fields, (shot.scenario, shot.year, *row), strict=True))
            for shot in shots
            for row in zip(shot.stages, shot.counts, shot.share, shot.conversion, shot.loss, strict=True)
        ]
        return {"cascade": cascades.find_cascade(next(iter(runs.values())).study).name, "stages": stages}
    keys = ("scenario", "year", "quantity", "population", "value")
    rows = [
        (name, run.times[-1], line.quantity, line.population, line.values[-1])
        for name, run in runs.items()
        for line in overview(run)
    ]
    return {"cascade": None, "quantities": [dict(zip(keys, row, strict=True)) for row in rows]}


def stage_cells(shot: Snapshot) -> list[str]:
    pairs = zip(shot.counts, shot.share, strict=True)
    return [f"{numbers.number(numbers.whole(count))} ({numbers.percent(share)})" for count, share in pairs]


def short_table(runs: Runs) -> tuple[str, list[str], list[list[str]]]:
    """A title, headings and rows of text."""
    first_name, first = next(iter(runs.items()))
    study = first.study

    def heading(scenario: str, year: float) -> str:
        return f"{scenario} {numbers.year(year)}" if len(runs) > 1 else numbers.year(year)

    if shots := key_snapshots(runs):
        cascade = cascades.find_cascade(study)
        rows = [list(row) for row in zip(shots[0].stages, *map(stage_cells, shots), strict=True)]
        title = f"{cascade.name}: {who(study, cascades.cascade_populations(study, cascade))}"
        if len(runs) > MOST_ACROSS:
            rows = [[heading(shot.scenario, shot.year), *stage_cells(shot)] for shot in shots]
            return title, ["Scenario", *shots[0].stages], rows
        return title, ["Stage", *(heading(shot.scenario, shot.year) for shot in shots)], rows
    lines = [overview(run) for run in runs.values()]
    rows = [
        [same[0].label, numbers.number(same[0].values[0]), *(numbers.number(x.values[-1]) for x in same)]
        for same in zip(*lines, strict=True)
    ]
    ends = [heading(name, run.times[-1]) for name, run in runs.items()]
    title = study_title(study) + (f", only {listing(study.only, most=4)}" if study.only else "")
    if len(rows) == _MOST_LINES and len(overview(first, most=_MOST_LINES + 1)) > _MOST_LINES:
        title += f" (the first {_MOST_LINES} rows; results.csv has every quantity)"
    return title, ["Quantity", heading(first_name, first.times[0]), *ends], rows


def sentences(runs: Runs) -> list[str]:
    """The findings in words. Stage names are quoted, since they may be any part of speech."""
    shots = key_snapshots(runs)
    if not shots:
        return []
    baseline = [shot for shot in shots if shot.scenario == shots[0].scenario]
    end, only = baseline[-1], next(iter(runs.values())).study.only
    found = [_standing(shot, f" ({shot.scenario})" if len(runs) > 1 else "") for shot in baseline]
    found[:0] = [f"These results count only {listing(only)}."] if only else []
    if (stage := end.largest_loss) is not None:
        found.append(
            f"The largest gap in {numbers.year(end.year)} is between “{end.stages[stage - 1]}” and "
            f"“{end.stages[stage]}”: {numbers.percent(end.conversion[stage])} get that far, and "
            f"{_people(end.loss[stage])} do not."
        )
    for shot in shots[len(baseline) :]:
        gain = shot.gain_over(end)[-1]
        change = f"{_people(abs(gain))} {'more' if gain > 0 else 'fewer'} than" if gain else "as many as"
        found.append(
            f"Under “{shot.scenario}”, {_people(shot.counts[-1])} ({numbers.percent(shot.share[-1])}) are at "
            f"“{shot.stages[-1]}” in {numbers.year(shot.year)}: {change} in the baseline."
            + _extra_spending(runs[shot.scenario], runs[end.scenario])
        )
    return found


def _extra_spending(run: Run, baseline: Run) -> str:
    book, usual = run.study.active_progbook, total_spend(baseline)
    extra = total_spend(run) - usual
    if book is None or not abs(extra) > cascades.NEGLIGIBLE * usual:
        return ""
    amount = numbers.money(numbers.rounded(abs(extra), words=True), book.currency)
    return f" Programs cost {amount} {'more' if extra > 0 else 'less'} over the run."


def _standing(shot: Snapshot, scenario: str) -> str:
    text = f"In {numbers.year(shot.year)}{scenario} the model has {_people(shot.counts[0])} people "
    text += f"at the stage “{shot.stages[0]}”"
    if len(shot.stages) > 1:
        text += f", of whom {_people(shot.counts[-1])} ({numbers.percent(shot.share[-1])}) "
        text += f"reach “{shot.stages[-1]}”"
    return text + "."


def _people(count: float) -> str:
    return numbers.rounded(numbers.whole(count), words=True)
