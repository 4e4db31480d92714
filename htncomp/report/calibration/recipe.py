"""What a recipe adds to a calibration's results: a table of its steps, and the workbooks that it saves."""

import re
from pathlib import PureWindowsPath

from htncomp.analysis.calibration.result import Fit
from htncomp.model.calibration import Calibration
from htncomp.report.page import Table

_LONGEST_NAME = 60


def saved_files(fit: Fit) -> dict[str, Calibration]:
    """By file name. A recipe chooses no folder, and the prefix keeps it off our own files and Windows' devices."""
    files: dict[str, Calibration] = {}
    for wanted, calibration in fit.saved.items():
        base = re.sub(r"\.xlsx$", "", PureWindowsPath(wanted).name, flags=re.IGNORECASE)
        stem = "saved_" + re.sub(r"[^\w-]+", "_", base)[:_LONGEST_NAME].lower()
        name, copy = f"{stem}.xlsx", 1
        while name in files:
            copy += 1
            name = f"{stem}_{copy}.xlsx"
        files[name] = calibration
    return files


def steps_table(fit: Fit) -> Table:
    return Table(
        caption="Each step's objective, before the recipe and after all of it. Lower is better.",
        headings=("Step", "Before", "After"),
        rows=[(step.title, f"{step.before:.5g}", f"{step.after:.5g}") for step in fit.steps],
    )
