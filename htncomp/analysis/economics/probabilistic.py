"""Adds to a comparison all that its draws can tell."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from htncomp.analysis.economics import decision
from htncomp.analysis.economics.evppi import DRAWS_PER_TERM, evppi
from htncomp.analysis.economics.result import Comparison, Sampled
from htncomp.analysis.economics.rows import BandShare, Information, ScaleShare
from htncomp.engine.batch import available_cores
from htncomp.errors import NOWHERE, Findings, Place, did_you_mean, listing, refusal
from htncomp.model.comparison_plan import ComparisonPlan, Cuts
from htncomp.model.progress import Progress
from htncomp.model.series import Floats

_FEW_DRAWS = 1000


def known_name(name: str, known: Sequence[str], kind: str, code: str, place: Place = NOWHERE) -> str:
    """The known name that was meant, whatever its case."""
    alike = [other for other in known if other.casefold() == name.strip().casefold()]
    if name in known or len(alike) == 1:
        return name if name in known else alike[0]
    remedy = did_you_mean(name, known) + (f"Choose from {listing(known, 12)}." if known else "There is none to choose.")
    raise refusal(code, f'There is no {kind} called "{name}".', remedy, place)


def with_draws(found: Comparison, plan: ComparisonPlan, progress: Progress | None = None) -> Comparison:
    findings, sampled, threshold = Findings(), found.sampled, found.threshold
    if (plan.evppi or plan.bands) and (sampled is None or threshold is None):
        message = f"Bands and groups of inputs are left out, because they need {'a threshold' if sampled else 'draws'}."
        findings.warn("WE22", message, "Give both samples and a threshold.")
    if sampled is None:
        return replace(found, warnings=(*found.warnings, *findings.warnings))
    if found.samples < _FEW_DRAWS:
        message = f"With only {found.samples:,} draws, the means, probabilities and values of information are rough."
        findings.warn("WE23", message, "Use 1,000 samples or more for figures that will be quoted.")
    from threadpoolctl import threadpool_limits

    pool = ThreadPoolExecutor((found.study.workers if found.study else None) or available_cores())
    try:
        with threadpool_limits(1):
            found = _answered(found, sampled, plan, findings, pool, progress)
    finally:
        pool.shutdown(cancel_futures=True)
    return replace(found, warnings=(*found.warnings, *findings.warnings))


def _answered(
    found: Comparison,
    sampled: Sampled,
    plan: ComparisonPlan,
    findings: Findings,
    pool: Executor,
    progress: Progress | None,
) -> Comparison:
    threshold = found.threshold
    draws = found.strategies, sampled.cost, sampled.effect, found.strategies.index(found.reference)
    grid = decision.curve_thresholds(found.standings, threshold, plan.thresholds)
    intervals = pool.map(tuple, [decision.intervals(*draws, threshold, plan.interval)])
    acceptance = pool.map(lambda at: list(decision.acceptability(*draws, [at])), grid)
    information = list(pool.map(lambda at: Information("EVPI", "all", at, decision.evpi(_benefit(sampled, at))), grid))
    bands: list[BandShare] = []
    scaled: list[ScaleShare] = []
    if threshold is not None:
        information += sorted(_partial(sampled, plan, threshold, findings, pool, progress), key=lambda row: -row.value)
        for name, values, cuts in _banded(sampled, plan, findings):
            bands += decision.band_shares(name, values, cuts, *draws, threshold)
        for category, part in sampled.categories.items():
            for scale in plan.cost_scales:
                scaled += decision.scale_shares(category, part, scale, *draws, threshold)
    return replace(
        found,
        interval=plan.interval,
        interval_rows=next(intervals),
        acceptance_rows=tuple(row for rows in acceptance for row in rows),
        information_rows=tuple(information),
        band_rows=tuple(bands),
        scale_rows=tuple(scaled),
    )


def _benefit(sampled: Sampled, threshold: float) -> Floats:
    return decision.net_benefit(sampled.cost, sampled.effect, threshold)


def _partial(
    sampled: Sampled,
    plan: ComparisonPlan,
    threshold: float,
    findings: Findings,
    pool: Executor,
    progress: Progress | None,
) -> Iterator[Information]:
    benefit, skipped = _benefit(sampled, threshold), []
    known = {**{name: (name,) for name in sampled.inputs}, **sampled.joint}
    parts = {name for members in sampled.joint.values() for name in members}
    groups = [(name, members) for name, members in known.items() if name not in parts]
    for title, names in plan.evppi.items():
        meant = (known_name(name, list(known), "uncertain input", "E47") for name in names)
        groups.append((title, tuple(dict.fromkeys(part for name in meant for part in known[name]))))
    values = pool.map(lambda group: evppi(benefit, np.column_stack([sampled.inputs[n] for n in group[1]])), groups)
    for done, ((title, _), value) in enumerate(zip(groups, values, strict=True), 1):
        if value is None:
            skipped.append(title)
        else:
            yield Information("EVPPI", title, threshold, value)
        if progress:
            progress("Valuing information", done, len(groups))
    if skipped:
        message = f"There are too few draws to estimate the EVPPI of {listing(skipped)}."
        findings.warn("WE24", message, f"Use more than {DRAWS_PER_TERM} draws for each input, and ideally thousands.")


def _banded(sampled: Sampled, plan: ComparisonPlan, findings: Findings) -> Iterator[tuple[str, Floats, Cuts]]:
    known = {**sampled.inputs, **sampled.outputs}
    for asked, cuts in plan.bands.items():
        name = known_name(asked, list(known), "input or output", "E47")
        if undefined := int((~np.isfinite(known[name])).sum()):
            message = f'"{name}" has no value in {undefined:,} draws, which are in none of its bands.'
            findings.warn("WE25", message, "Check it for a division by zero.")
        yield name, known[name], cuts
