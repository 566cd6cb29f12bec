import numpy as np
import pytest

from acts_imu.simulate.script import perform
from acts_imu.templates.cycles import cycle_period_s

RATE_HZ = 50


def strokes(period_s, cycles):
    angle = 2 * np.pi * np.arange(round(cycles * period_s * RATE_HZ)) / (period_s * RATE_HZ)
    return np.c_[np.sin(angle), 9.8 + 0.5 * np.cos(angle), 0.4 * np.sin(2 * angle)]


@pytest.mark.parametrize("period_s", [0.22, 0.6, 1.3, 3.0])
def test_the_period_is_the_fundamental(period_s):
    repetitions = [strokes(period_s, cycles) for cycles in (4, 7, 12)]
    assert cycle_period_s(repetitions, RATE_HZ) == pytest.approx(period_s, rel=0.1)


def test_what_is_not_cyclic():
    tremor = strokes(5, 1) + 0.2 * strokes(0.2, 25)
    noise = np.random.default_rng(0).normal(size=(300, 3))
    for values in (strokes(1, 2), tremor, noise, np.ones((300, 3)), np.ones((2, 3))):
        assert cycle_period_s([values] * 3, RATE_HZ) is None


def test_one_cyclic_repetition_among_others_does_not_decide():
    assert cycle_period_s([strokes(1, 6), strokes(6, 1), strokes(5, 1)], RATE_HZ) is None


@pytest.mark.parametrize("task", ["drinking", "eating", "brushing_hair", "wiping"])
def test_of_the_simulated_tasks_only_wiping_is_cyclic(task):
    streams = [each.motion for each in perform([task] * 3, rate_hz=RATE_HZ).repetitions(task)]
    kinds = np.array([channel.sensor for channel in streams[0].channels])
    sensors = [[each.read()[:, kinds == kind] for kind in ("acc", "gyr")] for each in streams]
    scaled = [np.hstack([x / np.sqrt(x.var(axis=0).mean()) for x in each]) for each in sensors]
    assert (cycle_period_s(scaled, RATE_HZ) is not None) == (task == "wiping")
