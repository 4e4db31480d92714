"""Tells columns of percents from columns of fractions, and asks where they could be either."""

from collections.abc import Mapping

import numpy as np

from htncomp.errors import Findings, listing
from htncomp.files.sheets.cells import Sheet
from htncomp.model.series import Floats


def as_fractions(
    sheet: Sheet, top: int, rows: list[int], columns: Mapping[str, tuple[int, Floats]], units: Mapping[str, str]
) -> tuple[dict[str, Floats], str]:
    """Each column as fractions, and a sentence on how they were read. A cell typed as 45% needs no reading."""
    bare = {key: np.array(["%" not in sheet.label(row, at) for row in rows]) for key, (at, _) in columns.items()}
    plain = {key: values[bare[key] & (values > 0)] for key, (_, values) in columns.items()}
    # Prevalence is often in percent beside fractions, but the shares in care are seldom mixed.
    percents_about = any((values > 1).any() for key, values in plain.items() if key != "prevalence")
    findings, fractions, read = Findings(), {}, dict[str, list[str]]()
    for key, (column, values) in columns.items():
        marked = any(mark in sheet.heading(top, column) for mark in ("%", "percent")) or not bare[key].all()
        unit = units.get(key) or _unit(plain[key], percents_about or marked)
        if not unit:
            message = f"The column {key} could hold percents or fractions: 0.5 could mean 0.5% or 50%."
            remedy = f"Write every cell with a % sign, or all in one unit and add --units {key}=percent or "
            remedy += f"--units {key}=fraction."
            findings.fault("K04", message, remedy, sheet.place(top, column))
            continue
        fractions[key] = np.where(bare[key] & (unit == "percents"), values / 100, values)
        read.setdefault(unit if bare[key].any() else "percents", []).append(key)
        for index in np.flatnonzero(fractions[key] > 1):
            message = f"The {key} share is over 100%, with the column read as {unit}."
            findings.fault("K03", message, "Give a share, not a head count.", sheet.place(rows[index], column))
    findings.raise_faults()
    return fractions, " ".join(f"Read as {unit}: {listing(keys)}." for unit, keys in read.items())


def _unit(values: Floats, percents_expected: bool) -> str:
    """The unit of these numbers above 0, or nothing if it is in doubt."""
    if not len(values) or ((values <= 1).all() and not percents_expected):
        return "fractions"
    # A column that never reaches 2 is as likely a fraction gone wrong.
    return "percents" if (values > 1).all() and values.max() >= 2 else ""
