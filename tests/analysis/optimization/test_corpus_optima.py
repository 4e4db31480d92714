import pytest

import htncomp
from htncomp.api.optimization import optimize

# The best that Atomica's optimiser reaches over its seeds, to two decimals.
BEST = [
    ("hypertension_dyn", 2016, "con", 1690.38),
    ("hypertension_varied", 2016, "con", 3065.53),
    ("diabetes", 2014, "txs_uncomp", 521.90),
]


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize(("case", "start", "quantity", "best"), BEST)
def test_every_seed_reaches_atomicas_best(shared, case, start, quantity, best, seed):
    folder = shared / "atomica" / "cases" / case
    books = {"framework": folder / "framework.xlsx", "progbook": folder / "progbook.xlsx"}
    study = htncomp.load(
        folder / "databook.xlsx", **books, programs_start=2020, start=start, end=2030, dt=0.25, seed=seed
    )
    plan = optimize(study, maximize=quantity, year=2030)
    assert plan.outcome >= best
    assert sum(funding.spend for funding in plan.funding) <= plan.today_budget * (1 + 1e-12)
