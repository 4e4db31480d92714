"""Remakes the Ethiopia databook from frameworks/imports/ethiopia_inputs.toml: python databooks/remake_ethiopia.py"""

import tomllib
from dataclasses import replace
from pathlib import Path
from typing import Any

from htncomp.errors import Findings
from htncomp.files.databook import blank_databook, write_databook
from htncomp.files.framework import read_framework
from htncomp.files.shipped import shipped_frameworks
from htncomp.model.databook import Table
from htncomp.model.series import Series

FRAMEWORK = "ethiopia"


def table(row: dict[str, Any], strata: tuple[str, ...], counts: bool, start: float) -> Table:
    """A row for each level given, or one for all. A head count needs a row for each stratum."""
    value = row["value"]
    figures = value if isinstance(value, dict) else dict.fromkeys(strata if counts else ("All",), value)
    rows = {label: Series(constant=figure, source=row["source"]) for label, figure in figures.items()}
    return Table(rows=rows, years=(start,), counts=counts)


def remake(path: Path) -> None:
    framework_path = shipped_frameworks()[FRAMEWORK]
    inputs = tomllib.loads((framework_path.parent / "imports" / f"{FRAMEWORK}_inputs.toml").read_text("utf-8"))
    framework = read_framework(framework_path, Findings())
    blank = blank_databook(framework, (), [inputs["start"]])
    tables = {
        name: table(row, blank.selectors.strata, blank.tables[name].counts, inputs["start"])
        for name, row in inputs["rows"].items()
    }
    write_databook(replace(blank, tables=tables), framework, path, FRAMEWORK)


if __name__ == "__main__":
    remake(Path(__file__).parent / FRAMEWORK / "databook.xlsx")
