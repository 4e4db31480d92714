"""The full state of a run at one time, for another run to start from."""

from dataclasses import replace

from htncomp.engine.dynamics import Dynamics, evaluate
from htncomp.model.calibration import SavedState
from htncomp.model.study import Study
from htncomp.model.timeline import ROUNDING, time_points


def state_at(study: Study, year: float) -> SavedState:
    """Every compartment, and every slot of a timed one, at the first time point from `year` on."""
    study = replace(study, end=max(year, study.start + study.dt))
    step = int(time_points(study).searchsorted(year - ROUNDING))
    dynamics = Dynamics(study)
    names = [name for name in study.framework.compartment if name in dynamics.start.state]
    nodes = [dynamics.slots[n].people if n in dynamics.slots else dynamics.values.reported[n] for n in names]
    counts = [slots.counts for slots in dynamics.slots.values()]
    traces = evaluate(nodes + counts, len(dynamics.times), seed=study.seed)
    in_use = dict(zip(dynamics.slots, traces[len(nodes) :], strict=True))
    sizes = {}
    for name, trace in zip(names, traces, strict=False):
        populations = study.populations_of(name)
        by_slot = trace[step].reshape(-1, len(populations))
        for column, population in enumerate(populations):
            slots = int(in_use[name][0, column]) if name in in_use else 1
            sizes[name, population] = tuple(by_slot[:slots, column].tolist())
    return SavedState(sizes=sizes, year=year, dt=study.dt)
