"""Refuses a run whose full record would not fit in memory, before any of it is built."""

from htncomp.errors import refusal
from htncomp.model.limits import MOST_RECORDED_VALUES
from htncomp.model.study import Study
from htncomp.model.timeline import time_points


def check_record_size(study: Study, *, sizes_only: bool = False) -> None:
    framework, steps = study.framework, len(time_points(study))
    names = framework.compartment if sizes_only else [*framework.quantities, *(k.source for k in framework.links)]
    width = sum(len(study.populations_of(name)) for name in names)
    if width * steps > MOST_RECORDED_VALUES:
        message = f"The run would record {width:,} values at each of {steps:,} steps."
        remedy = f"Use a longer step, fewer years or fewer populations. The limit is {MOST_RECORDED_VALUES:,} in all."
        raise refusal("R04", message, remedy)
