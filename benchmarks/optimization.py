"""Budget optimisation beside Atomica's: the time each takes, and the outcome each reaches on Atomica's own run.

Times are processor seconds, added over threads, so that other work on the machine does not decide a ratio.
Atomica needs many minutes for tb. Name cases to run them alone: python benchmarks/optimization.py diabetes
"""

import sys
import time
from dataclasses import replace

from measuring import case, duration, heading, row
from optimization_peer import TASKS, Peer

import htncomp
from htncomp.api.optimization import optimize

PEER_SEED = 1
OUR_SEEDS = range(5)
# Money that buys less than this share of the outcome may be left unspent, so smaller differences are ties.
TIE = 1e-8


def our_plans(name):
    """For each seed, the plan and the seconds it takes from a loaded study, compiling and explaining included."""
    task, folder = TASKS[name], case(name)
    books = {"framework": folder / "framework.xlsx", "progbook": folder / "progbook.xlsx"}
    times = {"programs_start": task.programs_start, "start": task.start, "end": task.year, "dt": task.dt}
    study = htncomp.load(folder / "databook.xlsx", conventions="atomica", **books, **times)
    goal = {"maximize" if task.maximize else "minimize": task.quantity}
    for seed in OUR_SEEDS:
        began = time.process_time()
        plan = optimize(replace(study, seed=seed), year=task.year, **goal)
        yield plan, time.process_time() - began


def compare(name):
    task, peer = TASKS[name], Peer(name)
    theirs, their_time = peer.optimize(PEER_SEED)
    plans, times = zip(*our_plans(name), strict=True)
    sign = 1 if task.maximize else -1
    worst = min(plans, key=lambda plan: sign * plan.outcome)
    ours = peer.score({funding.program: funding.spend for funding in worst.funding})
    lead = sign * (ours - theirs) / (abs(theirs) or 1)
    our_time = sorted(times)[len(times) // 2]
    ratio, target = their_time / our_time, task.speed_target
    row(
        f"`{name}`",
        f"{'most' if task.maximize else 'least'} `{task.quantity}` in {task.year:g}",
        f"{theirs:,.7g}",
        f"{ours:,.7g}",
        "tie" if abs(lead) <= TIE else "better" if lead > 0 else f"WORSE by {-lead:.1e}",
        duration(their_time),
        duration(our_time),
        f"{ratio:,.0f}×" + (f", {target}× {'met' if ratio >= target else 'MISSED'}" if target else ""),
    )


if __name__ == "__main__":
    heading("Case", "Goal", "Atomica", "htncomp", "Outcome", "Atomica's time", "htncomp's time", "Ratio")
    for name in sys.argv[1:] or TASKS:
        compare(name)
