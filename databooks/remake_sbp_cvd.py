"""Remakes the sbp-cvd databook from sbp-cvd-inputs.toml: python databooks/remake_sbp_cvd.py"""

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

EXAMPLE = "sbp-cvd"


def table(row: dict[str, Any], marks: dict[str, str], first_year: float) -> Table:
    source = row["source"]
    source = next((full + source.removeprefix(mark) for mark, full in marks.items() if source.startswith(mark)), source)
    values = row["value"] if isinstance(row["value"], dict) else {"All": row["value"]}
    if years := tuple(map(float, row.get("years", ()))):
        rows = {name: Series(years=years, values=tuple(value), source=source) for name, value in values.items()}
    else:
        rows = {name: Series(constant=value, source=source) for name, value in values.items()}
    return Table(rows=rows, years=years or (first_year,))


def remake(path: Path) -> None:
    inputs = tomllib.loads(Path(__file__).with_name(f"{EXAMPLE}-inputs.toml").read_text(encoding="utf-8"))
    framework = read_framework(shipped_frameworks()[EXAMPLE], Findings())
    tables = {name: table(row, inputs["marks"], inputs["year"]) for name, row in inputs["rows"].items()}
    write_databook(replace(blank_databook(framework, [], [inputs["year"]]), tables=tables), framework, path, EXAMPLE)


if __name__ == "__main__":
    remake(Path(__file__).parent / EXAMPLE / "databook.xlsx")
