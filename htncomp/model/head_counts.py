"""Refuses a head count that a study would copy into every stratum of a group."""

from collections.abc import Sequence

from htncomp.errors import NOWHERE, Place, refusal
from htncomp.model.stratum_rows import counts_people
from htncomp.model.study import Study


def check_not_copied(study: Study, name: str, selectors: Sequence[str], place: Place = NOWHERE) -> None:
    framework, databook = study.framework, study.databook
    quantity = framework.quantities.get(name)
    if not databook.dimensions or quantity is None or not counts_people(quantity, framework):
        return
    for selector in selectors or ["All"]:
        if (count := len(databook.members(selector).intersection(study.populations_of(name)))) > 1:
            message = (
                f'"{quantity.label}" counts people, so one figure cannot go to all {count} strata of "{selector}".'
            )
            raise refusal("S92", message, "Multiply it by a factor, or name each stratum in full.", place)
