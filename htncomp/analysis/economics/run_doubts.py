"""What `simulate` would say of the strategies' runs. A comparison keeps only totals, so they are run again in full."""

from dataclasses import replace

from htncomp.analysis.step_size import step_warnings
from htncomp.engine.quirk_checks import quirk_warnings
from htncomp.engine.run_checks import run_warnings
from htncomp.engine.starting_sizes import starting_sizes
from htncomp.engine.stepping import compiled
from htncomp.errors import Findings, Notice
from htncomp.model.study import Study
from htncomp.model.timeline import time_points

_MOST_VALUES = 5_000_000


def strategy_warnings(study: Study, reference: str) -> list[Notice]:
    """The reference's warnings, then any other kind that a strategy adds. Only the reference's step is checked.

    A large model's runs are too dear to record, so there only the reference is run, and once.
    """
    starts = Findings()
    starting_sizes(study, starts)
    run = compiled(study.compared[reference]).run()
    large = _values_in_a_run(study) > _MOST_VALUES
    found = [*starts.warnings, *run_warnings(run), *quirk_warnings(run, jumps=not large)]
    if large:
        return found
    found += step_warnings(run)
    for name, variant in study.compared.items():
        if name != reference:
            run, said = compiled(variant).run(), {notice.code for notice in found}
            new = (n for n in (*run_warnings(run), *quirk_warnings(run, jumps=False)) if n.code not in said)
            found += [replace(notice, message=f'In the strategy "{name}": {notice.message}') for notice in new]
    return found


def _values_in_a_run(study: Study) -> int:
    each = len(study.framework.quantities) + len(study.framework.links)
    return each * len(study.databook.populations) * len(time_points(study))
