"""Warnings that a run starts from the people of another year."""

from htncomp.errors import Findings, Place, listing
from htncomp.model.study import Study


def check_saved_year(study: Study, findings: Findings) -> None:
    state = study.calibration.state
    if state and state.year is not None and abs(state.year - study.start) > study.dt / 2:
        message = f"The saved state is of {state.year:g}, but its sizes are used as those of {study.start:g}."
        remedy = f"Give --start {state.year:g}, unless it is meant as a steady state."
        findings.warn("WS06", message, remedy, state.place())


def check_start_year(study: Study, findings: Findings) -> None:
    """Data stay level outside their years, so a start there moves a survey to another date."""
    if study.calibration.state:
        return
    carried: dict[str, Place] = {}
    for quantity in study.framework.start_setters:
        for series in study.databook.series_of(quantity.name, study.populations_of(quantity.name)):
            if series and series.years and series.at(study.start):
                nearest = min(max(study.start, series.years[0]), series.years[-1])
                if abs(nearest - study.start) >= 1:
                    carried.setdefault(f'"{quantity.label}" of {nearest:g}', series.place_at(study.start))
    if carried:
        message = f"The run starts in {study.start:g} from figures of other years, unchanged: {listing(carried, 6)}."
        remedy = f"Start in a year with data, or enter figures for {study.start:g}."
        findings.warn("WS05", message, remedy, next(iter(carried.values())))
