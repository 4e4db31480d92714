"""Adds to a comparison all that its draws can tell."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from htncomp.analysis.economics import decision
from htncomp.analysis.economics.evppi import DRAWS_PER_TERM, evppi
from htncomp.analysis.economics.result import Comparison, Sampled
from htncomp.analysis.economics.rows import BandShare, Information
from htncomp.errors import Findings, did_you_mean, listing, refusal
from htncomp.model.progress import Progress
from htncomp.model.series import Floats

Cuts = int | Sequence[float] | None
_FEW_DRAWS = 1000


@dataclass(frozen=True)
class Questions:
    """What to ask of the draws. `evppi` names groups of inputs; each single input is always valued."""

    thresholds: Sequence[float] = ()
    evppi: Mapping[str, Sequence[str]] = field(default_factory=dict)
    bands: Mapping[str, Cuts] = field(default_factory=dict)


def known_name(name: str, known: Sequence[str], kind: str, code: str) -> str:
    """The known name that was meant, whatever its case."""
    alike = [other for other in known if other.casefold() == name.strip().casefold()]
    if name in known or len(alike) == 1:
        return name if name in known else alike[0]
    remedy = did_you_mean(name, known) + (f"Choose from {listing(known, 12)}." if known else "There is none to choose.")
    raise refusal(code, f'There is no {kind} called "{name}".', remedy)


def with_draws(found: Comparison, questions: Questions, progress: Progress | None = None) -> Comparison:
    findings, sampled, threshold = Findings(), found.sampled, found.threshold
    if (questions.evppi or questions.bands) and (sampled is None or threshold is None):
        message = f"Bands and groups of inputs are left out, because they need {'a threshold' if sampled else 'draws'}."
        findings.warn("WE22", message, "Give both samples and a threshold.")
    if sampled is None:
        return replace(found, warnings=(*found.warnings, *findings.warnings))
    if found.samples < _FEW_DRAWS:
        message = f"With only {found.samples:,} draws, the means, probabilities and values of information are rough."
        findings.warn("WE23", message, "Use 1,000 samples or more for figures that will be quoted.")
    draws = found.strategies, sampled.cost, sampled.effect, found.strategies.index(found.reference)
    grid = decision.curve_thresholds(found.standings, threshold, questions.thresholds)
    information = [Information("EVPI", "all", at, decision.evpi(_benefit(sampled, at))) for at in grid]
    bands: list[BandShare] = []
    if threshold is not None:
        information += sorted(_partial(sampled, questions, threshold, findings, progress), key=lambda row: -row.value)
        for name, values, cuts in _banded(sampled, questions, findings):
            bands += decision.band_shares(name, values, cuts, *draws, threshold)
    return replace(
        found,
        interval_rows=tuple(decision.intervals(*draws, threshold)),
        acceptance_rows=tuple(decision.acceptability(*draws, grid)),
        information_rows=tuple(information),
        band_rows=tuple(bands),
        warnings=(*found.warnings, *findings.warnings),
    )


def _benefit(sampled: Sampled, threshold: float) -> Floats:
    return decision.net_benefit(sampled.cost, sampled.effect, threshold)


def _partial(
    sampled: Sampled, questions: Questions, threshold: float, findings: Findings, progress: Progress | None
) -> Iterator[Information]:
    benefit, skipped = _benefit(sampled, threshold), []
    known = {**{name: (name,) for name in sampled.inputs}, **sampled.joint}
    parts = {name for members in sampled.joint.values() for name in members}
    groups = [(name, members) for name, members in known.items() if name not in parts]
    for title, names in questions.evppi.items():
        meant = (known_name(name, list(known), "uncertain input", "E47") for name in names)
        groups.append((title, tuple(dict.fromkeys(part for name in meant for part in known[name]))))
    for done, (title, members) in enumerate(groups, 1):
        value = evppi(benefit, np.column_stack([sampled.inputs[name] for name in members]))
        if value is None:
            skipped.append(title)
        else:
            yield Information("EVPPI", title, threshold, value)
        if progress:
            progress("Valuing information", done, len(groups))
    if skipped:
        message = f"There are too few draws to estimate the EVPPI of {listing(skipped)}."
        findings.warn("WE24", message, f"Use more than {DRAWS_PER_TERM} draws for each input, and ideally thousands.")


def _banded(sampled: Sampled, questions: Questions, findings: Findings) -> Iterator[tuple[str, Floats, Cuts]]:
    known = {**sampled.inputs, **sampled.outputs}
    for asked, cuts in questions.bands.items():
        name = known_name(asked, list(known), "input or output", "E47")
        if undefined := int((~np.isfinite(known[name])).sum()):
            message = f'"{name}" has no value in {undefined:,} draws, which are in none of its bands.'
            findings.warn("WE25", message, "Check it for a division by zero.")
        yield name, known[name], cuts
