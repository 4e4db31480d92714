"""Models with closed forms, and made-up data, for the tests of calibration."""

from dataclasses import replace

import numpy as np

import htncomp
from htncomp.model.databook import Table
from tests.builders import make_study, series

YEARS = range(2000, 2007)


def decay(rate, years=YEARS):
    """1000 people, of whom the share `rate` leave each year."""
    return {year: 1000 * (1 - rate) ** (year - 2000) for year in years}


def leaving(data, rate=0.1, **more):
    """People leave `a` at the rate `k`, and the data are for `a`."""
    k = rate if isinstance(rate, dict) else {"data": rate, "calibrate": True}
    return make_study({"a": {"data": data}, "b": 0}, {"k": k}, {"a -> b": "k"}, **more)


def with_rows(study, quantity, rows):
    """The study with these rows, each a Series or its values, in a quantity's table."""
    old = study.databook.tables.get(quantity, Table(rows={})).rows
    new = {label: series(row) if isinstance(row, dict) else row for label, row in rows.items()}
    tables = {**study.databook.tables, quantity: Table(rows={**old, **new})}
    return replace(study, databook=replace(study.databook, tables=tables))


def with_own_results(study, factors, quantities, years):
    """The study whose data are what it gives under `factors`, by (name, population)."""
    adjustments, made = [htncomp.Adjustment(*key) for key in factors], study
    for quantity in quantities:
        populations = study.populations_of(quantity)
        outputs = [htncomp.Output(quantity, year, populations=(p,)) for p in populations for year in years]
        values = htncomp.Batch(study, adjustments, outputs).run([list(factors.values())])
        rows = zip(populations, np.reshape(values, (len(populations), -1)), strict=True)
        made = with_rows(made, quantity, {p: dict(zip(years, row, strict=True)) for p, row in rows})
    return made


def factors(fit):
    return [row.factor for row in fit.estimate_rows]


def codes(fit):
    return [notice.code for notice in fit.warnings]


def warning(fit, code):
    return next(notice for notice in fit.warnings if notice.code == code)
