"""Calibration beside Atomica's: the time each takes, and the objective each reaches on Atomica's own model run.

Atomica needs many minutes for typhoid. Name one case to run it alone: python benchmarks/calibration.py hypertension_dyn
"""

import contextlib
import io
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from measuring import best_time, case, duration, heading, peer_project, row

import htncomp
from htncomp.analysis.calibration.steps import run_steps
from htncomp.files.calibration.book import write_calibration
from htncomp.files.calibration.recipe import read_recipe

TARGET = 50
STEP = 0.25
KNOWN_FACTORS = {"loss": [0.5, 0.8, 1.4, 2.0], "fail_rate": [1.8, 0.6, 1.2, 0.7]}


def hypertension(scratch):
    """Three more years of treatment and control, made by Atomica from known factors."""
    folder = case("hypertension_dyn")
    project = peer_project(folder, 2016, 2019, STEP)
    truth = project.parsets[0].copy()
    for name, factors in KNOWN_FACTORS.items():
        for population, factor in zip(project.data.pops, factors, strict=True):
            truth.pars[name].y_factor[population] = factor
    result = project.run_sim(truth)
    for name in ("all_tx", "all_con"):
        for population in project.data.pops:
            for year in (2017, 2018, 2019):
                project.data.tdve[name].ts[population].insert(year, modelled(result, name, population, year))
    project.data.save(scratch / "databook.xlsx")
    (scratch / "framework.xlsx").write_bytes((folder / "framework.xlsx").read_bytes())
    (scratch / "recipe.yaml").write_text("fit:\n  adjustables: loss, fail_rate\n  measurables: all_tx, all_con\n")
    return scratch, scratch / "recipe.yaml", 2016, 2019


def typhoid(scratch):
    folder = case("typhoid")
    return folder, folder / "yaml" / "typ_calibration_instructions.yaml", 2000, 2035


def modelled(result, name, population, years):
    return np.interp(years, result.t, result.get_variable(name, population)[0].vals)


def objectives(project, calibration, data):
    """Each step's `fractional` objective, from Atomica's run of a calibration workbook."""
    parset = project.parsets[0].copy()
    parset.load_calibration(calibration)
    result = project.run_sim(parset)

    def error(entry):
        misses = np.abs(modelled(result, entry.measurable.name, entry.population, entry.years) - entry.values)
        return entry.measurable.weight * (misses / np.maximum(entry.values, 1)).sum()

    return {step.title: sum(map(error, rows)) for step, rows in data.items()}


def compare(name, prepare, scratch):
    folder, recipe, start, end = prepare(scratch)
    study = htncomp.load(folder / "databook.xlsx", framework=folder / "framework.xlsx", start=start, end=end, dt=STEP)
    run = run_steps(study, read_recipe(recipe))
    write_calibration(run.study.calibration, study.framework, study.databook, scratch / "ours.xlsx")
    our_time = best_time(lambda: run_steps(study, read_recipe(recipe)))

    project = peer_project(folder, start, end, STEP)
    began = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()):
        fitted = project.calibrate(project.parsets[0], yaml=str(recipe))
    their_time = time.perf_counter() - began
    fitted.save_calibration(scratch / "theirs.xlsx")

    theirs, ours = (objectives(project, scratch / f"{who}.xlsx", run.data) for who in ("theirs", "ours"))
    their_total, our_total, ratio = sum(theirs.values()), sum(ours.values()), their_time / our_time
    row(f"{name}: time", duration(their_time), duration(our_time), f"{ratio:,.0f}×, {verdict(ratio >= TARGET)}")
    row(f"{name}: objective", f"{their_total:.5g}", f"{our_total:.5g}", verdict(our_total <= their_total))
    for title in theirs if len(theirs) > 1 else ():
        row(f"... {title}", f"{theirs[title]:.5g}", f"{ours[title]:.5g}", "")


def verdict(met):
    return "met" if met else "MISSED"


if __name__ == "__main__":
    cases = {"hypertension_dyn": hypertension, "typhoid": typhoid}
    heading("Case", "Atomica", "htncomp", f"Target: no worse, {TARGET}× as fast")
    for name in sys.argv[1:] or cases:
        with tempfile.TemporaryDirectory() as scratch:
            compare(name, cases[name], Path(scratch))
