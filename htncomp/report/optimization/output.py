"""Everything that `htncomp optimize` writes for a plan."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, replace
from functools import partial
from pathlib import Path
from typing import Any

from htncomp.analysis.cascade import usable_cascades
from htncomp.analysis.optimization.result import Plan
from htncomp.report import numbers, sections
from htncomp.report.csv_file import write_rows
from htncomp.report.guard import SUMMARY_FILE, claim_outputs
from htncomp.report.labels import study_title
from htncomp.report.optimization import tables as plan_tables
from htncomp.report.optimization import words as plan_words
from htncomp.report.page import Block, Picture, Section, Text, write_page
from htncomp.report.pictures import Plots, picture_files, save_pictures
from htncomp.report.summary import study_settings, write_summary

_MARGINS = (
    "These are rates for a small change in one program, and do not hold for a large one. Moving money pays only if "
    "one program gains more than another loses. The two columns differ at a limit, as where a program just reaches "
    "everyone eligible. A program in a package shows the package's rates."
)
_TODAY = "Today's split holds spending level from the programs' start. The model's costs and effects decide the answer."


def write_plan(plan: Plan, out: Path, report: bool = True) -> list[Path]:
    """Write the allocation and summary.json, and with `report` the page and pictures. Lists them."""
    study, plots, warnings = plan.study, _plots(plan) if report else {}, plan.warnings
    names = [*(["report.html"] if report else []), "allocation.csv", *(["sweep.csv"] if plan.sweep else [])]
    names += picture_files(plots)
    paths = claim_outputs(out, names, study.files)

    rows = ((row.program, row.year, row.spend, row.current) for row in plan.funding)
    write_rows(out / "allocation.csv", ("program", "year", "spend", "current"), rows)
    if plan.sweep:
        write_rows(out / "sweep.csv", ("multiple", "budget", "outcome", "program", "year", "spend"), _sweep_rows(plan))
    if report:
        page = _page(plan, save_pictures(plots, out))
        write_page(out / "report.html", study_title(study), "How to split the budget.", page)
    write_summary(
        out / SUMMARY_FILE,
        command="optimize",
        headline=_figures(plan),
        settings={
            **study_settings(study),
            "samples": study.samples,
            "optimize": asdict(plan.request, dict_factory=_without_places),
        },
        warnings=warnings,
        files=study.files,
        seed=study.seed,
        written=paths,
    )
    return paths


def _sweep_rows(plan: Plan) -> Iterator[tuple[object, ...]]:
    for point in plan.sweep or ():
        if point.outcome is None:
            yield point.multiple, point.budget, "", "", "", ""
            continue
        for row, spend in zip(plan.funding, point.spend, strict=True):
            yield point.multiple, point.budget, point.outcome, row.program, row.year, spend


def _plots(plan: Plan) -> Plots:
    from htncomp.report.optimization.plots import plot_allocation, plot_sweep
    from htncomp.report.simulation.plots import plot_cascade

    plots: Plots = {"allocation": partial(plot_allocation, plan)}
    if usable_cascades(plan.study):
        runs = dict(zip(("Today's spending", "The plan"), plan.simulation.runs.values(), strict=True))
        year = plan.request.period[1] if plan.request.period else plan.request.year
        plots["cascade"] = partial(plot_cascade, replace(plan.simulation, runs=runs), year)
    if points := [point for point in plan.sweep or () if point.outcome is not None]:
        plots["sweep"] = partial(plot_sweep, plan, points)
    return plots


def _page(plan: Plan, pictures: Mapping[str, Picture]) -> list[Section]:
    def picture(name: str) -> list[Block]:
        return [pictures[name]] if name in pictures else []

    objective, *findings = plan_words.findings(plan)
    answer: list[Block] = [
        Text(objective),
        *(Text(line, "finding") for line in findings),
        plan_tables.allocation_table(plan),
    ]
    why: list[Block] = [*map(Text, plan_words.explanations(plan)), plan_tables.margins_table(plan), Text(_MARGINS)]
    impossible = [Text(point.impossible) for point in plan.sweep or () if point.impossible]
    about = [plan.study.description, _TODAY, f"The draws come from {plan.draws.source}." if plan.draws else ""]
    return [
        Section("The plan", [*answer, *picture("allocation")]),
        sections.warnings_section(plan.warnings),
        Section("Why this split", why),
        Section("What it does to the cascade", picture("cascade")),
        Section(
            "With more or less money",
            [*picture("sweep"), plan_tables.sweep_table(plan), *impossible] if plan.sweep else [],
        ),
        Section("What this rests on", [Text(text) for text in about if text]),
        sections.inputs_section(plan.study),
        sections.settings_section(plan.study, _asked(plan)),
    ]


def _asked(plan: Plan) -> dict[str, str]:
    """Every limit that was set, whether or not it binds."""
    request, limits = plan.request, []
    for limit in request.limits or ():
        for words, level in (("at least", limit.floor), ("at most", limit.ceiling)):
            if level is not None:
                size = f"{level * 100:g}% of today's" if limit.relative else plan_words.amount(plan, level)
                limits.append(f"{limit.program or 'Each program'} gets {words} {size}")
    limits += [f"{program} is fixed" for program in request.fixed or ()]
    limits += [f"{' + '.join(package.programs)} are funded together" for package in request.packages or ()]
    if request.max_change is not None:
        limits.append(f"Spending moves by at most {request.max_change * 100:g}% a year")
    for floor in request.outcome_floors or ():
        for words, level in (("at least", floor.at_least), ("at most", floor.at_most)):
            if level is not None:
                size = f"{level * 100:g}% of today's" if floor.relative else numbers.entered(level)
                who = ", ".join(floor.populations) or ("all populations" if floor.pooled else "each population")
                limits.append(f"{floor.quantity} is {words} {size} in {who}")
    search = f"{request.method or 'auto'}, {plan.runs:,} allocations tried"
    return {"Objective": plan.objective, "Limits": "; ".join(limits) or "The budget only", "Search": search}


def _figures(plan: Plan) -> dict[str, object]:
    plain = ("objective", "maximized", "outcome", "today_outcome", "scaled_outcome", "improvement", "budget")
    plain_too = ("today_budget", "periods", "unspent", "binding", "starts", "starts_agreeing", "runs")
    return {
        **{name: getattr(plan, name) for name in (*plain, *plain_too)},
        "allocation": [asdict(row) for row in plan.funding],
        "sweep": [asdict(point) for point in plan.sweep] if plan.sweep else None,
        "draws": asdict(plan.draws) if plan.draws else None,
    }


def _without_places(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Places hold this computer's paths."""
    return {key: value for key, value in pairs if key != "places"}
