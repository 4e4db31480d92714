"""The values and strategies of the country examples."""

import shutil

import numpy as np
import pandas as pd
import pytest

import htncomp
from htncomp.files.shipped import shipped_examples

YEARS_LOST = {"kenya": {"men": 19.9, "women": 21.8}, "south-africa": {"men": 19.7, "women": 22.3}}


@pytest.mark.parametrize("name", YEARS_LOST)
def test_dalys_averted_are_the_simulated_deaths_averted_times_the_years_lost(name, tmp_path):
    folder = shutil.copytree(shipped_examples()[name].parent, tmp_path / name)
    text = (folder / "study.toml").read_text(encoding="utf-8")
    (folder / "study.toml").write_text(text.replace("[[strategies]]", "[[scenarios]]"), encoding="utf-8")
    dead = htncomp.simulate(htncomp.load(folder)).table().query("quantity == 'dead_hyp' and year > 2025.99")
    lost = dict.fromkeys(dead.scenario, 0.0)
    for (strategy, sex), rows in dead.groupby(["scenario", "population"]):
        each = (1 - 1.03 ** -YEARS_LOST[name][sex]) / np.log(1.03)
        lost[strategy] += each * np.diff(rows.value) @ 1.03 ** (2026 - rows.year.to_numpy()[:-1])
    comparison = htncomp.compare(htncomp.load(name))
    assert len(comparison.strategies) == 4
    for row in comparison.table().itertuples():
        assert row.effect == pytest.approx(lost["Usual care"] - lost[row.strategy], rel=1e-8)
        assert (row.effect > 0) == (row.strategy != "Usual care")


@pytest.mark.parametrize("name", YEARS_LOST)
def test_usual_care_costs_nine_discounted_years_of_the_program_book(name):
    study = htncomp.load(name)
    yearly = sum(float(program.spend.at(2026)) for program in study.progbook.programs)
    comparison = htncomp.compare(study)
    months = 1.03 ** -(np.arange(9 * 12) / 12)
    assert comparison.table().set_index("strategy").cost["Usual care"] == pytest.approx(yearly * months.sum() / 12)
    assert comparison.threshold == 500
    assert "leave out strokes, heart attacks" in study.description


@pytest.mark.parametrize(("name", "code"), [("kenya", 404), ("south-africa", 710)])
@pytest.mark.parametrize(("sex", "letter"), [("men", "M"), ("women", "F")])
def test_years_lost_follow_from_the_un_tables(shared, name, code, sex, letter):
    def column(file, heading):
        table = pd.read_csv(shared / "data" / file, sep="\t", dtype={"age": str}).query(f"country_code == {code}")
        return table.set_index(table.age.str.extract(r"(\d+)")[0].astype(int))[heading]

    rates, people = column(f"wpp2024_mx{letter}5.tsv", "2025-2030"), column(f"wpp2019_pop{letter}projMed.tsv", "2025")
    left, at_middle = 1 / rates[100], {}
    for age in range(95, 25, -5):
        survival = np.exp(-2.5 * rates[age])
        at_middle[age] = (1 - survival) / rates[age] + survival * left
        left = (1 - survival) / rates[age] + survival * at_middle[age]
    ages = list(range(30, 80, 5))
    mean = np.average([at_middle[age] for age in ages], weights=(rates * people)[ages])
    assert round(mean, 1) == YEARS_LOST[name][sex]
