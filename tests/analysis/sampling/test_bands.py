import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import htncomp
from htncomp import Adjustment, InputError
from htncomp.analysis.sampling import Sampler, bands
from htncomp.analysis.sampling.streams import uniforms
from htncomp.files.calibration.book import write_calibration
from htncomp.model.calibration import Calibration
from htncomp.model.draws import Draws
from htncomp.model.scenario import Scenario
from tests.builders import command, make_study

FACTORS = np.exp(np.random.default_rng(0).normal(0, 0.3, (400, 1)))
LEVELS = [0.5, 0.025, 0.975]


def decay(values=FACTORS, **settings):
    draws = Draws(adjustments=(Adjustment("leave", "a"),), values=values)
    return make_study(
        {"here": [1000, 500], "gone": "sink"},
        {"leave": 0.1},
        {"here -> gone": "leave"},
        populations=("a", "b"),
        **{"calibration": Calibration(draws=draws), "samples": len(values), **settings},
    )


def figures(table, **wanted):
    (row,) = table[(table[list(wanted)] == pd.Series(wanted)).all(axis=1)][["median", "low", "high"]].to_numpy()
    return row


def test_a_draw_depends_only_on_seed_and_index():
    whole = Sampler(decay()).draw(0, 900)
    for first in (0, 1, 7, 399, 801):
        assert np.array_equal(Sampler(decay(samples=5)).draw(first, 9), whole[first : first + 9])
        assert np.array_equal(uniforms(2, "x", first, 9), uniforms(2, "x", 0, 900)[first : first + 9])
    assert np.array_equal(np.sort(whole[:400], axis=0), np.sort(FACTORS, axis=0))
    assert not np.array_equal(Sampler(decay(seed=1)).draw(0, 900), whole)
    assert abs(np.corrcoef(uniforms(0, "x", 0, 10_000), uniforms(0, "y", 0, 10_000))[0, 1]) < 0.04


def test_bands_are_the_percentiles_of_the_closed_form(monkeypatch):
    table = htncomp.simulate(decay()).bands()
    left = 1000 * (1 - 0.1 * FACTORS[:, 0]) ** 7
    assert figures(table, quantity="here", population="a", year=2007) == pytest.approx(np.quantile(left, LEVELS))
    total = np.quantile(left + 500 * 0.9**7, LEVELS)
    assert figures(table, quantity="here", population="Total", year=2007) == pytest.approx(total)
    monkeypatch.setattr(bands, "_MOST_VALUES", 3000)
    monkeypatch.setattr(bands, "_BLOCK_VALUES", 640)
    assert htncomp.simulate(decay(workers=1)).bands().equals(table)


def test_scenarios_share_their_draws():
    table = htncomp.simulate(decay(scenarios=(Scenario(name="Same", changes=()),))).bands()
    assert not table[table.measure == "difference"][["low", "high"]].to_numpy().any()
    assert (table.high > table.low).any()


def test_failed_draws_are_counted_and_left_out():
    values = np.vstack([FACTORS[:97], np.full((3, 1), np.nan)])
    simulation = htncomp.simulate(decay(values))
    said = {warning.code: warning.message for warning in simulation.warnings}
    assert "3 of 100" in said["WU01"]
    assert "WU04" in said
    expected = np.quantile(1000 * (1 - 0.1 * FACTORS[:97, 0]), LEVELS)
    assert figures(simulation.bands(), quantity="here", population="a", year=2001) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("code", "action"),
    [
        ("U01", lambda: htncomp.simulate(decay(calibration=Calibration()))),
        ("U02", lambda: htncomp.load("kenya", samples=2.5)),
        ("U02", lambda: htncomp.load("kenya", workers=0)),
        ("U03", lambda: htncomp.simulate(decay(), method="ode")),
        ("U04", lambda: htncomp.simulate(decay(FACTORS * np.nan))),
        ("U05", lambda: htncomp.simulate(replace(decay(), framework=make_study(parameters={"leave": 1}).framework))),
        ("U06", lambda: htncomp.simulate(decay(samples=0)).bands()),
    ],
)
def test_refusals(code, action):
    with pytest.raises(InputError) as error:
        action()
    assert error.value.code == code


def test_the_command_writes_bands_everywhere(tmp_path):
    study = htncomp.load("kenya")
    draws = Draws(adjustments=(Adjustment("loss"),), values=FACTORS, converged=False)
    write_calibration(Calibration(draws=draws), study.framework, study.databook, tmp_path / "c.xlsx")
    flags = ("--calibration", tmp_path / "c.xlsx", "--samples", 400, "--workers", 1, "--out", tmp_path / "out")
    assert command("simulate", study.files["study"].path.replace("study.toml", "scenarios.toml"), *flags) == 0
    summary = json.loads((tmp_path / "out/summary.json").read_text(encoding="utf-8"))
    assert {"WU02", "WU03"} <= {warning["code"] for warning in summary["warnings"]}
    table, found = pd.read_csv(tmp_path / "out/bands.csv"), summary["headline"]["bands"]
    last = found["intervals"][-1]
    row = {"scenario": last["scenario"], "measure": "difference", "quantity": last["label"], "year": found["year"]}
    assert figures(table, **row, population="Total") == pytest.approx([last["median"], last["low"], last["high"]])
    for name in ("trend.svg", "difference.svg", "cascade.svg", "report.html"):
        assert "95% interval" in (tmp_path / "out" / name).read_text(encoding="utf-8")
