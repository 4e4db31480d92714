"""Cost-effectiveness, from a study or a user's own table."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, get_args

from htncomp.analysis.economics.own_table import compare_table
from htncomp.analysis.economics.probabilistic import known_name, with_draws
from htncomp.analysis.economics.result import Comparison
from htncomp.api.keywords import items
from htncomp.errors import listing, refusal
from htncomp.files.outcome_table import frame_outcome_table, is_outcome_table, read_outcome_table
from htncomp.files.study.loading import fingerprint
from htncomp.model.comparison_plan import (
    ComparisonPlan,
    Cuts,
    Rule,
    checked_cuts,
    checked_discount,
    checked_ends,
    checked_interval,
    parse_threshold,
)
from htncomp.model.progress import Progress
from htncomp.model.study import Study
from htncomp.model.valuation import PERSPECTIVES

if TYPE_CHECKING:
    from pandas import DataFrame


def compare(
    source: "Study | str | PathLike[str] | DataFrame",
    *,
    discount: float | None = None,
    discount_health: float | None = None,
    within_cycle: str | None = None,
    threshold: float | str | Sequence[float | str] | None = None,
    gdp_per_head: float | None = None,
    perspective: str | None = None,
    reference: str | None = None,
    compete: str | Sequence[str] | None = None,
    currency: str | None = None,
    interval: float | None = None,
    one_way: bool | None = None,
    discount_range: Sequence[float] | None = None,
    cost_scales: Sequence[float] | None = None,
    evppi: Mapping[str, str | Sequence[str]] | None = None,
    bands: str | Sequence[str] | Mapping[str, Cuts] | None = None,
    progress: Progress | None = None,
) -> Comparison:
    """Compare the strategies of a study, or those in a table (CSV, workbook or DataFrame) of costs and effects.

    `threshold` is money for a unit of health, or text such as "0.5 x GDP"; of several, the first decides.
    `compete` confines the choice to some strategies, and ranges cover the central `interval` of the draws (0.95).
    `one_way` varies each uncertain input, the discount rate over `discount_range` (0 to 0.06) and each category of
    cost by `cost_scales` (0.5 and 2). With draws, `evppi` names groups of inputs to value together, and `bands`
    names inputs, outcomes or outputs ("all_con@2030") to split the draws by, each with a number of bands or its
    cut points. A study is sampled if it has `samples`. The arguments override the study's [compare] section.
    """
    if isinstance(source, str | PathLike) and not is_outcome_table(Path(source)):
        from htncomp.api.loading import load

        source = load(source)
    plan = _priced(source.compare if isinstance(source, Study) else ComparisonPlan(), threshold, gdp_per_head, currency)
    if isinstance(source, Study) and not source.samples:
        # A study may say what to ask of draws without always making them.
        plan = replace(plan, bands={}, evppi={})
    plan = _overridden(
        plan,
        compete=compete,
        interval=interval,
        one_way=one_way,
        discount_range=discount_range,
        cost_scales=cost_scales,
        evppi=evppi,
        bands=bands,
    )
    if isinstance(source, Study):
        from htncomp.analysis.economics.study_comparison import compare_study

        plan = _viewed(source, plan, discount, perspective, reference)
        plan = _overridden(plan, discount_health=discount_health, within_cycle=within_cycle)
        found = compare_study(replace(source, compare=plan), progress)
    else:
        _refuse_for_table(
            discount=discount,
            discount_health=discount_health,
            within_cycle=within_cycle,
            perspective=perspective,
            discount_range=discount_range,
            cost_scales=cost_scales,
        )
        found = _own_table(source, plan, reference)
    return with_draws(found, plan, progress)


def _overridden(plan: ComparisonPlan, **keywords: object) -> ComparisonPlan:
    checks: dict[str, Callable[[Any], Any]] = {
        "compete": lambda names: tuple(items(names)),
        "interval": checked_interval,
        "one_way": bool,
        "discount_range": partial(checked_ends, "discount_range"),
        "cost_scales": partial(checked_ends, "cost_scales"),
        "evppi": _groups,
        "bands": _bands,
        "discount_health": checked_discount,
        "within_cycle": lambda rule: known_name(str(rule), get_args(Rule), "within-cycle rule", "E51"),
    }
    given = {key: checks[key](value) for key, value in keywords.items() if value is not None}
    return replace(plan, **given, places={key: place for key, place in plan.places.items() if key not in given})


def _own_table(source: "str | PathLike[str] | DataFrame", plan: ComparisonPlan, reference: str | None) -> Comparison:
    if isinstance(source, str | PathLike):
        path = Path(source)
        table, name = read_outcome_table(path), path.stem
        files = {"table": fingerprint(path)}
    else:
        table, name, files = frame_outcome_table(source), "table", {}
    return replace(compare_table(table, name, reference, plan), currency=plan.currency, files=files)


def _refuse_for_table(**keywords: object) -> None:
    if given := [name for name, value in keywords.items() if value is not None]:
        message = f"A table's costs and effects are already totals, so {listing(given)} cannot be applied to them."
        raise refusal("E50", message, "Leave that out, or make the change where the table was made.")


def _priced(
    plan: ComparisonPlan,
    threshold: float | str | Sequence[float | str] | None,
    gdp_per_head: float | None,
    currency: str | None,
) -> ComparisonPlan:
    if threshold is not None:
        several = threshold if isinstance(threshold, Sequence) and not isinstance(threshold, str) else [threshold]
        plan = replace(plan, threshold=tuple(map(parse_threshold, several)))
    if gdp_per_head is not None:
        if not 0 < gdp_per_head < math.inf:
            raise refusal("E51", f"GDP per head cannot be {gdp_per_head:g}.", "Give an amount above 0.")
        plan = replace(plan, gdp_per_head=float(gdp_per_head))
    return plan if currency is None else replace(plan, currency=currency)


def _viewed(
    study: Study, plan: ComparisonPlan, discount: float | None, perspective: str | None, reference: str | None
) -> ComparisonPlan:
    if perspective is not None:
        name = known_name(perspective.replace("-", " ").replace("_", " "), PERSPECTIVES, "perspective", "E51")
        plan = replace(plan, perspective=PERSPECTIVES[PERSPECTIVES.index(name)])
    if reference is not None:
        plan = replace(plan, reference=known_name(reference, list(study.compared), "strategy", "E46"))
    return plan if discount is None else plan.with_discount(discount)


def _groups(given: Mapping[str, str | Sequence[str]]) -> dict[str, Sequence[str]]:
    groups = {title: items(names) for title, names in given.items()}
    if empty := [f'"{title}"' for title, names in groups.items() if not names]:
        raise refusal("E51", f"The EVPPI group {listing(empty)} has no inputs.", "Name at least one.")
    return groups


def _bands(given: str | Sequence[str] | Mapping[str, Cuts]) -> dict[str, Cuts]:
    if not isinstance(given, Mapping):
        return dict.fromkeys([given] if isinstance(given, str) else given)
    return {name: None if cuts is None else checked_cuts(name, cuts) for name, cuts in given.items()}
