"""Programs in the results: what their figures mean, and the figures for the page and the summary."""

from htncomp.analysis.spending import acting_share, program_totals, programs_of, total_spend
from htncomp.model.programs import Program
from htncomp.model.study import Study
from htncomp.report import numbers
from htncomp.report.labels import currency
from htncomp.report.page import Block, Table, Text
from htncomp.report.simulation.headline import Runs


def coverage_basis(study: Study, program: Program) -> str:
    if program.is_continuous:
        return "at any one time"
    return "per step" if study.conventions == "atomica" else "per year"


def program_notes(study: Study) -> dict[str, str]:
    one_off = "in a year, whatever the step."
    if study.conventions == "atomica":
        one_off = f"in one step of {numbers.step(study.dt)}, as in Atomica, so it changes with the step."
    return {
        "Coverage": "Coverage is the share of eligible people that a program reaches. For a continuous program, "
        f"priced per person per year, that is at any one time. For a one-off program it is {one_off}",
        "Spending": "Spending is counted only while programs act, and is not discounted. A budget counts in full, "
        "even if its capacity (the people it can pay for) exceeds those eligible. Where a scenario sets capacity "
        "or coverage, spending is people × unit cost.",
    }


def program_figures(runs: Runs) -> list[dict[str, object]]:
    """For summary.json."""
    return [
        {
            "scenario": scenario,
            "program": total.program.name,
            "total_spend": total.total_spend,
            "year": total.year,
            **{str(measure): value for measure, value in total.last.items()},
            "coverage_basis": coverage_basis(run.study, total.program),
        }
        for scenario, run in runs.items()
        for total in program_totals(run)
    ]


def program_blocks(runs: Runs) -> list[Block]:
    baseline = next(iter(runs.values()))
    if not programs_of(baseline):
        return []
    if not acting_share(baseline).any():
        return [Text("Programs do not act in any step of this run, so nothing is spent.")]
    tables = [_baseline_table(runs), *(_scenario_tables(runs) if len(runs) > 1 else [])]
    return [*tables, *map(Text, program_notes(baseline.study).values())]


def _baseline_table(runs: Runs) -> Table:
    name, run = next(iter(runs.items()))
    totals, unit = list(program_totals(run)), currency(run.study)
    rows = [
        [
            total.program.label,
            *map(_figure, (total.total_spend, total.last["spend"], total.last["capacity"], total.last["eligible"])),
            f"{_coverage(total.last['coverage'])} {coverage_basis(run.study, total.program)}",
        ]
        for total in totals
    ]
    rows.append(["All programs", numbers.number(total_spend(run)), "", "", "", ""])
    headings = [
        "Program",
        f"Spent over the run ({unit})",
        f"Spending a year ({unit})",
        "Capacity",
        "Eligible",
        "Coverage",
    ]
    caption = f"{name}. The last four columns are for {numbers.year(totals[0].year)}, the last step in which programs "
    return Table(headings, rows, caption + "act. A one-off program's capacity is people a year.")


def _scenario_tables(runs: Runs) -> list[Table]:
    totals = list(zip(*map(program_totals, runs.values()), strict=True))
    spending = [[same[0].program.label, *(numbers.rounded(t.total_spend) for t in same)] for same in totals]
    spending.append(["All programs", *(numbers.rounded(total_spend(run)) for run in runs.values())])
    coverage = [[same[0].program.label, *(_coverage(t.last["coverage"]) for t in same)] for same in totals]
    unit = currency(next(iter(runs.values())).study)
    return [
        Table(["Program", *runs], spending, f"Spent over the run ({unit}), by scenario."),
        Table(["Program", *runs], coverage, f"Coverage in {numbers.year(totals[0][0].year)}, by scenario."),
    ]


def _figure(amount: float) -> str:
    """Money or people, without the vanishing remainder of a group that has emptied."""
    return numbers.number(round(amount, 3))


def _coverage(share: float) -> str:
    return "<0.1%" if 0 < share < 0.0005 else numbers.percent(share)
