import pytest

from htncomp.errors import InputError
from htncomp.files.calibration.recipe import read_recipe
from htncomp.model.calibration_steps import Adjustable, ClearInitialization, Measurable, SaveCalibration
from htncomp.model.calibration_steps import SetInitialization as Set


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "recipe.yaml").write_text(text, encoding=encoding)
        return read_recipe(tmp_path / "recipe.yaml")

    return read


A, B = Adjustable(name="a"), Adjustable(name="b")
NARROW_B = Adjustable(name="b", lower_bound=0.5, upper_bound=2)


@pytest.mark.parametrize(
    ("form", "expected"),
    [
        ("a, b", [A, B]),
        ("[a, [b, 0.5, 2]]", [A, NARROW_B]),
        ("{a: , b: [5e-1, 2]}", [A, NARROW_B]),
        ('{"a, b": {}, b: {lower_bound: 0.5, upper_bound: 2}}', [A, NARROW_B]),
        ('{"(b, 0-4), a": }', [Adjustable(name="b", populations=("0-4",)), A]),
        ('["(age, 0-4, 5+)"]', [Adjustable(name="age", populations=("0-4", "5+"))]),
    ],
)
def test_every_form_of_list(read, form, expected):
    (step,) = read(f"adjustables: {form}\nmeasurables: x").steps
    assert list(step.adjustables) == expected


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_settings_are_inherited_but_repeats_are_not(read, encoding):
    text = """
    weight: 3
    adjustables: b
    outer:
      repeats: 2
      one: {measurables: x, lower_bound: 0.5, upper_bound: 2}
      two: {repeats: 3, measurables: {x: [2, wape, 2001]}}
    """
    steps = read(text, encoding).steps
    assert [step.title for step in steps] == ["one", "two", "two", "two"] * 2
    assert (steps[0].adjustables, steps[0].measurables) == ((NARROW_B,), (Measurable(name="x", weight=3),))
    assert steps[1].adjustables == (B,)
    assert steps[1].measurables == (Measurable(name="x", weight=2, metric="wape", cal_start=2001),)


def test_actions_keep_their_order(read):
    text = """
    a: {set_initialization: 2005, clear_initialization: false}
    b: {set_initialization: [2005, true], save_calibration: one.xlsx}
    c: {save_calibration: {fname: two}, set_initialization: {init_year: 2005, constant_parset: 2001}}
    """
    assert read(text).steps == (
        *(Set(year=2005), ClearInitialization(), Set(year=2005, constant=True), SaveCalibration(name="one.xlsx")),
        *(SaveCalibration(name="two"), Set(year=2005, constant=2001)),
    )


def test_what_is_not_used_is_named(read):
    recipe = read("sim_dt: 1\nmax_time: 1\na: {adjustables: a}\nb: {adjustables: a, measurables: x, wieght: 2}")
    found = [(notice.code, notice.place.key) for notice in recipe.warnings]
    assert found == [("WC40", "sim_dt"), ("WC41", "a"), ("WC40", "b > wieght")]


DOUBLING = "a0: &a0 [x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("text", "code", "where"),
    [
        ("a:\n\tb: 1", "C60", "line 2"),
        ("a: 1\nb: 2\na: 3", "C60", "line 3"),
        ("a: !!python/name:len", "C60", "line 1"),
        ("a: &a {b: *a}", "C61", "line 1"),
        (DOUBLING, "C61", "line"),
        ("repeats: 1000\na: {repeats: 1000, clear_initialization: }", "C61", "repeats"),
        ("", "C62", ""),
        ("a: {repeats: 1.5, clear_initialization: }", "C63", "a > repeats"),
        ("adjustables: a\nmeasurables: {x: [1, wap]}", "C63", "measurables > x > metric"),
        ("adjustables: [(a, pop)]\nmeasurables: x", "C63", "adjustables"),
        ("adjustables: {a: [low, 2]}\nmeasurables: x", "C63", "adjustables > a > lower_bound"),
        ("adjustables: {a: [3, 2]}\nmeasurables: x", "C64", "adjustables"),
    ],
)
def test_faults_say_where(read, text, code, where):
    with pytest.raises(InputError) as error:
        read(text)
    assert error.value.code == code
    assert error.value.place.key.startswith(where)
