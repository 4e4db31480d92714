"""Programs that cannot act as their book says."""

from htncomp.errors import Findings
from htncomp.model.study import Study


def check_programs(study: Study, findings: Findings) -> None:
    """Check the active programs against the framework, under the study's conventions and changes."""
