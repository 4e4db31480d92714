"""Warnings about what a study's draws leave out, count twice or distort."""

from collections.abc import Sequence

from htncomp.analysis.sampling.declared import Declared
from htncomp.analysis.sampling.sources import Source, label
from htncomp.analysis.sampling.workbooks import RowError
from htncomp.errors import Findings, listing
from htncomp.model.series import Floats
from htncomp.model.study import Study
from htncomp.model.uncertainty_checks import overlap

_NOTABLE_SHIFT = 0.1  # In standard deviations: over four times the noise of the trial draws.
_NOTABLE_SHARE = 0.01


def check_sources(study: Study, sources: Sequence[Source], findings: Findings) -> None:
    if draws := study.calibration.draws:
        if not draws.converged:
            message = "The posterior draws come from a sampler that had not converged, so the intervals may be wrong."
            findings.warn("WU02", message, "Calibrate again with more steps or fewer factors.", draws.place())
        declared = [a for source in sources if isinstance(source, Declared) for a in source.adjustments]
        if twice := [a.name for a in declared if any(overlap(study, a, fitted) for fitted in draws.adjustments)]:
            message = f"Both the posterior and the study's uncertain inputs vary {listing(twice)}."
            findings.warn("WU07", message, "If they stand for the same doubt, remove the study's input.")
    if book := study.active_progbook:
        adjustments = [adjustment for source in sources for adjustment in source.adjustments]
        varied = {(a.field in ("outcome", "baseline"), a.name) for a in adjustments if a.field != "value"}
        replaced = [
            effect.parameter
            for effect in book.effects
            if (True, effect.parameter) not in varied and not any((False, p) in varied for p in effect.outcomes)
        ]
        if replaced:
            message = (
                f"While programs act they set {listing(replaced)}, and neither their outcomes nor their costs are "
                "sampled. The intervals leave out the uncertainty in what they achieve."
            )
            remedy = "Fill in the program book's Uncertainty columns, or declare uncertain inputs in the study."
            findings.warn("WU03", message, remedy)


def check_bias(
    columns: Sequence[tuple[Source, int]], first_try: Floats, kept: Floats, redrawn: float, findings: Findings
) -> None:
    """`columns` gives each column's source and place in it. The matrices are trial draws, before and after."""
    shifts: list[tuple[float, str]] = []
    for (source, part), before, after in zip(columns, first_try.T, kept.T, strict=True):
        row = source if isinstance(source, RowError) else None
        centre, sd, size = (row.centre, row.sd, row.size) if row else (before.mean(), before.std(), before.mean())
        if abs(shift := after.mean() - centre) > _NOTABLE_SHIFT * sd > 0:
            amount = f"{shift / abs(size):+.0%}" if size else f"{shift:+.3g}"
            shifts.append((-abs(shift) / sd, f"{label(source.adjustments[part])} ({amount})"))
    if redrawn > _NOTABLE_SHARE:
        message = (
            f"In {redrawn:.0%} of draws the starting sizes could not all be true, and were drawn again. "
            "That narrows their spread, and can move their means."
        )
        findings.warn("WU05", message, "Give the starting sizes an uncertainty that suits the start year.")
    if shifts:
        message = (
            "Keeping the draws possible (none negative, no part above its total) moved their means away from the "
            f"figures given: {listing((text for _, text in sorted(shifts)), 8)}."
        )
        remedy = "Allow for this shift, or declare a gamma or lognormal input for these figures, which keeps its mean."
        findings.warn("WU06", message, remedy)
