"""Remakes a databook of constants from EXAMPLE-inputs.toml: python databooks/constants.py sick-sicker"""

import argparse
import tomllib
from dataclasses import replace
from pathlib import Path

from htncomp.errors import Findings
from htncomp.files.databook import blank_databook, write_databook
from htncomp.files.framework import read_framework
from htncomp.files.shipped import shipped_frameworks
from htncomp.model.databook import Population


def remake_from_constants(folder: Path) -> None:
    """The inputs lie outside the example's folder, so that `htncomp new` does not copy a file that it never reads."""
    inputs = tomllib.loads(Path(__file__).with_name(f"{folder.name}-inputs.toml").read_text(encoding="utf-8"))
    framework = read_framework(shipped_frameworks()[inputs["framework"]], Findings())
    populations = [Population(name=name, label=label) for name, label in inputs["populations"].items()]
    blank, tables = blank_databook(framework, populations, [inputs["year"]]), {}
    for name, table in blank.tables.items():
        filled = {"constant": float(inputs["constants"][name]), "source": inputs["source"]}
        tables[name] = replace(table, rows={label: replace(row, **filled) for label, row in table.rows.items()})
    write_databook(replace(blank, tables=tables), framework, folder / "databook.xlsx", inputs["framework"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("example", help="an example's name")
    remake_from_constants(Path(__file__).parent / parser.parse_args().example)
