"""Everything that `htncomp calibrate` writes and shows for a fit."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, astuple, fields
from functools import partial
from pathlib import Path

from htncomp.analysis.calibration.estimates import Estimate
from htncomp.analysis.calibration.result import Fit, Residual
from htncomp.analysis.reconciliation import Reconciliation
from htncomp.errors import Notice
from htncomp.files.calibration.book import write_calibration
from htncomp.report import sections
from htncomp.report.calibration import reconciliation
from htncomp.report.calibration import tables as fit_tables
from htncomp.report.calibration.posterior import posterior_figures, posterior_sections
from htncomp.report.calibration.recipe import saved_files, steps_table
from htncomp.report.csv_file import write_rows
from htncomp.report.guard import SUMMARY_FILE, claim_outputs
from htncomp.report.labels import study_title
from htncomp.report.page import Picture, Section, Text, write_page
from htncomp.report.pictures import Plots, picture_files, save_pictures
from htncomp.report.summary import study_settings, write_summary

_LEAKAGE = (
    "The held-out years are a fair test only if nothing else was made from them. Flows derived from those data, "
    "or factors kept from an earlier calibration, make the error look smaller than a forecast's would be."
)


def terminal_table(fit: Fit) -> tuple[str, Sequence[str], Sequence[Sequence[str]]]:
    """The short answer: a title, headings and rows, all plain text."""
    table = fit_tables.estimates_table(fit, brief=True)
    return "\n".join(fit_tables.findings(fit)), table.headings, table.rows


def write_fit(fit: Fit, out: Path, report: bool = True, reconciled: Reconciliation | None = None) -> list[Path]:
    """Write the calibration, its tables and summary.json, and with `report` the page and pictures. Lists them."""
    study, plots = fit.study, _plots(fit) if report else {}
    names = ["report.html"] if report else []
    names += ["calibration.xlsx", "estimates.csv", "residuals.csv", *(reconciliation.FILES if reconciled else ())]
    names += picture_files(plots)
    saved = saved_files(fit)
    names += saved
    paths = claim_outputs(out, names, fit.before.files)

    write_calibration(study.calibration, study.framework, study.databook, out / "calibration.xlsx")
    for name, calibration in saved.items():
        write_calibration(calibration, study.framework, study.databook, out / name)
    write_rows(out / "estimates.csv", [f.name for f in fields(Estimate)], map(astuple, fit.estimate_rows))
    write_rows(out / "residuals.csv", [f.name for f in fields(Residual)], map(astuple, fit.residual_rows))
    if reconciled:
        reconciliation.write_book(reconciled, out)
    warnings = tuple(dict.fromkeys((*fit.warnings, *(reconciled.warnings if reconciled else ()))))
    if report:
        pictures = save_pictures(plots, out)
        page = _page(fit, reconciled, warnings, pictures)
        write_page(out / "report.html", study_title(study), "The model, fitted to its data.", page)
    write_summary(
        out / SUMMARY_FILE,
        command="calibrate",
        headline=_figures(fit, reconciled),
        settings=_settings(fit),
        warnings=warnings,
        files=fit.before.files,
        seed=study.seed,
        written=paths,
    )
    return paths


def _plots(fit: Fit) -> Plots:
    from htncomp.report.calibration.plots import plot_fit, plot_residuals

    return {"fit": partial(plot_fit, fit), "residuals": partial(plot_residuals, fit)}


def _page(
    fit: Fit, reconciled: Reconciliation | None, warnings: Sequence[Notice], pictures: Mapping[str, Picture]
) -> list[Section]:
    use = (
        'Add --calibration calibration.xlsx to any command, or put calibration = "calibration.xlsx" in study.toml, '
        "with the path to that file. It replaces any earlier calibration, and the databook stays as it is. Fit again "
        "when the databook changes."
    )
    started_from = f"Fitted here, from {sections.calibration_name(fit.before) or 'the databook alone'}"
    about = [Text(fit.study.description)] if fit.study.description else []
    findings = [Text(line, "finding") for line in fit_tables.findings(fit)]
    findings += [Text(_LEAKAGE)] if fit.holdout else []
    return [
        Section("What was fitted", [*about, *findings, fit_tables.estimates_table(fit)]),
        sections.warnings_section(warnings),
        *([Section("The recipe", [steps_table(fit)])] if fit.steps else []),
        Section("Before and after", [pictures["fit"], fit_tables.errors_table(fit), pictures["residuals"]]),
        *posterior_sections(fit),
        *([reconciliation.section(reconciled)] if reconciled else []),
        Section("Using this calibration", [Text(use)]),
        sections.inputs_section(fit.before),
        sections.settings_section(fit.before, {"Calibration": started_from}),
    ]


def _figures(fit: Fit, reconciled: Reconciliation | None) -> dict[str, object]:
    return {
        "estimates": [asdict(row) for row in fit.estimate_rows],
        "objective": fit.objective,
        "objective_before": fit.objective_before,
        "steps": [asdict(step) for step in fit.steps],
        "errors": asdict(fit.errors),
        "holdout": asdict(fit.holdout) if fit.holdout else None,
        "posterior": posterior_figures(fit),
        "reconciliation": reconciliation.figures(reconciled) if reconciled else None,
    }


def _settings(fit: Fit) -> dict[str, object]:
    problem = fit.problem
    targets = (
        {key: getattr(target, key) for key in ("quantity", "population", "weight", "first_year", "last_year")}
        for target in problem.targets
    )
    return {
        **study_settings(fit.before),
        "bounds": {unknown.label: (unknown.lower, unknown.upper) for unknown in problem.unknowns},
        "targets": list(targets),
        "holdout": problem.holdout,
    }
