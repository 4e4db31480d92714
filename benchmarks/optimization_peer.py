"""The budget problems of the optimisation benchmark, and Atomica's side of each."""

import contextlib
import io
import time
from typing import NamedTuple

from measuring import case, peer, peer_project


class Task(NamedTuple):
    """Split the program book's total at `programs_start` for the best `quantity` in `year`."""

    quantity: str
    start: float
    maximize: bool = True
    programs_start: float = 2020
    year: float = 2030
    dt: float = 0.25
    speed_target: int | None = None


# no_compartments is left out: its programs have nobody to cover, so spending cannot be simulated.
TASKS = {
    "hypertension_dyn": Task("con", 2016, speed_target=30),
    "hypertension_varied": Task("con", 2016, speed_target=30),
    "diabetes": Task("txs_uncomp", 2014, speed_target=30),
    "tb": Task("ac_inf", 2000, maximize=False, dt=0.5, speed_target=10),
    "combined": Task("tx", 2000),
    "cost_coverage_1": Task("dead", 2000, maximize=False),
    "hiv": Task("vs", 2016),
    "hypertension": Task("con", 2016),
    "indirect_programs": Task("vac", 2019, year=2021),
    "program_calc": Task("tx1", 2019, programs_start=2019, year=2020),
    "program_targets": Task("ctrl", 2020, programs_start=2022),
    "sir": Task("dead", 2000, maximize=False),
    "sir_ignore_marks": Task("dead", 2000, maximize=False),
    "tb_simple_dyn": Task("dead_tb", 2014, maximize=False),
    "tutorial6_p1": Task("death", 2020, maximize=False),
    "udt": Task("tx", 2016),
    "udt_dyn": Task("tx", 2016),
    "uncertainty_low": Task("con", 2016),
    "unit_demo": Task("dead", 2000, maximize=False),
}


class Peer:
    def __init__(self, name):
        self.task = task = TASKS[name]
        self.project = peer_project(case(name), task.start, task.year, task.dt)
        self.programs = self.project.load_progbook(case(name) / "progbook.xlsx")

    def optimize(self, seed):
        """The outcome that Atomica's default ASD reaches, and the seconds it takes."""
        atomica, task = peer(), self.task
        goal = atomica.MaximizeMeasurable if task.maximize else atomica.MinimizeMeasurable
        optimization = atomica.Optimization(
            adjustments=[atomica.SpendingAdjustment(name, task.programs_start) for name in self.programs.programs],
            measurables=goal(task.quantity, task.year),
            constraints=atomica.TotalSpendConstraint(),
        )
        today = atomica.ProgramInstructions(task.programs_start, alloc=self.programs)
        began = time.process_time()
        with contextlib.redirect_stdout(io.StringIO()):
            best = atomica.optimize(
                self.project, optimization, self.project.parsets[0], self.programs, today, optim_args={"randseed": seed}
            )
        seconds = time.process_time() - began
        return self._outcome(best), seconds

    def score(self, allocation):
        return self._outcome(peer().ProgramInstructions(self.task.programs_start, alloc=allocation))

    def _outcome(self, instructions):
        result = self.project.run_sim(self.project.parsets[0], self.programs, instructions)
        return float(sum(variable.vals[-1] for variable in result.get_variable(self.task.quantity)))
