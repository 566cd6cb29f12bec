import numpy as np
import pytest

from acts_imu.model.channels import Channel
from acts_imu.model.recording import Stream
from acts_imu.signals import wear
from acts_imu.signals.wear import non_wear

CHANNELS = tuple(Channel("wrist", "acc", axis) for axis in "xyz")


def acceleration(*parts):
    """At 10 Hz, from (seconds, standard deviation)."""
    spread = np.concatenate([np.full(10 * seconds, sd) for seconds, sd in parts])
    return np.random.default_rng(0).normal([0, 0, 9.8], spread[:, None]).astype("f4")


@pytest.mark.parametrize("block_values", [2**22, 1000])
def test_an_hour_on_a_table_is_non_wear_and_ten_minutes_of_rest_is_not(monkeypatch, block_values):
    monkeypatch.setattr(wear, "BLOCK_VALUES", block_values)
    values = acceleration((600, 1), (3600, 0.03), (600, 1), (600, 0.03), (60, 1))
    assert non_wear(Stream(CHANNELS, 10, values), "wrist") == [(600, 4200)]
    assert non_wear(Stream(CHANNELS, 10, values), "trunk") == []


@pytest.mark.parametrize("turned", [False, True])
def test_sleeping_through_a_gap_counts_only_if_it_lies_the_same_way_after(turned):
    values = acceleration((120, 0.03))
    if turned:
        values[600:] = values[600:, ::-1].copy()
    stream = Stream(CHANNELS, 10, values, (0, 600), (0, 7200))
    assert non_wear(stream, "wrist") == ([] if turned else [(0, 7260)])


def test_a_device_without_samples_is_not_said_to_lie_still():
    assert non_wear(Stream(CHANNELS, 10, np.full((30_000, 3), np.nan)), "wrist") == []
