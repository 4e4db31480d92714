"""Simulation and reconciliation, from a study or from where to load one."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from htncomp.analysis import simulation
from htncomp.analysis.book_figures import ADJUSTABLE
from htncomp.analysis.sampling.unused import noting_unused
from htncomp.api.keywords import items
from htncomp.api.loading import Source, as_study
from htncomp.engine.run import Method
from htncomp.model.progress import Progress

if TYPE_CHECKING:
    from htncomp.analysis.reconciliation import Reconciliation


def simulate(source: Source, *, method: Method = "step", progress: Progress | None = None) -> simulation.Simulation:
    """Run the baseline and every scenario, in fixed steps or, with method "ode", in continuous time.

    A study with `samples` is also run for that many draws, which give `Simulation.bands`.
    """
    return simulation.simulate(as_study(source), method=method, progress=progress)


def reconcile(
    source: Source,
    *,
    within: float | None = None,
    adjust: str | Sequence[str] | None = None,
    progress: Progress | None = None,
) -> "Reconciliation":
    """Change the program book as little as possible, so that parameters do not jump when programs start.

    No figure moves by more than the factor `within` (2). `adjust` says which may move: by default unit_cost,
    capacity_limit, baseline and outcome.
    """
    from htncomp.analysis import reconciliation

    return reconciliation.reconcile(
        noting_unused(as_study(source), "reconcile"),
        within=reconciliation.DEFAULT_WITHIN if within is None else within,
        adjust=ADJUSTABLE if adjust is None else items(adjust),
        progress=progress,
    )
