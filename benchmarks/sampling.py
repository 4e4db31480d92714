"""100,000 draws of kenya: peak memory, and two workers against one. Needs two idle cores, on Linux or macOS."""

import resource
import subprocess
import sys
from dataclasses import replace

from measuring import best_time, duration, heading, row

import htncomp

SAMPLES, LEAST_GAIN, MOST_MEGABYTES = 100_000, 1.7, 1000


def measure(command):
    analyse, study = getattr(htncomp, command), htncomp.load("kenya", samples=SAMPLES)
    analyse(replace(study, samples=200))
    one, two = (best_time(lambda n=n: analyse(replace(study, workers=n)), 0, at_least=2) for n in (1, 2))
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    gain = f"{one / two:.2f}× ({LEAST_GAIN}× {'met' if one / two >= LEAST_GAIN else 'MISSED'})"
    memory = f"{megabytes:.0f} MB (1 GB {'met' if megabytes < MOST_MEGABYTES else 'MISSED'})"
    row(command, duration(one), duration(two), gain, memory)


if __name__ == "__main__":
    if sys.argv[1:]:
        measure(sys.argv[1])
    else:
        heading("Command", "One worker", "Two workers", "Gain", "Peak memory")
        # A process each, so that each has its own peak.
        for name in ("simulate", "compare"):
            subprocess.run([sys.executable, __file__, name], check=True)
