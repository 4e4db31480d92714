import htncomp
from tests.builders import make_study, warning_codes


def decay(dt):
    return make_study({"a": 1000, "b": 0}, {"p": 0.2}, {"a -> b": "p"}, {"left": {"components": ["a"]}}, dt=dt)


def test_a_coarse_step_is_measured_by_halving_it():
    (warning,) = htncomp.simulate(decay(1.0)).warnings
    assert warning.code == "WR10"
    assert f"in 2010 by {0.9**20 / 0.8**10 - 1:.1%}" in warning.message


def test_a_fine_step_passes():
    assert warning_codes(decay(0.05)) == []
