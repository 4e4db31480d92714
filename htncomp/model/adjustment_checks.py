"""Refuses an adjustment that would change nothing."""

from collections.abc import Collection
from typing import get_args

from htncomp.errors import did_you_mean, listing, refusal
from htncomp.model.adjustment import PROGRAM_FIELDS, Adjustment, Field
from htncomp.model.head_counts import check_not_copied
from htncomp.model.study import Study


def check_adjustment(study: Study, adjustment: Adjustment) -> None:
    _require(adjustment.how, ("scale", "add", "set"), "way to adjust")
    _require(adjustment.field, get_args(Field), "field to adjust")
    if adjustment.field == "value":
        rows = _rows_of_value(study, adjustment.name)
    else:
        rows = _rows_in_progbook(study, adjustment)
    if adjustment.population is not None:
        origins = study.databook.choices(adjustment.population, (a for a, _ in rows if a))
        _require(adjustment.population, origins, f'population of "{adjustment.name}"')
    if adjustment.to_population is not None:
        reached = [b for a, b in rows if b and study.databook.picks(adjustment.population, a)]
        reached = study.databook.choices(adjustment.to_population, reached)
        _require(adjustment.to_population, reached, f'to-population of "{adjustment.name}"')
    if adjustment.field == "value" and adjustment.how != "scale":
        check_not_copied(study, adjustment.name, [adjustment.population] if adjustment.population else [])


def _rows_of_value(study: Study, name: str) -> list[tuple[str | None, str | None]]:
    framework, databook = study.framework, study.databook
    connections = {connection.name: connection for connection in (*databook.transfers, *databook.interactions)}
    if name in connections:
        return list(connections[name].pairs)
    _require(name, [*framework.quantities, *connections], "quantity")
    if name not in framework.parameter:
        starts = framework.start_setters
        used = {c.name for c in starts} | {getattr(c, "denominator", None) for c in starts}
        if name not in used or study.calibration.state:
            reason = "the run starts from a saved state" if name in used else "it sets no starting size"
            raise refusal("S05", f'Adjusting "{name}" would change nothing: {reason}.', "Adjust a parameter.")
    return [(population, None) for population in study.populations_of(name)]


def _rows_in_progbook(study: Study, adjustment: Adjustment) -> list[tuple[str | None, str | None]]:
    progbook = study.active_progbook
    if progbook is None:
        message = f'The {adjustment.field} of "{adjustment.name}" cannot be adjusted while programs are off.'
        raise refusal("S05", message, "Give a program book and --programs-start.")
    if adjustment.field in PROGRAM_FIELDS:
        _require(adjustment.name, progbook.program, "program")
        if not getattr(progbook.program[adjustment.name], adjustment.field).has_data:
            message = f'The program "{adjustment.name}" has no {adjustment.field} to adjust.'
            raise refusal("S05", message, "Enter one in the program book first.")
        return []
    _require(adjustment.name, [effect.parameter for effect in progbook.effects], "parameter with program effects")
    effects = [effect for effect in progbook.effects if effect.parameter == adjustment.name]
    programs = [name for effect in effects for name in effect.outcomes] if adjustment.field == "outcome" else []
    if programs or adjustment.program or adjustment.field == "outcome":
        _require(adjustment.program or "", programs, f'program with an outcome for "{adjustment.name}"')
    return [(e.population, None) for e in effects if not programs or adjustment.program in e.outcomes]


def _require(name: str, known: Collection[str], what: str) -> None:
    if name not in known:
        remedy = did_you_mean(name, known) + f"The choices are: {listing(known, 12) or 'none'}."
        raise refusal("S05", f'"{name}" is not a {what}.', remedy)
