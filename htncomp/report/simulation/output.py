"""Everything that `htncomp simulate` writes and shows."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from htncomp.analysis import cascade as cascades
from htncomp.analysis.spending import acting_share, programs_of
from htncomp.errors import listing
from htncomp.model.framework import Cascade
from htncomp.model.groups import reported_by
from htncomp.report import numbers, sections
from htncomp.report.csv_file import write_programs_csv, write_results_csv
from htncomp.report.guard import SUMMARY_FILE, claim_outputs
from htncomp.report.labels import currency, population_labels, study_title
from htncomp.report.page import Block, Picture, Section, Table, Text, write_page
from htncomp.report.pictures import Plots, picture_files, picture_of, save_pictures
from htncomp.report.simulation import bands, changes, headline, programs, scenarios
from htncomp.report.summary import study_settings, write_summary

if TYPE_CHECKING:
    from htncomp.analysis.simulation import Simulation

# Beyond this many panels, the table by population says it better.
_MOST_PANELS = 12
_MOST_ROWS = 60
_METHODS = {"step": "Fixed steps", "ode": "Differential equations"}


def terminal_table(simulation: "Simulation") -> tuple[str, list[str], list[list[str]]]:
    """The short answer: a title, headings and rows, all plain text."""
    return headline.short_table(simulation.grouped().runs)


def write_simulation(simulation: "Simulation", out: Path, report: bool = True) -> list[Path]:
    """Write results.csv and summary.json, and with `report` the page, workbook and pictures. Lists them."""
    simulation = simulation.grouped()
    study, runs = simulation.study, simulation.runs
    plots = _plots(simulation) if report else {}
    names = ["report.html", "results.xlsx"] if report else []
    names += picture_files(plots)
    names += ["programs.csv"] if study.active_progbook else []
    names += ["bands.csv"] if simulation.sampled else []
    paths = claim_outputs(out, [*names, "results.csv"], study.files)

    method = next(iter(runs.values())).method
    write_results_csv(runs, out / "results.csv")
    if study.active_progbook:
        write_programs_csv(runs, out / "programs.csv")
    if simulation.sampled:
        bands.write_bands_csv(simulation.sampled, out / "bands.csv")
    if report:
        from htncomp.report.simulation.workbook import write_results_workbook

        settings = {"Method": _METHODS[method]} | ({"Samples": f"{study.samples:,}"} if simulation.sampled else {})
        settings |= _grouping(simulation)
        pictures = save_pictures(plots, out)
        period = f"{numbers.year(study.start)} to {numbers.year(study.end)}"
        subtitle = f"A model projection, {period}. Counts are for 1 January unless the year has a fraction."
        page = [*_findings(simulation, pictures), sections.settings_section(study, settings)]
        write_page(out / "report.html", study_title(study), subtitle, page)
        write_results_workbook(simulation, out / "results.xlsx", settings)
    _write_summary(simulation, out / SUMMARY_FILE, paths)
    return paths


def _grouping(simulation: "Simulation") -> dict[str, str]:
    study = (simulation.source or simulation).study
    by = {"Reported by": listing(reported_by(study), 12) or "All strata together"} if study.databook.dimensions else {}
    return by | ({"Reported for": f"Only {listing(study.only, 12)}"} if study.only else {})


def _write_summary(simulation: "Simulation", path: Path, written: list[Path]) -> None:
    study, runs = simulation.study, simulation.runs
    figures = headline.headline_figures(runs)
    settings = {**study_settings(study), "method": next(iter(runs.values())).method, "scenarios": list(runs)}
    if simulation.source:
        settings |= {"by": list(reported_by(simulation.source.study)), "only": list(study.only)}
    if study.active_progbook:
        figures |= {"currency": currency(study), "programs": programs.program_figures(runs)}
    if len(runs) > 1:
        figures["differences"] = scenarios.difference_figures(runs)
        settings["scenario_changes"] = changes.scenario_changes((simulation.source or simulation).runs)
    if simulation.sampled:
        figures["bands"] = bands.band_figures(runs, simulation.sampled)
        settings["samples"] = study.samples
    write_summary(
        path,
        command="simulate",
        headline=figures,
        settings=settings,
        warnings=simulation.warnings,
        files=study.files,
        seed=study.seed,
        written=written,
    )


def _plots(simulation: "Simulation") -> Plots:
    from htncomp.report.line_plots import plot_difference, plot_programs
    from htncomp.report.simulation.plots import plot_cascade, plot_trend

    plots: Plots = {"cascade": partial(plot_cascade, simulation)}
    if known := cascades.usable_cascades(simulation.study):
        plots["trend"] = partial(plot_trend, simulation)
        populations = len(cascades.cascade_populations(simulation.study, known[0]))
        if populations > 1 and populations * len(simulation.runs) <= _MOST_PANELS:
            plots["cascade_by_population"] = partial(plot_cascade, simulation, by_population=True)
    if len(simulation.runs) > 1:
        plots["difference"] = partial(plot_difference, simulation.runs, simulation.sampled)
    baseline = next(iter(simulation.runs.values()))
    if programs_of(baseline) and acting_share(baseline).any():
        plots["programs"] = partial(plot_programs, simulation.runs)
    return plots


def _framework_pictures(simulation: "Simulation") -> list[Picture]:
    from htncomp.report.line_plots import framework_figures
    from htncomp.report.style import render

    return [picture_of(figure, render(figure, "svg")) for figure in framework_figures(simulation.runs)]


def _findings(simulation: "Simulation", pictures: dict[str, Picture]) -> list[Section]:
    study, runs = simulation.study, simulation.runs
    known = cascades.usable_cascades(study)
    _, headings, rows = headline.short_table(runs)
    caption = "People at each stage, and their share of the first stage." if known else ""
    by_population: list[Block] = [
        _population_table(simulation, cascade) for cascade in known if _adds_detail(simulation, cascade)
    ]
    if "cascade_by_population" in pictures:
        by_population.insert(0, pictures["cascade_by_population"])
    about = [Text(study.description)] if study.description else []
    about += [Text(f"{s.name}: {s.description}") for s in study.scenarios if s.description]
    compared: list[Block] = [pictures["difference"], scenarios.difference_table(runs)] if len(runs) > 1 else []
    drawn = [pictures["programs"]] if "programs" in pictures else []
    sampled = simulation.sampled
    sentences = headline.sentences(runs) + (bands.band_sentences(runs, sampled) if sampled else [])
    return [
        Section("Main findings", [Text(sentence, "finding") for sentence in sentences]),
        sections.warnings_section(simulation.warnings),
        Section("About this study", about),
        changes.changes_section((simulation.source or simulation).runs),
        Section("The cascade" if known else "Results", [pictures["cascade"], Table(headings, rows, caption)]),
        Section("Over time", [pictures["trend"]] if known else []),
        Section("Difference from the baseline", compared),
        Section("How sure these figures are", bands.band_blocks(runs, sampled) if sampled else []),
        Section("Programs", [*programs.program_blocks(runs), *drawn]),
        Section("By population", by_population),
        Section("The framework's plots", _framework_pictures(simulation)),
        sections.inputs_section((simulation.source or simulation).study),
    ]


def _adds_detail(simulation: "Simulation", cascade: Cascade) -> bool:
    study = simulation.study
    return len(cascades.cascade_populations(study, cascade)) > 1 or cascade != cascades.find_cascade(study)


def _population_table(simulation: "Simulation", cascade: Cascade) -> Table:
    study, runs = simulation.study, simulation.runs
    crowded = len(runs) > headline.MOST_ACROSS
    if crowded:
        runs = dict(list(runs.items())[:1])
    labels, names = population_labels(study), cascades.cascade_populations(study, cascade)
    listed = names if len(names) <= _MOST_ROWS or not study.framework.dimensions else []
    groups = [(labels[name], [name]) for name in listed] + ([("Total", names)] if len(names) > 1 else [])
    rows = [
        [f"{label}, {shot.scenario}" if len(runs) > 1 else label, *headline.stage_cells(shot)]
        for label, members in groups
        for shot in cascades.snapshots(runs, cascade, None, members)
    ]
    year = numbers.year(cascades.final_year(next(iter(runs.values()))))
    caption = f"{cascade.name} in {year}: people, and their share of the first stage."
    if not listed:
        caption += f" The {len(names)} groups are too many to list; --by sums them by fewer dimensions."
    if crowded:
        caption += " This is the baseline; results.xlsx has each scenario."
    return Table(["Population", *(stage.name for stage in cascade.stages)], rows, caption)
