"""From a plan, with its defaults and options, to the factors and targets of a fit."""

from collections.abc import Collection, Iterable
from dataclasses import replace

from htncomp.errors import Place, did_you_mean, listing, refusal
from htncomp.model.fitting import TOTAL, CalibrationPlan, Factor, Target
from htncomp.model.study import Study
from htncomp.model.timeline import ROUNDING


def planned_factors(study: Study, plan: CalibrationPlan) -> tuple[Factor, ...]:
    """The plan's factors, or else the parameters that the framework marks for calibration."""
    factors = plan.fit
    if factors is None:
        parameters = study.framework.parameters
        factors = tuple(Factor(p.name) for p in parameters if p.calibrate and study.populations_of(p.name))
    shared, drift, bounds = plan.shared or (), plan.drift or (), plan.bounds or {}
    for key, names in (("shared", shared), ("drift", drift), ("bounds", bounds)):
        _require_among(names, [factor.name for factor in factors], key, "fitted", plan.place(key))
    return tuple(
        replace(
            factor,
            shared=factor.shared or factor.name in shared,
            drift=factor.drift or factor.name in drift,
            lower=bounds[factor.name][0] if factor.name in bounds else factor.lower,
            upper=bounds[factor.name][1] if factor.name in bounds else factor.upper,
        )
        for factor in factors
    )


def planned_targets(study: Study, plan: CalibrationPlan) -> tuple[Target, ...]:
    targets = default_targets(study) if plan.targets is None else plan.targets
    weights = plan.weights or {}
    _require_among(weights, [target.quantity for target in targets], "weights", "a target", plan.place("weights"))
    return tuple(
        replace(
            target,
            weight=weights.get(target.quantity, target.weight),
            first_year=max((y for y in (target.first_year, plan.first_year) if y is not None), default=None),
            last_year=min((y for y in (target.last_year, plan.last_year) if y is not None), default=None),
        )
        for target in targets
    )


def default_targets(study: Study) -> tuple[Target, ...]:
    """Every compartment and characteristic with data by year. A Total row counts where it would repeat nothing."""
    targets = []
    for name, table in study.databook.tables.items():
        if name not in study.framework.compartment and name not in study.framework.characteristic:
            continue
        years = {
            year for p in study.populations_of(name) if (row := study.databook.series(name, p)) for year in row.years
        }
        if study.databook.dimensions:
            years |= {year for label, row in table.rows.items() if study.databook.members(label) for year in row.years}
        if years:
            targets.append(Target(name))
        if TOTAL in table.rows and TOTAL not in study.populations_of(name):
            own = [year for year in table.rows[TOTAL].years if year not in years and year > study.start + ROUNDING]
            if own and len(own) == sum(year > study.start + ROUNDING for year in table.rows[TOTAL].years):
                targets.append(Target(name, TOTAL))
            else:
                targets += [Target(name, TOTAL, first_year=year, last_year=year) for year in own]
    return tuple(targets)


def _require_among(names: Iterable[str], known: Collection[str], key: str, role: str, place: Place) -> None:
    for name in names:
        if name not in known:
            remedy = f"{did_you_mean(name, known)}Choose from {listing(known, 12) or 'nothing'}, or add it to them."
            raise refusal("C25", f'"{name}" is named in {key}, but it is not {role}.', remedy, place)
