"""3,000 settings × 4 strategies of `sbp-cvd`, against the same model in plain scipy.sparse. On Linux or macOS.

The rival is timed on fewer settings and scaled up. Give a number to run that many settings instead of 3,000.
"""

import resource
import sys
import time

import numpy as np
import sparse_sbp_cvd as rival
from measuring import duration, heading, row
from threadpoolctl import threadpool_limits

import htncomp

RIVAL_SETTINGS, TARGET, MOST_MEGABYTES = 50, 5, 2000


def rival_time_per_setting():
    model, rng = rival.Model(histories=3), np.random.default_rng(1)
    began = time.process_time()
    with threadpool_limits(1):
        for _ in range(RIVAL_SETTINGS):
            for result in model.run(rival.drawn_setting(rng)).values():
                rival.summary(result)
    return (time.process_time() - began) / RIVAL_SETTINGS


def main(settings):
    htncomp.simulate(htncomp.load("kenya"))  # Compiles the kernel, if this is the first run ever.
    study = htncomp.load("sbp-cvd", samples=settings, workers=2)
    before = rival_time_per_setting()
    clock, processor = time.perf_counter(), time.process_time()
    htncomp.compare(study, one_way=False)
    clock, processor = time.perf_counter() - clock, time.process_time() - processor
    theirs = settings * (before + rival_time_per_setting()) / 2

    heading(f"{settings:,} settings × 4 strategies", "scipy.sparse, one core", "htncomp", "Ratio", "Target")
    for task, ours in (("One core (processor time)", processor), ("Two cores (elapsed time)", clock)):
        verdict = "met" if theirs / ours >= TARGET else "MISSED"
        row(task, duration(theirs), duration(ours), f"{theirs / ours:.1f}×", f"{TARGET}× {verdict}")
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    row("Peak memory", "", f"{megabytes:,.0f} MB", "", f"2 GB {'met' if megabytes < MOST_MEGABYTES else 'MISSED'}")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 3000)
