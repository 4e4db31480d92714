"""A loaded model, alone and in a batch, beside Atomica."""

import json

import numpy as np
from measuring import best_time, case, heading, peer, peer_project, speed_row

import htncomp

MEMBERS = 10_000


def hypertension(end):
    folder, times = case("hypertension_dyn"), {"start": 2016, "end": end, "dt": 0.25}
    project = peer_project(folder, **times)
    study = htncomp.load(folder / "databook.xlsx", framework=folder / "framework.xlsx", **times)
    theirs = best_time(lambda: project.run_sim(store_results=False))
    name = f"`hypertension_dyn` to {end}"
    speed_row(f"{name}, one run", theirs, best_time(lambda: htncomp.simulate(study)), 100)

    populations = study.populations_of("loss")
    adjustments = [htncomp.Adjustment(rate, population) for rate in ("loss", "fail_rate") for population in populations]
    batch = htncomp.Batch(study, adjustments, [htncomp.Output("con")])
    factors = np.random.default_rng(0).uniform(0.5, 2, (MEMBERS, len(adjustments)))
    controlled = sum(variable.vals[-1] for variable in project.run_sim(store_results=False).get_variable("con"))
    np.testing.assert_allclose(batch.run(np.ones((1, len(adjustments)))), controlled, rtol=1e-8)
    for cores, workers in (("one core", 1), ("all cores", None)):
        ours = best_time(lambda workers=workers: batch.run(factors, workers=workers)) / MEMBERS
        speed_row(f"{name}, per member of {MEMBERS:,}, {cores}", theirs, ours, 3_000)


def reference_run(name, run, title):
    folder = case(name)
    settings = json.loads((folder / f"{run}.json").read_text(encoding="utf-8"))
    times, first = {key: settings[key] for key in ("start", "end", "dt")}, settings["programs_start"]
    project, ours, theirs = peer_project(folder, **times), {}, {}
    if first is not None:
        ours = {"progbook": folder / "progbook.xlsx", "programs_start": first}
        instructions = peer().ProgramInstructions(start_year=first)
        theirs = {"progset": project.load_progbook(ours["progbook"]), "progset_instructions": instructions}
    study = htncomp.load(folder / "databook.xlsx", framework=folder / "framework.xlsx", **times, **ours)
    peers = best_time(lambda: project.run_sim(store_results=False, **theirs))
    task = f"{title}, {times['start']:g} to {times['end']:g} at a step of {times['dt']:g}, one run"
    speed_row(task, peers, best_time(lambda: htncomp.simulate(study)), 50)


if __name__ == "__main__":
    heading("Task", "Atomica", "htncomp", "Ratio", "Target")
    hypertension(2021)
    hypertension(2035)
    reference_run("tb", "programs", "`tb` with programs")
    reference_run("hbv-vimc-kenya", "baseline", "`hbv-vimc-kenya`")
