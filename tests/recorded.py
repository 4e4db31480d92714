"""A small run whose record is written out by formula, so that tables can be checked against arithmetic."""

import numpy as np

from htncomp.analysis.simulation import Simulation
from htncomp.engine.run import Run
from htncomp.model.databook import Databook, Population
from htncomp.model.framework import Cascade, Characteristic, Compartment, Framework, Link, Parameter, Stage
from htncomp.model.study import Study


def recorded_run(start=2020.0, steps=8, dt=0.25, names=("0-4", "65+"), tables=None, extra=(), cascade=True):
    """Two populations hold 100 and 900 ill people, and 100 well. 10 and 450 a year are treated.

    `extra` holds (parameter, its values in the two populations).
    """
    times = start + dt * np.arange(steps + 1)
    elapsed = (times - start)[:, None]
    link = Link(source="ill", target="well", parameter="cure")
    ill, well, flow = np.array([100.0, 900.0]), 100 + elapsed * [10.0, 450.0], np.array([10.0, 450.0])
    values = {"ill": ill, "well": well, "everyone": ill + well, "share": well / (ill + well)}
    values |= {"cure": flow / ill, link: flow, **{parameter.name: row for parameter, row in extra}}
    stages = (
        Stage(name="All $x$", constituents=("everyone",)),
        Stage(name="<b>Well", constituents=("well",)),
    )
    framework = Framework(
        compartments=(Compartment(name="ill", label="Ill"), Compartment(name="well", label="=1+1")),
        characteristics=(
            Characteristic(name="everyone", label="Everyone", components=("ill", "well")),
            Characteristic(name="share", label="Share well", components=("well",), denominator="everyone"),
        ),
        parameters=(Parameter(name="cure", label="Cure", format="rate"), *(p for p, _ in extra)),
        links=(link,),
        cascades=(Cascade(name="Care", stages=stages),) if cascade else (),
    )
    databook = Databook(populations=tuple(Population(name=n, label=n) for n in names), tables=tables or {})
    study = Study(framework=framework, databook=databook, start=start, end=times[-1], dt=dt, conventions="corrected")
    trace = np.hstack([np.broadcast_to(value, (len(times), 2)) for value in values.values()])
    return Run(study, "step", times, trace, {key: slice(2 * i, 2 * i + 2) for i, key in enumerate(values)})


def simulation_of(run, warnings=(), **scenarios):
    simulation = Simulation(run.study, {"Baseline": run, **scenarios})
    vars(simulation)["warnings"] = warnings  # A recorded run cannot be checked by running it again.
    return simulation
