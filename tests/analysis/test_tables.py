import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from htncomp.analysis.cascade import stage_data
from htncomp.analysis.tables import cascade_table, yearly_table
from htncomp.analysis.yearly import over_years
from htncomp.errors import InputError
from htncomp.model.databook import Table
from htncomp.model.series import Series
from tests.recorded import recorded_run


def totals(run, quantity):
    table = yearly_table({"Baseline": run})
    return table[(table.quantity == quantity) & (table.population == "Total")].set_index("year").value


@given(st.floats(0.05, 1.7), st.floats(0.01, 0.99))
def test_yearly_values_do_not_depend_on_how_steps_fall(dt, offset):
    run = recorded_run(start=2020 + offset, steps=int(5 / dt), dt=dt)
    assert totals(run, "well")[2022] == pytest.approx(200 + 460 * (2 - offset))
    flows = totals(run, "ill:well")
    assert flows.index[0] == 2021
    assert flows.iloc[:-1].to_numpy() == pytest.approx(460)
    assert np.isnan(flows.iloc[-1])
    assert totals(run, "cure")[2021] == pytest.approx(0.46)


def test_a_step_across_new_year_is_shared_between_the_years():
    times, rates = np.array([0, 0.75, 1.5, 2.25]), np.array([[4.0], [8], [16], [np.nan]])
    sums = over_years(times, rates, np.array([0.0, 1, 2]))[:, 0]
    assert sums == pytest.approx([3 + 2, 4 + 8, np.nan], nan_ok=True)


def test_cascade_has_counts_shares_conversion_and_loss():
    table = cascade_table({"Baseline": recorded_run()}, years=2021, populations=["65+"])
    assert table["count"].tolist() == [1450, 550]
    assert table.iloc[1][["share", "conversion", "loss"]].tolist() == [550 / 1450, 550 / 1450, 900]
    assert table.iloc[0][["conversion", "loss"]].isna().all()


@pytest.mark.parametrize(
    ("choice", "code"),
    [
        ({"years": [2023]}, "S60"),
        ({"years": []}, "S60"),
        ({"years": "soon"}, "S60"),
        ({"populations": []}, "S61"),
        ({"cascade": "Cure"}, "S62"),
    ],
)
def test_a_choice_outside_the_results_is_refused(choice, code):
    with pytest.raises(InputError, match=code):
        cascade_table({"Baseline": recorded_run()}, **choice)


def test_data_are_totalled_only_in_years_that_every_population_has():
    rows = {
        "0-4": Series(years=(2020, 2021), values=(1, 2), uncertainty=3),
        "65+": Series(years=(2021, 2022), values=(10, 20), uncertainty=4),
    }
    study = recorded_run(tables={"well": Table(rows=rows)}).study
    everyone, well = study.framework.cascades[0].stages
    data = stage_data(study, well)
    assert (data.years.tolist(), data.values.tolist(), data.uncertainty) == ([2021], [12], 5)
    assert stage_data(study, well, ["65+"]).values.tolist() == [10, 20]
    assert not len(stage_data(study, everyone).years)
