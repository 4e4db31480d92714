"""The baseline and the scenarios of a study, run in full."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

from htncomp.analysis import tables
from htncomp.analysis.grouping import GroupedRun, grouped_databook
from htncomp.analysis.plot_values import plot_warnings
from htncomp.analysis.sampling.bands import Bands, sample_bands
from htncomp.analysis.step_size import step_warnings
from htncomp.engine.quirk_checks import quirk_warnings
from htncomp.engine.run import Method, Run
from htncomp.engine.run_checks import run_warnings
from htncomp.engine.starting_sizes import starting_sizes
from htncomp.engine.stepping import compiled
from htncomp.errors import Findings, InputError, Notice, refusal
from htncomp.model.groups import regrouped, reported_groups, size_warnings
from htncomp.model.progress import Progress
from htncomp.model.scenario import BASELINE
from htncomp.model.study import Study

if TYPE_CHECKING:
    from pandas import DataFrame

Names = Sequence[str] | None


@dataclass(frozen=True, eq=False, repr=False)
class Simulation:
    """What `simulate` returns. The runs are done; tables and warnings are worked out when first asked for."""

    study: Study
    runs: Mapping[str, Run]
    sampled: Bands | None = None
    # The simulation that this one is a grouped view of.
    source: "Simulation | None" = None

    def __repr__(self) -> str:
        return f"<Simulation of {self.study.name!r}: {', '.join(self.runs)}>"

    def grouped(self, by: Names = None, populations: Names = None) -> "Simulation":
        """These results for some `populations`, summed `by` some dimensions. Each defaults to the study's."""
        whole, own = self.source or self, by is None and populations is None
        if own and (self.source or not (self.study.databook.dimensions or self.study.only)):
            return self
        return self._reported if own else whole._viewed(regrouped(whole.study, by, populations), None)

    @cached_property
    def _reported(self) -> "Simulation":
        return self._viewed(self.study, self.sampled)

    def _viewed(self, asked: Study, sampled: Bands | None) -> "Simulation":
        groups = reported_groups(asked)
        databook = grouped_databook(self.study, groups)
        runs = {name: GroupedRun(run, groups, databook, asked.only) for name, run in self.runs.items()}
        return Simulation(next(iter(runs.values())).study, runs, sampled, self)

    def narrowed(self, populations: Names) -> tuple["Simulation", Names]:
        """What to draw for some populations: with strata, a view that holds no others."""
        if populations is not None and not self.study.databook.dimensions:
            return (self.grouped(None, populations), None) if self.study.only else (self, populations)
        return self.grouped(None, populations), None

    def table(self, *, by: Names = None, populations: Names = None) -> "DataFrame":
        """Every quantity at every step, as in results.csv."""
        return tables.step_table(self.grouped(by, populations).runs)

    def yearly(self, *, by: Names = None, populations: Names = None) -> "DataFrame":
        """Stocks on 1 January, flows summed over each calendar year, and totals over populations."""
        return tables.yearly_table(self.grouped(by, populations).runs)

    def cascade(
        self,
        years: float | Sequence[float] | None = None,
        populations: Sequence[str] | None = None,
        cascade: str | None = None,
        *,
        by: Names = None,
    ) -> "DataFrame":
        """People at each stage of a cascade, with the conversion and loss between stages; with `by`, in each group."""
        if by is not None:
            return tables.cascades_by_group(self.grouped(by, populations).runs, years, cascade)
        shown, populations = self.narrowed(populations)
        return tables.cascade_table(shown.runs, years, populations, cascade)

    def programs(self) -> "DataFrame":
        """Each program's spending, capacity and coverage, as in programs.csv."""
        return tables.program_table(self.runs)

    def bands(self) -> "DataFrame":
        """Medians and 95% intervals over the study's `samples`, as in bands.csv."""
        if self.sampled is None:
            raise refusal("U06", "This simulation was not sampled.", "Load the study with samples=1000, say.")
        return self.sampled.table()

    @cached_property
    def warnings(self) -> tuple[Notice, ...]:
        """All that a reader of the results should know. Finding them includes a run at half the step."""
        if self.source:
            return self.source.warnings
        found, starts = [*self.study.warnings, *size_warnings(self.study)], Findings()
        starting_sizes(self.study, starts)
        found += starts.warnings
        for name, run in self.runs.items():
            said = {notice.code for notice in found}
            for notice in (*run_warnings(run), *quirk_warnings(run, jumps=name == BASELINE), *step_warnings(run)):
                if name == BASELINE:
                    found.append(notice)
                elif notice.code not in said:
                    found.append(replace(notice, message=f'In the scenario "{name}": {notice.message}'))
        found += plot_warnings(self.runs[BASELINE])
        found += self.sampled.warnings if self.sampled else ()
        return tuple(dict.fromkeys(found))


def simulate(study: Study, *, method: Method = "step", progress: Progress | None = None) -> Simulation:
    """Run the baseline and every scenario, in fixed steps or, with method "ode", in continuous time.

    A study with `samples` is also run for that many draws, which give `Simulation.bands`.
    """
    if method not in ("step", "ode"):
        raise refusal("S19", f'There is no method called "{method}".', "Choose step or ode.")
    if study.samples and method == "ode":
        raise refusal("U03", "Samples are run in fixed steps only.", "Use the method step, or set samples to 0.")
    runs = {}
    for name, variant in study.variants.items():
        try:
            runs[name] = compiled(variant).run() if method == "step" else _integrate(variant)
        except InputError as error:
            if name == BASELINE:
                raise
            faults = (replace(f, message=f'In the scenario "{name}": {f.message}') for f in error.faults)
            raise InputError(*faults) from None
    return Simulation(study, runs, sample_bands(runs[BASELINE], study.samples, progress) if study.samples else None)


def _integrate(study: Study) -> Run:
    # scipy is slow to import, and a stepped run does not need it.
    from htncomp.engine.ode import integrate

    return integrate(study)
