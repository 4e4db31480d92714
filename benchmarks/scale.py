"""A generated model as large as the largest published ones, beside Atomica, and with ten times the populations."""

import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from benchmarks.generated import TOLERANCE, Shape, errors, load_ours, load_peer, small_shape, write_model
from benchmarks.measuring import best_time, duration, heading, peer, row
from htncomp.engine.stepping import SteppedModel

SEED = 0
LARGE = Shape(
    types=15, compartments=400, junctions=200, parameters=800, populations=2, programs=100, steps=700, dt=1 / 16
)


def timed(work):
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def stages(folder, shape):
    """The compiled model, and the seconds that loading, compiling and running take."""
    write_model(folder, SEED, shape)
    study, loading = timed(lambda: load_ours(folder, shape))
    model, compiling = timed(lambda: SteppedModel(study))
    return model, (loading, compiling, best_time(model.run, seconds=0.5))


def main(folder):
    stages(folder / "warm-up", small_shape(SEED))
    model, base = stages(folder / "large", LARGE)
    _, wide = stages(folder / "wide", replace(LARGE, populations=10 * LARGE.populations))
    run_peer, peer_loading = timed(lambda: load_peer(peer(), folder / "large", LARGE))
    result, peer_running = timed(run_peer)

    count = LARGE.types * LARGE.populations
    heading("Stage", f"Atomica, {count} populations", f"htncomp, {count}", f"htncomp, {10 * count}", "Growth")
    theirs = (duration(peer_loading), "part of each run", duration(peer_running))
    for stage, peers, few, many in zip(("Load", "Compile", "Run"), theirs, base, wide, strict=True):
        row(stage, peers, duration(few), duration(many), f"{many / few:.1f}×")
    found = errors(model.run(), result).values()
    worst = max(error.max() for error in found)
    print(f"\nLargest difference among {sum(map(len, found)):,} values: {worst:.1e} × (1 + |Atomica's|)")
    return worst <= TOLERANCE


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if main(Path(scratch)) else "The results differ from Atomica's.")
