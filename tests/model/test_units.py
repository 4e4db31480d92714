import pytest

from htncomp.model.framework import Parameter
from htncomp.model.units import unit_label, units_agree


@pytest.mark.parametrize(
    ("kind", "timescale", "label"),
    [
        ("rate", 1, "Rate (per year)"),
        ("number", 1 / 365, "Number (per day)"),
        ("probability", 0.5, "Probability (per 6 months)"),
        ("duration", 1 / 52, "Duration (weeks)"),
        ("duration", 1.5, "Duration (1.50 years)"),
        ("duration", 0.0192, "Duration (7.01 days)"),
        ("mmHg", None, "mmHg"),
        ("", None, "N.A."),
    ],
)
def test_label(kind, timescale, label):
    assert unit_label(Parameter(name="p", label="P", format=kind, timescale=timescale)) == label


def test_rate_and_probability_agree_only_over_the_same_period():
    assert units_agree("Rate (per year)", "Probability (per year)")
    assert units_agree("RATE", "Probability (per year)")
    assert not units_agree("Rate (per day)", "Probability (per year)")
    assert not units_agree("Number", "Probability (per year)")
