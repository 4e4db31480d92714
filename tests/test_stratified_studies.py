"""Stratified databooks, selectors and grouped results, from files to figures."""

import csv
import random
from dataclasses import replace

import numpy as np
import openpyxl
import pytest
from numpy.testing import assert_allclose
from typer.testing import CliRunner

import htncomp
from htncomp.analysis.calibration.plan import default_targets
from htncomp.analysis.calibration.points import data_points
from htncomp.analysis.calibration.unknowns import unknowns_of, with_factors
from htncomp.analysis.sampling.workbooks import row_errors
from htncomp.cli.main import app
from htncomp.engine.batch import Batch
from htncomp.errors import Findings, InputError
from htncomp.files.databook.book import blank_databook, write_databook
from htncomp.files.framework.file import read_framework
from htncomp.model import groups
from htncomp.model.adjustment import Adjustment, Output
from htncomp.model.fitting import Factor
from htncomp.model.series import Series
from htncomp.report.simulation.output import terminal_table
from tests.builders import make_study

FRAMEWORK = """
name = "Small"
conventions = "corrected"
[dimensions.age]
levels = ["young", "middle", "old"]
[dimensions.sex]
levels = ["women", "men"]
[compartments.well]
label = "Well"
page = "data"
[compartments.ill]
label = "Ill"
page = "data"
[characteristics.alive]
label = "Alive"
components = ["well", "ill"]
[characteristics.share]
label = "Share ill"
components = ["ill"]
denominator = "alive"
[parameters.onset]
label = "Onset"
format = "rate"
page = "data"
by = ["sex"]
[parameters.ageing]
label = "Ageing"
format = "rate"
function = "0.1"
[transitions]
"well -> ill" = "onset"
[[moves]]
dimension = "age"
parameter = "ageing"
"""
STRATA = [f"{age}/{sex}" for age in ("young", "middle", "old") for sex in ("women", "men")]
SIZES = dict(zip(STRATA, (100, 200, 300, 400, 500, 600), strict=True))
ONSET = {"All": 0.1, "men": 0.2, "men/middle..old": 0.3}


@pytest.fixture
def project(tmp_path):
    def make(study="", **rows):
        (tmp_path / "small.toml").write_text(FRAMEWORK)
        framework = read_framework(tmp_path / "small.toml", Findings())
        blank = blank_databook(framework, [], [2020, 2022])
        tables = {}
        for name, typed in ({"well": SIZES, "ill": {"All": 0}, "onset": ONSET} | rows).items():
            series = {label: x if isinstance(x, Series) else Series(constant=x) for label, x in typed.items()}
            tables[name] = replace(blank.tables[name], rows=series)
        write_databook(replace(blank, tables=tables), framework, tmp_path / "databook.xlsx", "small.toml")
        (tmp_path / "study.toml").write_text(f'databook = "databook.xlsx"\nend = 2023\ndt = 1\n{study}')
        return tmp_path

    return make


def fault(action, *arguments, **keywords):
    with pytest.raises(InputError) as caught:
        action(*arguments, **keywords)
    return caught.value


def figures(table, quantity, year):
    rows = table[(table.quantity == quantity) & (table.year == year)]
    return dict(zip(rows.population, rows.value, strict=True))


def test_a_blank_databook_has_a_row_for_each_head_count_and_each_level_asked_for(project, tmp_path):
    framework = str(project() / "small.toml")
    assert CliRunner().invoke(app, ["new", str(tmp_path / "new"), "--framework", framework]).exit_code == 0
    book = openpyxl.load_workbook(tmp_path / "new" / "databook.xlsx")
    labels = [row[0] for sheet in book.worksheets[1:-1] for row in sheet.values]
    assert [label for label in labels if label in (*STRATA, "women", "men")] == [*STRATA, *STRATA, "women", "men"]


def test_the_most_specific_row_wins(project):
    databook = htncomp.load(project()).databook
    assert [databook.series("onset", name).constant for name in STRATA] == [0.1, 0.2, 0.1, 0.3, 0.1, 0.3]


@pytest.mark.parametrize(
    ("rows", "code"),
    [
        ({"onset": {"All": 0.1, "men": 0.2, "old": 0.3}}, "D61"),
        ({"onset": {"men": 0.2}}, "D10"),
        ({"onset": {"All": 0.1, "menn": 0.2}}, "S90"),
        ({"well": {"All": 100}}, "D62"),
        ({"well": {"men": 100, "women": 100}}, "D62"),
    ],
)
def test_rows_that_do_not_give_each_stratum_one_figure_are_refused_by_cell(project, rows, code):
    error = fault(htncomp.load, project(**rows))
    assert (error.code, error.place.cell[0]) == (code, "A")


def test_a_list_of_populations_must_agree_with_the_dimensions(project):
    path = project() / "databook.xlsx"
    book = openpyxl.load_workbook(path)
    sheet = book.create_sheet("Population Definitions")
    for row in [("Abbreviation", "Full Name"), *((name, name.upper()) for name in STRATA[:0:-1])]:
        sheet.append(row)
    book.save(path)
    assert fault(htncomp.load, path).code == "D60"
    sheet.append(("women/young", "Girls"))
    book.save(path)
    populations = htncomp.load(path).databook.populations
    assert ([p.name for p in populations], populations[0].label) == (STRATA, "Girls")


def test_selectors_pick_what_their_levels_say(project):
    databook, chance, ages = htncomp.load(project()).databook, random.Random(1), ["young", "middle", "old"]
    for _ in range(30):
        first, last = sorted(chance.choices(range(3), k=2))
        sex = chance.choice(["women", "men"])
        text = "/".join(chance.sample([sex, f"{ages[first]}..{ages[last]}"], 2))
        assert databook.select(text) == tuple(f"{age}/{sex}" for age in ages[first : last + 1])
    assert databook.select(["old", "young/men"]) == ("young/men", "old/women", "old/men")
    assert 'Did you mean "middle"' in fault(databook.select, "men/midle").remedy
    assert {fault(databook.select, text).code for text in ("old..young", "old..men", "men/women", "")} == {"S90"}


def test_adjustments_and_weighted_outputs_take_selectors(project):
    study = htncomp.load(project())
    pool = {"men": 1.0, "old/men": 0.4}
    outputs = [Output("well:ill", 2020, populations=("men",)), Output("well", 2020, populations=pool)]
    plain, halved = Batch(study, [Adjustment("onset", "middle..old")], outputs).run(np.array([[1.0], [0.5]]))
    assert plain[1] == pytest.approx(200 + 400 + 0.4 * 600)
    scenario = '[[changes]]\nparameter = "onset"\npopulations = ["middle..old"]\nfactor = 0.5\nstart = 2020'
    run = htncomp.simulate(htncomp.load(project(scenario))).runs["Baseline"]
    assert_allclose(run.values("onset")[0], [0.1, 0.2, 0.05, 0.15, 0.05, 0.15])
    assert halved[0] == pytest.approx(run.values("well:ill")[0, 1::2].sum())
    assert fault(study.databook.weights, {"men": 1, "old": 0.5}).code == "S93"
    assert fault(Batch, study, [Adjustment("well", "men", how="set")], outputs).code == "S92"


def test_a_head_count_for_a_group_is_a_target_for_its_sum(project):
    study = htncomp.load(project(ill={"All": 0, "men": Series(years=(2022,), values=(450,))}))
    (point,) = data_points(study, default_targets(study))
    assert (point.value, point.output(study).populations) == (450, ("men",))
    assert not htncomp.simulate(study).runs["Baseline"].values("ill")[0].any()
    fit = htncomp.calibrate(study, fit=[Factor("onset", population="men")])
    assert figures(htncomp.simulate(fit.study).table(by="sex"), "ill", 2022)["men"] == pytest.approx(450, rel=1e-2)


def test_a_sum_is_no_target_in_a_year_when_its_parts_are(project):
    part, whole = Series(years=(2022,), values=(400,)), Series(years=(2021, 2022), values=(500, 800))
    study = htncomp.load(project(ill={"All": 0, "men": part, "women": part, "young..old": whole}))
    points = data_points(study, default_targets(study))
    assert [(p.population, p.year) for p in points] == [("men", 2022), ("women", 2022), ("young..old", 2021)]


def test_values_and_subgroups_take_selectors(project):
    text = (
        '[[scenarios]]\nname = "Same"\n'
        '[[scenarios.changes]]\nparameter = "onset"\nfactor = 1\nstart = 2021\n'
        '[compare]\nperiod = [2020, 2021]\nsubgroups = { Men = ["men"], Women = ["women"] }\n'
        '[[costs]]\ncategory = "Care"\nstates = ["alive"]\nper_person_year = "price"\npopulations = ["old"]\n'
        '[constants.price]\nvalue = 1\nby_population = { men = 3, "old/men" = 2 }\n'
        '[[utilities]]\nstates = ["alive"]\nutility = 1\n'
    )
    study = project(text, well=dict(zip(STRATA, (0, 0, 0, 0, 500, 600), strict=True)))
    costs = htncomp.compare(htncomp.load(study)).subgroups().groupby("group")["cost"].first()
    assert costs["Men"] / costs["Women"] == pytest.approx(2 * 600 / 500)


def test_the_factors_of_overlapping_groups_multiply(project):
    study = htncomp.load(project())
    unknowns = unknowns_of(study, [Factor("onset", population="men"), Factor("onset", population="old")], 2022)
    calibration = with_factors(study.calibration, unknowns, [2, 3])
    assert [calibration.factor("onset", name) for name in STRATA] == [1, 2, 1, 2, 3, 6]


def test_the_strata_of_a_row_share_its_error(project):
    study = htncomp.load(project(onset={"All": Series(constant=0.1, uncertainty=0.01), "old": 0.2}))
    (error,) = row_errors(study)
    assert [adjustment.population for adjustment in error.adjustments] == STRATA[:4]
    assert not np.ptp(error.draw(0, 5), axis=1).any()


def test_counts_are_summed_and_ratios_pooled(project):
    simulation = htncomp.simulate(htncomp.load(project()))
    run, table = simulation.runs["Baseline"], simulation.table(by="age", populations=["men", "old"])
    ill, alive = run.values("ill")[2], run.values("alive")[2]
    assert figures(table, "ill", 2022) == pytest.approx({"young": ill[1], "middle": ill[3], "old": ill[4:].sum()})
    assert figures(table, "share", 2022)["old"] == pytest.approx(ill[4:].sum() / alive[4:].sum())
    assert figures(table, "onset", 2020)["old"] == pytest.approx((500 * 0.1 + 600 * 0.3) / 1100)
    assert figures(simulation.yearly(by="sex"), "share", 2022)["Total"] == pytest.approx(ill.sum() / alive.sum())
    stages = simulation.cascade(2020, by="sex")
    assert stages[stages.stage == stages.stage[0]].set_index("sex")["count"].to_dict() == {"women": 900, "men": 1200}
    assert fault(simulation.table, by="agee").code == "S91"


def test_flows_and_moves_account_for_each_group(project):
    table = htncomp.simulate(htncomp.load(project())).yearly(by="age")
    for group in ("young", "middle", "old"):
        names = ("well", "well:ill", "well (moves out: age)", "well (moves in: age)")
        size, fell_ill, left, joined = (figures(table, name, 2020)[group] for name in names)
        assert figures(table, "well", 2021)[group] == pytest.approx(size - fell_ill - left + joined)


def test_the_command_reports_by_a_dimension_for_some_strata(project, tmp_path):
    study = project(
        '[[scenarios]]\nname = "Less"\n[[scenarios.changes]]\nparameter = "onset"\nfactor = 0.5\nstart = 2021',
        onset={"All": Series(constant=0.1, uncertainty=0.01)},
    )
    flags = ["--by", "age", "--only", "men", "--samples", "4", "--out", str(tmp_path / "out")]
    result = CliRunner().invoke(app, ["simulate", str(study), *flags])
    assert "only men" in result.output
    assert "1,200" in result.output
    with (tmp_path / "out" / "results.csv").open() as file:
        rows = list(csv.reader(file))
    assert rows[0] == ["year", "population", "quantity", "value", "scenario", "age"]
    assert rows[1] == ["2020.0", "young", "well", "200.0", "Baseline", "young"]
    with (tmp_path / "out" / "bands.csv").open() as file:
        bands = [row for row in csv.DictReader(file) if row["quantity"] == "alive" and row["measure"] == "value"]
    assert {row["population"]: float(row["median"]) for row in bands if float(row["year"]) == 2020} == pytest.approx(
        {"young": 200, "middle": 400, "old": 600, "Total": 1200}
    )


def test_a_large_model_is_summed_unless_asked_otherwise(project, monkeypatch):
    monkeypatch.setattr(groups, "MOST_VALUES", 10)
    simulation = htncomp.simulate(htncomp.load(project()))
    assert figures(simulation.table(), "well", 2020) == {"All": 2100}
    assert "WS90" in [warning.code for warning in simulation.warnings]
    assert figures(simulation.table(by="age,sex"), "well", 2020) == SIZES


@pytest.mark.parametrize(("count", "is_cut"), [(9, False), (10, True)])
def test_the_terminal_says_when_it_lists_only_the_first_compartments(count, is_cut):
    study = make_study({f"c{index}": 1 for index in range(count)})
    study = replace(study, framework=replace(study.framework, cascades=()))
    title, _, rows = terminal_table(htncomp.simulate(study))
    assert (len(rows), "the first 9" in title) == (9, is_cut)
