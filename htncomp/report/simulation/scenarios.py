"""Each scenario against the baseline: as figures and as a table."""

from htncomp.analysis import cascade as cascades
from htncomp.analysis.differences import Difference, difference
from htncomp.analysis.spending import spent_so_far
from htncomp.engine.run import Run
from htncomp.model.series import Floats
from htncomp.report import numbers
from htncomp.report.page import Table
from htncomp.report.simulation.headline import Runs, overview


def differences(runs: Runs) -> dict[str, list[Difference]]:
    """By scenario: each stage (or each first quantity, without a cascade), then spending if programs are on."""
    (_, baseline), *others = runs.items()
    before = _courses(baseline)
    return {
        name: [
            difference(baseline, label, old, new) for (label, old), (_, new) in zip(before, _courses(run), strict=True)
        ]
        for name, run in others
    }


def difference_figures(runs: Runs) -> list[dict[str, object]]:
    """For summary.json."""
    baseline = next(iter(runs.values()))
    figures: list[dict[str, object]] = []
    for name, found in differences(runs).items():
        extra = found.pop().final if baseline.study.active_progbook else None
        outcomes = [{"label": item.label, "difference": item.final} for item in found]
        year = cascades.final_year(baseline)
        figures.append({"scenario": name, "year": year, "outcomes": outcomes, "extra_spend": extra})
    return figures


def difference_table(runs: Runs) -> Table:
    baseline, found = next(iter(runs.values())), differences(runs)
    rows = [[name, *(numbers.signed(item.final) for item in items)] for name, items in found.items()]
    caption = f"Each scenario less the baseline, in {numbers.year(cascades.final_year(baseline))}."
    if baseline.study.active_progbook:
        caption += " Spending is summed over the run and not discounted; changing a parameter has no cost of its own."
    return Table(["Scenario", *(label for label, _ in _courses(baseline))], rows, caption)


def _courses(run: Run) -> list[tuple[str, Floats]]:
    if known := cascades.usable_cascades(run.study):
        counts = cascades.stage_counts(run, known[0]).T
        courses = [(stage.name, values) for stage, values in zip(known[0].stages, counts, strict=True)]
    else:
        courses = [(line.label, line.values) for line in overview(run)]
    if book := run.study.active_progbook:
        courses.append((f"Extra spending to date ({book.currency})", spent_so_far(run)))
    return courses
