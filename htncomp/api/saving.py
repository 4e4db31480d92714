"""Writes any result to a folder, as its command does."""

from os import PathLike
from pathlib import Path

from htncomp.analysis.calibration.result import Fit
from htncomp.analysis.economics.result import Comparison
from htncomp.analysis.optimization.result import Plan
from htncomp.analysis.reconciliation import Reconciliation
from htncomp.analysis.simulation import Simulation
from htncomp.analysis.whatif import WhatIf
from htncomp.report.calibration.output import write_fit
from htncomp.report.calibration.reconciliation import write_reconciliation
from htncomp.report.comparison.output import write_comparison
from htncomp.report.optimization.output import write_plan
from htncomp.report.simulation.output import write_simulation
from htncomp.report.whatif.output import write_whatif

Result = Simulation | Fit | Reconciliation | Plan | Comparison | WhatIf


def save(result: Result, out: str | PathLike[str], *, report: bool = True) -> list[Path]:
    """Write a result's files to the folder `out`, and list them. `report=False` is the flag --no-report."""
    match result:
        case Simulation():
            return write_simulation(result, Path(out), report)
        case Fit():
            return write_fit(result, Path(out), report)
        case Reconciliation():
            return write_reconciliation(result, Path(out), report)
        case Plan():
            return write_plan(result, Path(out), report)
        case Comparison():
            return write_comparison(result, Path(out), report)
        case WhatIf():
            return write_whatif(result, Path(out), report=report)
    raise TypeError(f"A {type(result).__name__} is not a result that can be saved.")
