"""What every benchmark shares: the corpus, the peer, timing and the printed table."""

import logging
import os
import platform
import time
import warnings
from pathlib import Path

CORPUS = Path(os.environ.get("HTNCOMP_CORPUS", Path(__file__).resolve().parents[2] / "shared" / "atomica"))


def case(name):
    found = [folder for folder in (CORPUS / "cases" / name, CORPUS / "field" / name) if folder.is_dir()]
    if not found:
        raise SystemExit(f"{name} is not in {CORPUS}. Set HTNCOMP_CORPUS to the folder of Atomica's reference cases.")
    return found[0]


def peer():
    warnings.simplefilter("ignore")
    import atomica

    atomica.logger.setLevel(logging.ERROR)
    return atomica


def peer_project(folder, start, end, dt):
    project = peer().Project(framework=folder / "framework.xlsx", databook=folder / "databook.xlsx", do_run=False)
    project.settings.update_time_vector(start=start, end=end, dt=dt)
    return project


def best_time(work, seconds=2.0, at_least=3):
    """The fastest of repeated calls, as other load on the machine only ever adds time."""
    times, began = [], time.perf_counter()
    while len(times) < at_least or time.perf_counter() - began < seconds:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def duration(seconds):
    scale, unit = (1, "s") if seconds >= 1 else (1e3, "ms") if seconds >= 1e-3 else (1e6, "µs")
    return f"{seconds * scale:.3g} {unit}"


def heading(*columns):
    print(f"{platform.system()} {platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def speed_row(task, theirs, ours, target):
    ratio = theirs / ours
    row(
        task,
        duration(theirs),
        duration(ours),
        f"{ratio:,.0f}×",
        f"{target:,}× {'met' if ratio >= target else 'MISSED'}",
    )
