"""What a study's analyses can be asked, for a menu or a script."""

from collections.abc import Mapping
from dataclasses import dataclass

from htncomp.api.loading import Source, as_study
from htncomp.model.study import Study


@dataclass(frozen=True, kw_only=True)
class Choices:
    """Each mapping gives labels by code name.

    `fit` and `targets` are for `calibrate`, and the framework marks `default_fit`. `objectives` and `programs` are
    for `optimize`. `compare` weighs `strategies`, at these discount rates and in this `currency`.
    """

    fit: Mapping[str, str]
    default_fit: tuple[str, ...]
    targets: Mapping[str, str]
    objectives: Mapping[str, str]
    programs: Mapping[str, str]
    strategies: tuple[str, ...]
    discount_costs: float
    discount_health: float
    currency: str


def choices(source: Source) -> Choices:
    """The names that `calibrate`, `optimize` and `compare` accept for a study."""
    study = as_study(source)
    framework, entered = study.framework, study.databook.tables
    rates = {p.name: p.label for p in framework.parameters if p.calibrate or p.name in entered}
    starts = {q.name for q in framework.characteristics if q.sets_start}
    starts |= {q.name for q in framework.compartments if q.sets_start}
    sizes = {q.name: q.label for q in (*framework.characteristics, *framework.compartments) if q.name in entered}
    return Choices(
        fit=rates | {name: f"{label} (starting size)" for name, label in sizes.items() if name in starts},
        default_fit=tuple(p.name for p in framework.parameters if p.calibrate),
        targets=sizes,
        objectives=_objectives(study),
        programs={program.name: program.label for program in (study.progbook.programs if study.progbook else ())},
        strategies=tuple(study.compared),
        discount_costs=study.compare.discount_costs,
        discount_health=study.compare.discount_health,
        currency=study.compare.currency,
    )


def _objectives(study: Study) -> dict[str, str]:
    framework, valuation = study.framework, study.valuation
    places = (c for c in framework.compartments if c.kind in ("ordinary", "sink"))
    labels = {quantity.name: quantity.label for quantity in (*framework.characteristics, *places)}
    if valuation.has_dalys:
        labels["dalys"] = "DALYs (health lost)"
    if valuation.utilities:
        labels["qalys"] = "QALYs (health gained)"
    if study.compare.threshold and (valuation.has_dalys or valuation.utilities):
        labels["net_benefit"] = "Net benefit"
    return labels
