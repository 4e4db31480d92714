"""Plan hypertension care from an Excel databook.

The names listed here are the public API, and they keep working from release to release. All else is internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from htncomp.version import __version__

if TYPE_CHECKING:
    from htncomp.analysis.calibration.result import Fit
    from htncomp.analysis.economics.result import Comparison
    from htncomp.analysis.optimization.result import Plan
    from htncomp.analysis.reconciliation import Reconciliation
    from htncomp.analysis.simulation import Simulation
    from htncomp.analysis.whatif import WhatIf
    from htncomp.api.calculator import whatif
    from htncomp.api.calibration import calibrate
    from htncomp.api.choices import Choices, choices
    from htncomp.api.comparison import compare
    from htncomp.api.importing import Imported, import_data
    from htncomp.api.loading import load
    from htncomp.api.optimization import optimize
    from htncomp.api.preview import Preview, preview
    from htncomp.api.projects import copy_project, examples
    from htncomp.api.running import reconcile, simulate
    from htncomp.api.saving import save
    from htncomp.api.scenarios import Lever, levers, with_scenarios
    from htncomp.engine.batch import Batch
    from htncomp.errors import InputError, Notice
    from htncomp.model.adjustment import Adjustment, Output
    from htncomp.model.budget_plan import Goal, OutcomeFloor, Package
    from htncomp.model.fitting import Factor, Target
    from htncomp.model.study import Study
    from htncomp.report.simulation.plots import plot_cascade, plot_trend

__all__ = [
    "Adjustment",
    "Batch",
    "Choices",
    "Comparison",
    "Factor",
    "Fit",
    "Goal",
    "Imported",
    "InputError",
    "Lever",
    "Notice",
    "OutcomeFloor",
    "Output",
    "Package",
    "Plan",
    "Preview",
    "Reconciliation",
    "Simulation",
    "Study",
    "Target",
    "WhatIf",
    "__version__",
    "calibrate",
    "choices",
    "compare",
    "copy_project",
    "examples",
    "import_data",
    "levers",
    "load",
    "optimize",
    "plot_cascade",
    "plot_trend",
    "preview",
    "reconcile",
    "save",
    "simulate",
    "whatif",
    "with_scenarios",
]

# Each name is imported on first use, so that a command pays only for what it needs.
_HOMES = {
    "analysis.reconciliation": ("Reconciliation",),
    "analysis.simulation": ("Simulation",),
    "api.running": ("reconcile", "simulate"),
    "api.choices": ("Choices", "choices"),
    "analysis.calibration.result": ("Fit",),
    "api.calibration": ("calibrate",),
    "model.fitting": ("Factor", "Target"),
    "analysis.optimization.result": ("Plan",),
    "api.optimization": ("optimize",),
    "model.budget_plan": ("Goal", "OutcomeFloor", "Package"),
    "analysis.economics.result": ("Comparison",),
    "api.comparison": ("compare",),
    "api.importing": ("Imported", "import_data"),
    "analysis.whatif": ("WhatIf",),
    "api.calculator": ("whatif",),
    "api.loading": ("load",),
    "api.preview": ("Preview", "preview"),
    "api.projects": ("copy_project", "examples"),
    "api.saving": ("save",),
    "api.scenarios": ("Lever", "levers", "with_scenarios"),
    "engine.batch": ("Batch",),
    "errors": ("InputError", "Notice"),
    "model.adjustment": ("Adjustment", "Output"),
    "model.study": ("Study",),
    "report.simulation.plots": ("plot_cascade", "plot_trend"),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"htncomp.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'htncomp' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
