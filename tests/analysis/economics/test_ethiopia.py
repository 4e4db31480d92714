"""The `ethiopia` example, against the paper's tables and a separate calculation."""

import runpy
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from typer.testing import CliRunner

import htncomp
from htncomp.cli.main import app
from htncomp.files.shipped import shipped_examples
from tests.analysis.economics.ethiopia_cohort import AGES, AT, CYCLES, EVENTS, GROUPS, STATES, YEARS_LEFT, band, trace

HOME = shipped_examples()["ethiopia"].parent
TEXT = (HOME / "study.toml").read_text(encoding="utf-8")
WITHOUT_UNCERTAINTY = TEXT.split("[[uncertainty.inputs]]")[0]
LABEL = "the structure of Davari et al. with substitute inputs"
# Tables 4-6 of Davari et al., PLOS ONE 2022;17(8):e0273439, with the quadrant that each row's figures imply.
PUBLISHED = list(pd.read_csv(Path(__file__).with_name("davari_tables.csv")).itertuples())


def variant(folder, text):
    shutil.copy(HOME / "databook.xlsx", folder)
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return htncomp.load(folder / "study.toml")


def by_strategy(comparison):
    return comparison.table().set_index("strategy")


@pytest.fixture(scope="module")
def shipped():
    return htncomp.compare(htncomp.load("ethiopia"))


def expected(group, treated, *, rate=0.03, health_rate=0.03, societal=True, control=0.7, **options):
    """A group's cost and DALYs."""
    people, cycles = trace(group, treated, control, **options), np.arange(CYCLES + 1)
    ages, sex, _ = group.split("/")
    age, employed = AGES[ages][0] + cycles, {"men": 0.88, "women": 0.33}[sex]
    halves = np.where(cycles % CYCLES, 1, 0.5)
    alive, deaths = people[:, :-2].sum(axis=1), np.diff(people[:, AT["dead_cvd"]])

    def lived(amounts, r):
        return (amounts * halves) @ (1.0 + r) ** -cycles

    def at_events(amounts, r):
        return amounts @ (1.0 + r) ** -cycles[:-1]

    def worth(years, r):
        return ((1 - (1 + r) ** -years) / np.log(1 + r) if r else years)[:-1]

    yearly = 15.14 + 12 * 0.49 + 6.32 + 128.28 + 1
    cost = lived(treated * yearly * alive + people[:, 8:13] @ [45, 45, 45, 67, 0], rate)
    cost += at_events(people[1:, 3:8] @ [1040, 500, 100, 940, 100], rate)
    event_weights = np.tile([0.057, 0.057, 0.057, 0.127, 0], 2)
    if societal:
        earnings = 12 * (2059.078 * employed + 796 * (1 - employed)) / 43.5
        cost += lived(treated * alive * 12 * (42 + 97 * employed + 26.53 * (1 - employed)) / 43.5, rate)
        cost += lived(earnings * (age < 65) * (people[:, 3:13] @ event_weights), rate)
        cost += at_events(earnings * deaths * worth(np.maximum(65 - age, 0), rate), rate)
    mixed = control * 0.171 + (1 - control) * 0.246 if treated else 0.323
    health = np.append(1 - np.array([0.323, 0.171, 0.246]), (1 - mixed) * (1 - event_weights)) * (1 - 0.049 * treated)
    dalys = lived(people[:, :-2] @ (1 - health), health_rate)
    return cost, dalys + at_events(deaths * worth(YEARS_LEFT[sex][band(age)], health_rate), health_rate)


def expected_gain(groups=GROUPS, **options):
    """Extra cost, and DALYs averted."""
    without, treated = (np.sum([expected(group, arm, **options) for group in groups], axis=0) for arm in (0, 1))
    return pytest.approx((treated - without) * [1, -1], rel=1e-9)


def gain(comparison):
    return by_strategy(comparison).loc["Treatment", ["extra_cost", "extra_effect"]].to_numpy(float)


@pytest.mark.parametrize(
    ("change", "options"),
    [
        ("", {}),
        (', { parameter = "lag", value = 1, start = 2021 }', {"lag": True}),
        (', { parameter = "adherence", value = 0.25, start = 2021 }', {"adherence": 0.25}),
    ],
)
def test_every_state_follows_the_matrix_people_are_conserved_and_tunnels_empty(tmp_path, change, options):
    text = 'format_version = 1\ndatabook = "databook.xlsx"\nend = 2101\n'
    text += f'changes = [{{ parameter = "treated", value = 1, start = 2021 }}{change}]'
    table = htncomp.simulate(variant(tmp_path, text)).table()
    assert set(table.population) == set(GROUPS)
    for group, rows in table.groupby("population"):
        run = rows.pivot(index="year", columns="quantity", values="value")
        np.testing.assert_allclose(run[STATES], trace(group, 1, **options), rtol=1e-9, atol=1e-9)
        np.testing.assert_allclose(run[[*STATES, "not_followed"]].sum(axis=1), 10_000, rtol=1e-12)
        care = ["untreated", "controlled", "uncontrolled"]
        arrivals = sum(run[s] * (run[f"p_coronary_{s}"] + run[f"p_cerebral_{s}"]) for s in care)
        np.testing.assert_allclose(run[EVENTS].sum(axis=1)[1:], arrivals[:-1], rtol=1e-9, atol=1e-9)


def test_costs_and_dalys_match_the_separate_calculation_in_all_and_by_subgroup(shipped):
    assert gain(shipped) == expected_gain()
    assert by_strategy(shipped).cost["No treatment"] == pytest.approx(sum(expected(g, 0)[0] for g in GROUPS), rel=1e-9)
    rows = shipped.subgroups().query("strategy == 'Treatment'")
    assert len(rows) == 7
    for row in rows.itertuples():
        members = [group for group in GROUPS if row.group.lower() in group.lower().split("/")]
        assert np.array([row.extra_cost, row.extra_effect]) == expected_gain(members)


@pytest.mark.parametrize(
    ("old", "new", "options"),
    [
        (
            "[compare]\n",
            "[compare]\ndiscount_health = 0.06\ndiscount_costs = 0.06\n",
            {"rate": 0.06, "health_rate": 0.06},
        ),
        ("discount_dalys = true", "discount_dalys = false", {"health_rate": 0}),
        ('perspective = "societal"\ndiscount', 'perspective = "health system"\ndiscount', {"societal": False}),
    ],
)
def test_switches(tmp_path, old, new, options):
    assert gain(htncomp.compare(variant(tmp_path, WITHOUT_UNCERTAINTY.replace(old, new)))) == expected_gain(**options)


def test_one_way_analyses_match_the_separate_calculation(shipped):
    bars = shipped.tornado().set_index("input")
    for name, end, options in [
        ("Share controlled", "icer_low", {"control": 0.5}),
        ("Adherence", "icer_low", {"adherence": 0.25}),
        ("Adherence", "icer_high", {}),
        ("A year's lag before control", "icer_high", {"lag": True}),
    ]:
        cost, averted = expected_gain(**options).expected
        assert bars[end][name] == pytest.approx(cost / averted, rel=1e-9)
    assert bars.net_benefit_high["Prevalence"] == pytest.approx(bars.net_benefit_low["Prevalence"] * 41.9 / 19.6)


def test_discounting_matches_the_closed_form(tmp_path):
    text = WITHOUT_UNCERTAINTY + '\n[[costs]]\ncategory = "Annuity"\nper_year = 1000\n'
    costs = htncomp.compare(variant(tmp_path, text)).costs().query("category == 'Annuity'").cost
    assert list(costs) == pytest.approx([1000 * (1 - 1.03**-80) / (1 - 1 / 1.03)] * 2, rel=1e-12)


def test_identical_arms_differ_by_zero(tmp_path):
    comparison = htncomp.compare(
        variant(tmp_path, WITHOUT_UNCERTAINTY.replace('"treated", value = 1', '"treated", value = 0'))
    )
    assert list(gain(comparison)) == [0, 0]
    assert by_strategy(comparison).quadrant["Treatment"] == "same"


def test_table_3_to_the_cent_and_its_corrected_total(tmp_path):
    """The paper's years are spread over one cycle's deaths, or its people, and valued at the example's earnings."""

    def loss(entry, sex, years):
        group = f"65+/{sex}/neither"
        people = trace(group, 0)
        if entry == "deaths":
            how = f'flows = [":dead_other"]\nyears = {years / people[1, AT["dead_other"]]}'
        else:
            how = f'states = ["untreated"]\nshare = {years / people[0, AT["untreated"]]}'
        text = TEXT.split("[compare]")[0] + (
            '[compare]\nperspective = "societal"\ndiscount = 0\nperiod = [2021, 2022]\nwithin_cycle = "start"\n'
            f'[[productivity]]\nearnings = "earnings"\npopulations = ["{group}"]\n{how}\n'
            '[[life_lost]]\nflows = [":dead_cvd"]\nyears = 1\n'
        )
        return by_strategy(htncomp.compare(variant(tmp_path, text))).cost["No treatment"]

    rows = [("deaths", "men", 10_121), ("deaths", "women", 9_737), ("ill", "men", 717.86), ("ill", "women", 1_772.80)]
    dollars = np.array([loss(*row) for row in rows])
    assert list(dollars.round(2)) == [5_325_764.12, 3_257_706.72, 377_744.59, 593_125.45]
    assert list((dollars * 43.5).round(2)) == [231_670_739.35, 141_710_242.32, 16_431_889.83, 25_800_956.93]
    assert round(dollars.sum(), 2) == 9_554_340.88


def compared(row, folder):
    text = (
        f"strategy,cost,dalys\nU,{row.cost_untreated},{row.dalys_untreated}\nT,{row.cost_treated},{row.dalys_treated}\n"
    )
    (folder / "table.csv").write_text(text, encoding="utf-8")
    return htncomp.compare(folder / "table.csv")


def test_tables_4_to_6(tmp_path):
    agreeing, flagged = [], []
    for row in PUBLISHED:
        comparison = compared(row, tmp_path)
        treated = by_strategy(comparison).loc["T"]
        invalid = row.treatment_is == "invalid DALYs"
        assert [warning.code for warning in comparison.warnings] == ["WE28"] * invalid
        if not invalid:
            assert treated.quadrant == row.treatment_is
        if treated.quadrant in ("dominant", "dominated"):
            assert pd.isna(treated.icer)
            assert pd.isna(treated.average_ratio)
        # The paper divides the change in cost by the change in DALYs, whatever their signs.
        agrees = treated.extra_effect and abs(treated.extra_cost / -treated.extra_effect / row.printed - 1) < 0.004
        (agreeing if agrees else flagged).append(row)
    assert len(agreeing) == 20
    assert sum(row.treatment_is == "dominant" for row in agreeing) == 18
    assert [(row.table, row.group.endswith("men")) for row in flagged] == [(6, True)] * 6


def test_every_output_carries_the_label(tmp_path):
    result = CliRunner().invoke(app, ["compare", "ethiopia", "--samples", "50", "--out", str(tmp_path)])
    assert result.exit_code == 0, result.output
    assert LABEL in " ".join(result.output.split())
    assert LABEL in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert LABEL in (tmp_path / "summary.json").read_text(encoding="utf-8")


def test_probabilistic_analysis_surrounds_the_central_answer(shipped):
    sampled = htncomp.compare(htncomp.load("ethiopia", samples=200))
    assert sampled.samples == 200
    averted = sampled.intervals().query("strategy == 'Treatment' and measure == 'extra_effect'").iloc[0]
    assert averted.low < gain(shipped)[1] < averted.high


def test_every_input_says_where_it_is_from():
    study, marks = tomllib.loads(TEXT), ("Paper", "Substitute", "Guess", "Placeholder, yours to fill")
    notes = [
        entry["description"] for kind in ("costs", "productivity", "disability", "life_lost") for entry in study[kind]
    ]
    notes += [entry["source"] for entry in study["uncertainty"]["inputs"]]
    tables = htncomp.load(HOME / "databook.xlsx").databook.tables
    notes += [row.source for table in tables.values() for row in table.rows.values()]
    assert [note for note in notes if not note.startswith(marks)] == []


def test_the_databook_is_what_its_script_makes(tmp_path):
    runpy.run_path(str(HOME.parents[1] / "scripts/remake_examples.py"))["remake_from_inputs"](
        "ethiopia", tmp_path / "databook.xlsx"
    )
    remade, kept = (htncomp.load(folder / "databook.xlsx").databook for folder in (tmp_path, HOME))
    assert (remade.populations, remade.tables) == (kept.populations, kept.tables)
