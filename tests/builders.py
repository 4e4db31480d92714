"""Small studies written in a few lines, read through the same checks as a user's framework."""

import tempfile
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import htncomp
from htncomp.cli.main import main
from htncomp.errors import Findings
from htncomp.files.framework.file import read_framework
from htncomp.model.databook import Connection, Databook, Population, Table
from htncomp.model.series import Series
from htncomp.model.study import Study


def series(value, **more):
    """A constant, or values by year from a dict."""
    if isinstance(value, dict):
        return Series(years=tuple(map(float, value)), values=tuple(map(float, value.values())), **more)
    return Series(constant=float(value), **more)


def connection(name, pairs, units="Rate (per year)"):
    return Connection(name=name, label=name, pairs={pair: series(v, units=units) for pair, v in pairs.items()})


def make_study(
    compartments=None,
    parameters=None,
    transitions=None,
    characteristics=None,
    *,
    populations=("pop",),
    transfers=(),
    interactions=(),
    conventions="corrected",
    more=None,
    **settings,
):
    """Each quantity is a dict of its TOML keys, plus `data`: a number, a dict by year, or a list by population.

    A bare number or list is short for its data. A bare text is a compartment's kind or a parameter's formula.
    The run is from 2000 to 2010 at a step of 1 unless `settings` say otherwise.
    """
    document = {"conventions": conventions, "transitions": transitions or {}, **(more or {})}
    document["interactions"] = {i.name: {"label": i.label} for i in interactions}
    tables = {}
    sections = {"compartments": compartments, "characteristics": characteristics, "parameters": parameters}
    for section, items in sections.items():
        document[section] = {}
        for name, spec in (items or {}).items():
            if not isinstance(spec, dict):
                text_key = "kind" if section == "compartments" else "function"
                spec = {text_key if isinstance(spec, str) else "data": spec}
            entry = {"label": name, **({"format": "rate"} if section == "parameters" else {}), **spec}
            if (data := entry.pop("data", None)) is not None:
                entry["page"] = "data"
                values = data if isinstance(data, list) else [data] * len(populations)
                tables[name] = Table(rows={p: series(v) for p, v in zip(populations, values, strict=True)})
            document[section][name] = entry
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "framework.toml"
        path.write_text(tomli_w.dumps(document), encoding="utf-8")
        framework = read_framework(path, Findings())
    databook = Databook(
        populations=tuple(Population(name=name, label=name) for name in populations),
        tables=tables,
        transfers=tuple(transfers),
        interactions=tuple(interactions),
    )
    settings = {"start": 2000.0, "end": 2010.0, "dt": 1.0, **settings}
    return Study(framework=framework, databook=databook, conventions=conventions, **settings)


def baseline(study, **options):
    return htncomp.simulate(study, **options).runs["Baseline"]


def course(study, quantity, **options):
    """A quantity over time, summed over populations."""
    return np.sum(baseline(study, **options).values(quantity), axis=1)


def warning_codes(study):
    return [notice.code for notice in htncomp.simulate(study).warnings]


def command(*arguments):
    """Run the command line in this process, and return its exit status."""
    with pytest.raises(SystemExit) as stop:
        main([str(argument) for argument in arguments])
    return stop.value.code or 0
