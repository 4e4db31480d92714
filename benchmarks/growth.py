"""Time and memory at ten times the populations, steps and members, on `kenya` without programs."""

import tracemalloc
from dataclasses import replace

import numpy as np
from measuring import best_time, duration, heading, row

import htncomp
from htncomp.model.calibration import Calibration


def sized(study, copies, steps):
    """The study with each population repeated, over that many steps."""
    book = study.databook
    origins = {f"{p.name} {copy}": p for p in book.populations for copy in range(copies)}
    tables = {
        name: replace(table, rows={new: table.row_for(old.name) for new, old in origins.items()})
        for name, table in book.tables.items()
    }
    populations = tuple(replace(old, name=new) for new, old in origins.items())
    book = replace(book, populations=populations, tables=tables)
    dt = (study.end - study.start) / steps
    return replace(study, databook=book, dt=dt, calibration=Calibration(), programs_start=None, progbook=None)


def measure(study, members):
    """Compiling is included. Without members, it is one run recorded in full."""

    def work():
        if not members:
            return htncomp.simulate(replace(study))
        batch = htncomp.Batch(study, [htncomp.Adjustment("loss")], [htncomp.Output("all_con")])
        return batch.run(np.linspace(0.5, 2, members)[:, np.newaxis], workers=1)

    seconds = best_time(work, seconds=1.0, at_least=2)
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return seconds, peak


if __name__ == "__main__":
    kenya = htncomp.load("kenya")
    heading("Task", "Ten times the", "Time", "Growth", "Peak memory", "Growth")
    for task, members in (("One run", 0), ("Batch", 2_000)):
        seconds, peak = measure(sized(kenya, 10, 360), members)
        row(task, "(20 populations, 360 steps)", duration(seconds), "", f"{peak / 1e6:.1f} MB", "")
        larger = {"populations": (100, 360, 1), "steps": (10, 3600, 1)} | (
            {"members": (10, 360, 10)} if members else {}
        )
        for name, (copies, steps, more) in larger.items():
            longer, higher = measure(sized(kenya, copies, steps), members * more)
            row(
                task,
                name,
                duration(longer),
                f"{longer / seconds:.1f}×",
                f"{higher / 1e6:.1f} MB",
                f"{higher / peak:.1f}×",
            )
