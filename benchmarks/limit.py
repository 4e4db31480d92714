"""A batch beside the practical limit: the hypertension model written by hand as one vectorised numba loop."""

import re

import numpy as np
from measuring import best_time, case, duration, heading, peer_project, row, speed_row
from numba import njit

import htncomp
from htncomp.engine import kernel

MEMBERS, BLOCK = 10_000, 256
COMPARTMENTS = ("sus", "undx", "scr", "dx", "tx", "con")
DATA = ("birth_rate", "num_acq", "num_screen", "num_diag", "num_initiate", "cont_rate", "death_hyp", "death_other")


@njit(error_model="numpy", nogil=True)
def by_hand(start, data, loss, fail, steps, dt, controlled):
    """`loss` and `fail` are populations × members. The inner loop runs over members, so it vectorises."""
    state = np.empty((6, BLOCK))
    sus, undx, scr, dx, tx, con = state[0], state[1], state[2], state[3], state[4], state[5]
    for first in range(0, loss.shape[1], BLOCK):
        count = min(BLOCK, loss.shape[1] - first)
        for p in range(loss.shape[0]):
            births, cases, screens, diagnoses, starts, wait, excess, other = data[p]
            losses, fails = loss[p, first : first + count], fail[p, first : first + count]
            for c in range(6):
                state[c, :] = start[p, c]
            dying, untreated_dying, gaining = other * dt, (other + excess) * dt, dt / wait
            for _ in range(steps):
                for i in range(count):
                    lost, failing = losses[i] * dt, fails[i] * dt
                    onset = cases * dt / max(sus[i], cases)
                    found = screens * dt / (undx[i] + sus[i])
                    confirmed = diagnoses * dt / scr[i] if scr[i] > 0 else 0.0
                    started = starts * dt / dx[i] if dx[i] > 0 else 0.0
                    f0, f1, f2 = onset + dying, found + untreated_dying, confirmed + untreated_dying
                    f3, f4, f5 = started + untreated_dying, lost + gaining + dying, lost + failing + dying
                    s0, s1, s2 = sus[i] / max(f0, 1.0), undx[i] / max(f1, 1.0), scr[i] / max(f2, 1.0)
                    s3, s4, s5 = dx[i] / max(f3, 1.0), tx[i] / max(f4, 1.0), con[i] / max(f5, 1.0)
                    sus[i] = max(sus[i] - s0 * f0 + births * dt, 0.0)
                    undx[i] = max(undx[i] - s1 * f1 + s0 * onset, 0.0)
                    scr[i] = max(scr[i] - s2 * f2 + s1 * found, 0.0)
                    dx[i] = max(dx[i] - s3 * f3 + s2 * confirmed + (s4 + s5) * lost, 0.0)
                    tx[i] = max(tx[i] - s4 * f4 + s3 * started + s5 * failing, 0.0)
                    con[i] = max(con[i] - s5 * f5 + s4 * gaining, 0.0)
            for i in range(count):
                controlled[first + i] += con[i]


def vector_width(function):
    """The most numbers that one arithmetic instruction of a freshly compiled function works on."""
    widths = re.findall(r"= f(?:add|mul|div)[a-z ]* <(\d+) x double>", function.inspect_llvm(function.signatures[0]))
    return max(map(int, widths), default=1)


def vectorised_divisions():
    """Division appears only in loops that the compiler vectorises by itself, so it shows whether it did."""
    fresh = njit(error_model="numpy")(kernel.run_tape.py_func)
    fresh.compile(kernel.run_tape.signatures[0])
    return re.findall(r"= fdiv <(\d+) x double>", fresh.inspect_llvm(fresh.signatures[0]))


def main(end):
    folder, times = case("hypertension_dyn"), {"start": 2016, "end": end, "dt": 0.25}
    study = htncomp.load(folder / "databook.xlsx", framework=folder / "framework.xlsx", **times)
    run, populations = htncomp.simulate(study).runs["Baseline"], study.populations_of("loss")
    adjustments = [htncomp.Adjustment(rate, name) for rate in ("loss", "fail_rate") for name in populations]
    batch = htncomp.Batch(study, adjustments, [htncomp.Output("con")])
    factors = np.random.default_rng(0).uniform(0.5, 2, (MEMBERS, len(adjustments)))
    start, data = (np.array([run.values(name)[0] for name in names]).T.copy() for names in (COMPARTMENTS, DATA))
    loss, fail = np.split((factors * np.r_[run.values("loss")[0], run.values("fail_rate")[0]]).T.copy(), 2)

    def limit():
        controlled = np.zeros(MEMBERS)
        by_hand(start, data, loss, fail, len(run.times) - 1, study.dt, controlled)
        return controlled

    np.testing.assert_allclose(batch.run(factors)[:, 0], limit(), rtol=1e-9)
    project = peer_project(folder, **times)
    theirs = best_time(lambda: project.run_sim(store_results=False))
    ours, least = best_time(lambda: batch.run(factors, workers=1)) / MEMBERS, best_time(limit) / MEMBERS
    speed_row(f"To {end}, against Atomica, one core", theirs, ours, 10_000)
    speed_row(f"To {end}, against Atomica, all cores", theirs, best_time(lambda: batch.run(factors)) / MEMBERS, 10_000)
    verdict = "met" if ours <= 2 * least else "MISSED"
    row(
        f"To {end}, against the loop, one core",
        duration(least),
        duration(ours),
        f"{ours / least:.2f} times as long",
        f"2 {verdict}",
    )


if __name__ == "__main__":
    heading("Per member", "Other", "htncomp", "Ratio", "Target")
    main(2021)
    main(2035)
    divisions = vectorised_divisions()
    print(f"\nVector width: {vector_width(by_hand)} in the loop, {max(map(int, divisions), default=1)} in the kernel.")
