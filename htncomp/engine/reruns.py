"""Variants of a run, made to put a size on a warning."""

from dataclasses import replace
from functools import cached_property

from htncomp.engine.run import Run
from htncomp.engine.stepping import SteppedModel
from htncomp.errors import InputError
from htncomp.model.program_checks import has_targets
from htncomp.model.study import Study


def rerun(study: Study) -> Run | None:
    """A stepped run, or nothing if this variant of the study cannot run."""
    try:
        return SteppedModel(study).run()
    except InputError:
        return None


class ProgramVariants:
    """A run's neighbours, each made only when a warning needs it."""

    def __init__(self, run: Run) -> None:
        self.run, self._study = run, run.study
        programs = self._study.progbook.programs if self._study.progbook else ()
        # A program with nobody to count has no coverage but the one it is given.
        untargeted = {("coverage", p.name) for p in programs if not has_targets(self._study, p)}
        self._needed = tuple(c for c in self._study.changes if (c.kind, c.name) in untargeted)

    @cached_property
    def today(self) -> Run | None:
        """With the program book's own spending, and no other change."""
        if self._needed == self._study.changes and self.run.method == "step":
            return self.run
        return rerun(replace(self._study, changes=self._needed))

    @cached_property
    def today_without_programs(self) -> Run | None:
        return rerun(replace(self._study, changes=(), programs_start=None))

    @cached_property
    def without_programs(self) -> Run | None:
        if not any(change.kind == "parameter" for change in self._study.changes):
            return self.today_without_programs
        return rerun(replace(self._study, programs_start=None))


def last_stage(run: Run | None, year: float) -> tuple[str, float] | None:
    """The name and head count of the first cascade's last stage, at the time point nearest to `year`."""
    if run is None:
        return None
    step = int(abs(run.times - year).argmin())
    for stage in (cascade.stages[-1] for cascade in run.study.framework.cascades if cascade.stages):
        members = (member for name in stage.constituents for member in run.study.framework.members(name))
        return stage.name, float(sum(run.values(member)[step].sum() for member in members))
    return None
