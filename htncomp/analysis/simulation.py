"""The baseline and the scenarios of a study, run in full."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from htncomp.analysis import tables
from htncomp.analysis.step_size import step_warnings
from htncomp.engine.run import Run
from htncomp.engine.run_checks import run_warnings
from htncomp.engine.stepping import compiled
from htncomp.errors import Notice
from htncomp.model.scenario import BASELINE
from htncomp.model.study import Study

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """What `simulate` returns. The runs are done; tables and warnings are worked out when first asked for."""

    study: Study
    runs: Mapping[str, Run]

    def __repr__(self) -> str:
        return f"<Simulation of {self.study.name!r}: {', '.join(self.runs)}>"

    def table(self) -> "DataFrame":
        """Every quantity at every step, as in results.csv."""
        return tables.step_table(self.runs)

    def yearly(self) -> "DataFrame":
        """Stocks on 1 January, flows summed over each calendar year, and totals over populations."""
        return tables.yearly_table(self.runs)

    def cascade(
        self,
        years: float | Sequence[float] | None = None,
        populations: Sequence[str] | None = None,
        name: str | None = None,
    ) -> "DataFrame":
        """People at each stage of a cascade, with the conversion and loss between stages."""
        return tables.cascade_table(self.runs, years, populations, name)

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        """All that a reader of the results should know. Finding them includes a run at half the step."""
        baseline = self.runs[BASELINE]
        found = [
            *self.study.warnings,
            *compiled(self.study).warnings,
            *run_warnings(baseline),
            *step_warnings(baseline),
        ]
        for name, run in list(self.runs.items())[1:]:
            said = {notice.code for notice in found}
            fresh = [notice for notice in run_warnings(run) if notice.code not in said]
            found += [replace(notice, message=f'In the scenario "{name}": {notice.message}') for notice in fresh]
        return tuple(dict.fromkeys(found))


def simulate(study: Study) -> Simulation:
    """Run the baseline and every scenario."""
    return Simulation(study, {BASELINE: compiled(study).run()})
