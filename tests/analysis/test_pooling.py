import numpy as np
import pytest

from htncomp.analysis.pooling import pooled
from htncomp.errors import InputError
from htncomp.model.framework import Parameter
from tests.recorded import recorded_run


@pytest.mark.parametrize(
    ("quantity", "total"), [("ill", 1000), ("ill:well", 460), ("share", 200 / 1200), ("cure", 0.46)]
)
def test_counts_add_and_ratios_pool_by_their_denominators(quantity, total):
    assert pooled(recorded_run(), quantity)[0] == pytest.approx(total)


@pytest.mark.parametrize(
    ("function", "format", "values", "total"),
    [
        ("well/ill", "number", [1, 1 / 9], 0.2),
        ("1e5*well/(ill+well)", "", [5e4, 1e4], 1e5 / 6),
        ("1-well/max(everyone,1)", "proportion", [0.5, 0.9], 5 / 6),
        ("sdiv(ill:well,ill)*100", "", [10, 50], 46),
        ("ill*cure", "number", [10, 450], 460),
        ("ill/2", "", [50, 450], 500),
        ("ill*well", "number", [1e4, 9e4], np.nan),
        ("0.001*ill", "rate", [0.1, 0.9], np.nan),
        ("exp(cure)", "number", [1.1, 1.6], np.nan),
        ("1/share", "", [2, 10], np.nan),
        (None, "number", [3, 4], 7),
        (None, "probability", [0.1, 0.2], np.nan),
        (None, "probability", [0.1, 0.1], 0.1),
        (None, "", [5, 5], np.nan),
    ],
)
def test_a_parameter_pools_as_its_formula_says_or_not_at_all(function, format, values, total):
    run = recorded_run(extra=[(Parameter(name="x", label="X", function=function, format=format), values)])
    assert pooled(run, "x")[0] == pytest.approx(total, nan_ok=True)
    assert pooled(run, "x", ["65+"])[0] == values[1]


def test_populations_count_once_and_must_exist():
    assert pooled(recorded_run(), "ill", ["0-4", "0-4"])[0] == 100
    with pytest.raises(InputError, match=r'(?s)S61.*Did you mean "65\+"'):
        pooled(recorded_run(), "ill", ["65"])
