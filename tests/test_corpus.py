"""Atomica's reference runs, through the command line."""

import json

import numpy as np
import pandas as pd
import pytest

from tests.builders import command
from tests.conftest import SHARED

RUNS = sorted((SHARED / "atomica").glob("*/*/*.json")) or [None]


def read_results(path, settings):
    table = pd.read_csv(
        path, dtype={"population": str, "quantity": str}, keep_default_na=False, na_values={"value": ["", "nan"]}
    )
    table["step"] = np.round((table.year - settings["start"]) / settings["dt"]).astype(int)
    return table.set_index(["step", "population", "quantity"]).value


def assert_matches(run, out, framework):
    settings, case = json.loads(run.read_text()), run.parent
    flags = [f"--{key}={settings[key]!r}" for key in ("start", "end", "dt")]
    if settings["programs_start"] is not None:
        flags += ["--progbook", case / "progbook.xlsx", "--programs-start", settings["programs_start"]]
    flags += [f"--spend={program}={amount!r}" for program, amount in settings.get("budget", {}).items()]
    if settings.get("calibration"):
        flags += ["--calibration", case / settings["calibration"]]
    assert (
        command("simulate", case / "databook.xlsx", "--framework", framework, *flags, "--out", out, "--no-report") == 0
    )
    expected = read_results(run.with_suffix(".csv.gz"), settings)
    ours = read_results(out / "results.csv", settings).reindex(expected.index)
    np.testing.assert_allclose(ours, expected, rtol=1e-8, atol=1e-8, equal_nan=False)


@pytest.mark.parametrize("run", RUNS, ids=lambda run: run and f"{run.parent.name}-{run.stem}")
def test_reference_run(shared, run, tmp_path):
    assert_matches(run, tmp_path, run.parent / "framework.xlsx")


def test_our_framework_gives_the_same_from_atomicas_databook(shared, tmp_path):
    assert_matches(shared / "atomica/cases/hypertension_dyn/baseline.json", tmp_path, "hypertension")
