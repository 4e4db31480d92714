"""Says so when an analysis cannot use the samples or the cluster that it was given."""

from dataclasses import replace

from htncomp.errors import Notice
from htncomp.model.study import Study


def noting_unused(study: Study, analysis: str, *, uses_samples: bool = False) -> Study:
    """The study, with a warning of what `analysis` has no use for. Loading warns of a cluster with no samples."""
    given = {"samples": study.samples and not uses_samples, "a cluster": study.samples and study.cluster}
    if not (unused := [name for name, is_given in given.items() if is_given]):
        return study
    message = f"{analysis} cannot use {' or '.join(unused)}, and ran without."
    remedy = "Samples serve simulate, optimize and compare. A cluster serves simulate and compare."
    return replace(study, warnings=(*study.warnings, Notice("WU08", message, remedy)))
