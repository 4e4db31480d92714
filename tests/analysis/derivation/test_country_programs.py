"""The examples' program books start where the databooks are, and give no treatment away."""

from dataclasses import replace

import pytest

import htncomp
from htncomp.files.shipped import shipped_examples

pytestmark = pytest.mark.parametrize("name", ["kenya", "south-africa"])


def baseline(source, **settings):
    return htncomp.simulate(replace(htncomp.load(source, **settings), scenarios=())).runs["Baseline"]


def test_todays_spending_gives_the_databooks_flows(name):
    run, plain = baseline(name), baseline(shipped_examples()[name].with_name("databook.xlsx"))
    start = abs(run.times - 2026).argmin()
    for parameter in ("pos_screen", "num_diag", "num_initiate", "loss"):
        assert run.values(parameter)[start] == pytest.approx(plain.values(parameter)[start], rel=1e-4)
    assert run.program("treatment", "coverage")[start:].min() > 0.98


def test_retention_does_nothing_for_people_whose_treatment_is_unpaid(name):
    without, lavish = (baseline(name, spend={"treatment": 0, "retention": amount}) for amount in (0, 1e9))
    assert lavish.values("all_tx") == pytest.approx(without.values("all_tx"))


@pytest.mark.parametrize("share", [0.1, 0.5, 1])
def test_starting_people_in_place_of_treating_them_does_not_pay(name, share):
    today = baseline(name)
    spend = {program.name: program.spend.values[0] for program in today.study.progbook.programs}
    moved = share * spend["treatment"]
    run = baseline(name, spend={"treatment": spend["treatment"] - moved, "initiation": spend["initiation"] + moved})
    for quantity in ("all_tx", "all_con"):
        assert run.values(quantity).sum() < today.values(quantity).sum()
        assert run.values(quantity)[-1].sum() < today.values(quantity)[-1].sum()
