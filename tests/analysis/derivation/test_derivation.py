"""The recipe on a made-up country whose answers can be worked out on paper."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from htncomp.analysis.derivation.databook import derive_databook
from htncomp.errors import Findings, InputError
from htncomp.files.framework.file import read_framework
from htncomp.files.shipped import shipped_frameworks
from htncomp.files.sources.recipe import read_recipe
from htncomp.model.evidence import ByAge, Estimate, Evidence
from htncomp.model.series import Series

FRAMEWORK = read_framework(shipped_frameworks()["hypertension"], Findings())
RECIPE = read_recipe("hypertension")


def level_bands(value, ages=range(25, 85, 5)):
    return ByAge(bands={age: Series(years=(2000, 2020), values=(value, value)) for age in ages})


def level(value, deviation=0.0):
    return Estimate((value,) * 3, (value - 1.959964 * deviation,) * 3, (value + 1.959964 * deviation,) * 3)


def derive(end=2015, people=None, **measures):
    """A million people, 20,000 of each age, dying at 1.15% a year."""
    usual = {
        "prevalence": level(0.4, 0.03),
        "share_diagnosed": level(0.5, 0.05),
        "share_treated": level(0.25),
        "share_controlled": level(0.1),
    }
    evidence = Evidence(
        survey_years=(2005, 2006, 2007),
        measures=usual | measures,
        people=people or level_bands(100_000),
        mortality=level_bands(0.0115),
    )
    return derive_databook(FRAMEWORK, RECIPE, {"men": evidence, "women": evidence}, end)


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("alive", 1_000_000),
        ("all_screened", 240_000),
        ("all_con", 40_000),
        ("death_hyp", 0.005),  # 11,500 deaths = 1% of everyone + 0.5% of the 300,000 untreated
        ("death_other", 0.03),  # 1% die and 2% turn 80
        ("birth_rate", 31_500),
        ("num_acq", 12_000 + 1_500),
        ("num_screen", (7_200 + 700) * 760 / 160),
        ("num_diag", 6_000 + 500),
        ("num_initiate", 23_000),
        ("cont_rate", 3.1),  # 60,000 / (0.48 × 40,000)
    ],
)
def test_a_steady_country(name, expected):
    assert derive().series(name, "men").at([2005, 2015]) == pytest.approx(expected)


def test_intervals_become_one_standard_deviation():
    databook = derive()
    assert databook.series("all_people", "men").uncertainty == 30_000
    assert databook.series("all_dx", "men").uncertainty == 25_000  # 15,000 and 20,000 in quadrature
    assert databook.series("alive", "men").uncertainty is None


@given(st.floats(0.05, 0.9), st.floats(0.11, 0.5))
def test_the_two_death_rates_add_up_to_the_uns_deaths(prevalence, treated):
    databook = derive(prevalence=level(prevalence), share_treated=level(treated))
    at = {name: databook.series(name, "men").at(2006) for name in databook.tables}
    leaving = at["death_other"] * at["alive"] + at["death_hyp"] * (at["all_people"] - at["all_tx"])
    assert leaving == pytest.approx(11_500 + 20_000, abs=1.1)


def test_screening_only_sets_the_start_and_every_row_has_a_source():
    databook = derive()
    assert set(databook.tables) == {name for name, q in FRAMEWORK.quantities.items() if q.page}
    assert databook.series("all_screened", "men").years == (2005,)
    assert databook.series("all_con", "men").years == (2005, 2006, 2007)
    for table in databook.tables.values():
        assert table.rows["men"].source.startswith(("Assumption:", "{survey}", "{un_"))


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"end": 2030}, "I11"),
        ({"people": level_bands(1, range(25, 85, 10))}, "I15"),
        ({"people": level_bands(1, range(25, 85))}, "I15"),
        ({"prevalence": replace(level(0.4), values=(0.4, 0.3, 0.2))}, "I20"),
        ({"share_controlled": level(0)}, "I20"),
        ({"end": 2006}, "I21"),
    ],
)
def test_faults(changes, code):
    with pytest.raises(InputError, match=code):
        derive(**changes)
