import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from acts_imu.signals.cycles import count_cycles, moving_mean

RATE_HZ = 50


def circles(cycles, period_s):
    angle = np.linspace(0, 2 * np.pi * cycles, round(cycles * period_s * RATE_HZ), endpoint=False)
    return np.c_[np.sin(angle), 0.5 * np.cos(angle)]


def test_moving_mean_is_the_mean_of_each_window():
    values = np.random.default_rng(0).normal(size=40)
    np.testing.assert_allclose(
        moving_mean(values, 5)[2:-2], np.convolve(values, np.ones(5) / 5, "valid")
    )


@given(st.integers(3, 60), st.floats(0.25, 2), st.floats(0.7, 1.4))
def test_cycles_are_counted_at_any_tempo_and_under_a_drift(cycles, period_s, tempo):
    values = circles(cycles, period_s * tempo)
    values += np.linspace(5, 7, len(values))[:, None]
    assert count_cycles(values, RATE_HZ, period_s) == cycles


def test_a_pause_and_missing_samples_add_nothing():
    values = np.vstack([circles(6, 0.8), np.zeros((200, 2)), circles(5, 1.1)])
    values[30:34] = np.nan
    assert count_cycles(values, RATE_HZ, 1.0) == 11


def test_stillness_has_no_cycles():
    assert count_cycles(np.full((100, 3), 9.81), RATE_HZ, 1.0) == 0
    assert count_cycles(np.empty((0, 3)), RATE_HZ, 1.0) == 0
