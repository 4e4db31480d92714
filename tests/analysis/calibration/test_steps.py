from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

import htncomp
from htncomp.analysis.calibration.absolute_errors import ErrorSum, minimise
from htncomp.analysis.calibration.step_objective import score
from htncomp.analysis.calibration.steps import run_steps
from htncomp.errors import InputError
from htncomp.files.calibration.book import write_calibration
from htncomp.files.calibration.recipe import read_recipe
from htncomp.model.databook import Table
from tests.builders import baseline, connection, make_study, series


@pytest.fixture
def run(tmp_path):
    def run(study, text):
        (tmp_path / "recipe.yaml").write_text(text)
        return run_steps(study, read_recipe(tmp_path / "recipe.yaml"))

    return run


def decay(rate=0.1, **more):
    """The data fall by 20% a year in p and by 5% in q."""
    data = [{2000 + n: 1000 * kept**n for n in range(4)} for kept in (0.8, 0.95)]
    return make_study({"ill": data, "well": 0}, {"cure": rate}, {"ill -> well": "cure"}, populations=("p", "q"), **more)


def factors(result, name="cure"):
    return [result.study.calibration.factor(name, population) for population in "pq"]


@pytest.mark.parametrize("metric", ["fractional", "wape", "meansquare"])
@pytest.mark.parametrize("lower", [0, 0.1])
def test_known_factors_come_back(run, metric, lower):
    result = run(decay(), f"adjustables: cure\nmeasurables: ill\nmetric: {metric}\nlower_bound: {lower}")
    assert factors(result) == pytest.approx([2, 0.5], rel=1e-6)


@pytest.mark.parametrize(
    ("metric", "expected"), [("fractional", 2 * 100 / 800), ("wape", 2 * 100 / 900), ("meansquare", 1e4)]
)
def test_the_objectives(run, metric, expected):
    text = f"adjustables: {{cure: [1, 1]}}\nmeasurables:\n  (ill, p): [2, {metric}, 2000, 2001]"
    (rows,) = run(decay(), text).data.values()
    assert score(decay(), rows) == pytest.approx(expected)


def test_one_population_outranks_all_and_equal_bounds_set_a_factor(run):
    result = run(decay(), "adjustables:\n  (cure, q): [0, 0]\n  cure: [0.1, 1.5]\nmeasurables: ill")
    assert factors(result) == pytest.approx([1.5, 0])


def test_a_factor_that_the_data_do_not_see_stays_at_its_start(run):
    result = run(decay(), "adjustables: {cure: [0.1, 10, 3]}\nmeasurables: (ill, p)")
    assert factors(result) == pytest.approx([2, 3])


def test_the_shared_factor_against_a_total(run):
    study = decay()
    tables = {**study.databook.tables}
    tables["ill"] = Table(rows={**tables["ill"].rows, "Total": series({2001: 1400})})
    study = replace(study, databook=replace(study.databook, tables=tables))
    result = run(study, "adjustables: (cure, all)\nmeasurables: (ill, Total)")
    assert result.study.calibration.factors["cure", None].shared == pytest.approx(3)


@pytest.mark.parametrize("key", ["move", "(move, p, q)", "(move_from_p, q)"])
def test_a_transfer(run, key):
    study = decay(0, transfers=[connection("move", {("p", "q"): 0.1})])
    result = run(study, f"adjustables: {key}\nmeasurables: (ill, p)")
    assert result.study.calibration.factor("move", "q", "p") == pytest.approx(2)


@pytest.mark.parametrize(("constant", "left"), [("false", 900 * 0.8), ("true", 900 * 0.9), (2001, 800 * 0.8 * 0.8)])
def test_a_state_is_kept_saved_and_cleared(run, constant, left):
    text = f"set_initialization: [2002, {constant}]\nsave_calibration: kept\nclear_initialization:"
    result = run(decay({"data": {2000: 0.1, 2001: 0.2}}), text)
    assert result.saved["kept"].state.sizes["ill", "p"] == pytest.approx((left,))
    assert result.study.calibration.state is None


def test_unknown_names_and_missing_data_are_warned_of(run):
    result = run(decay(), "adjustables: cure, cuer\nmeasurables: ill, well")
    assert sorted(notice.code for notice in result.warnings) == ["WC42", "WC43"]
    assert factors(result) == pytest.approx([2, 0.5])


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("adjustables: {cure: [-1, 1]}\nmeasurables: ill", "C64"),
        ("set_initialization: 2050", "C65"),
        ("adjustables: {everyone: [0.1, 0.2]}\nmeasurables: ill", "C66"),
    ],
)
def test_faults(run, text, code):
    everyone = {"everyone": {"components": ["ill", "well"], "data": 100}}
    study = make_study({"ill": {"data": {2000: 90}}, "well": {}}, {"cure": 0.1}, {"ill -> well": "cure"}, everyone)
    with pytest.raises(InputError) as error:
        run(study, text)
    assert error.value.code == code


@pytest.mark.parametrize("seed", range(10))
def test_absolute_errors_reach_the_linear_programs_minimum(seed):
    random = np.random.default_rng(seed)
    matrix, data = random.normal(size=(40, 5)), 3 * random.standard_cauchy(40)
    total = ErrorSum(lambda points: points @ matrix.T - data, np.zeros(40, bool), -np.ones(5), np.ones(5))
    equations = np.hstack([matrix, np.eye(40), -np.eye(40)])
    exact = linprog([0] * 5 + [1] * 80, A_eq=equations, b_eq=data, bounds=[(-1, 1)] * 5 + [(0, None)] * 80)
    assert total(minimise(total, np.zeros(5), 2, random)[np.newaxis])[0] == pytest.approx(exact.fun, rel=1e-4)


def load(folder, **settings):
    return htncomp.load(folder / "databook.xlsx", framework=folder / "framework.xlsx", **settings)


@pytest.mark.parametrize("constant", ["false", "true", 2005])
def test_a_saved_state_is_atomicas_and_loads_there(shared, atomica, run, tmp_path, constant):
    folder = shared / "atomica" / "cases" / "typhoid"
    study = run(load(folder, end=2035), f"start:\n  set_initialization: [2010, {constant}]").study
    write_calibration(study.calibration, study.framework, study.databook, tmp_path / "ours.xlsx")
    project = atomica.Project(framework=folder / "framework.xlsx", databook=folder / "databook.xlsx", do_run=False)
    ours = project.parsets[0].copy()
    ours.load_calibration(tmp_path / "ours.xlsx")
    theirs = project.calibrate(project.parsets[0], yaml=str(tmp_path / "recipe.yaml"))
    expected = baseline(study)
    for result in map(project.run_sim, (ours, theirs)):
        for name in study.framework.compartment:
            found = np.column_stack([variable.vals for variable in result.get_variable(name)])
            np.testing.assert_allclose(found, expected.values(name), rtol=1e-8, atol=1e-6, err_msg=name)
