"""Remakes the Ethiopia databook from frameworks/imports/ethiopia_inputs.toml: python databooks/remake_ethiopia.py"""

import tomllib
from itertools import product
from pathlib import Path
from typing import Any

from htncomp.errors import Findings
from htncomp.files.databook import write_databook
from htncomp.files.framework import read_framework
from htncomp.files.shipped import shipped_frameworks
from htncomp.model.databook import Databook, Population, Table
from htncomp.model.series import Series

FRAMEWORK = "ethiopia"


def table(row: dict[str, Any], groups: dict[str, tuple[str, ...]], start: float) -> Table:
    """One row for all, or each group's figure by the level that it has."""
    value, source = row["value"], row["source"]
    if not isinstance(value, dict):
        return Table(rows={"All": Series(constant=value, source=source)}, years=(start,))
    rows = {}
    for name, levels in groups.items():
        (level,) = set(levels) & set(value)
        rows[name] = Series(constant=value[level], source=source)
    return Table(rows=rows, years=(start,))


def remake(path: Path) -> None:
    framework_path = shipped_frameworks()[FRAMEWORK]
    inputs = tomllib.loads((framework_path.parent / "imports" / f"{FRAMEWORK}_inputs.toml").read_text("utf-8"))
    groups = {"/".join(levels): levels for levels in product(*inputs["dimensions"].values())}
    databook = Databook(
        populations=tuple(Population(name=name, label=", ".join(levels)) for name, levels in groups.items()),
        tables={name: table(row, groups, inputs["start"]) for name, row in inputs["rows"].items()},
    )
    write_databook(databook, read_framework(framework_path, Findings()), path, FRAMEWORK)


if __name__ == "__main__":
    remake(Path(__file__).parent / FRAMEWORK / "databook.xlsx")
