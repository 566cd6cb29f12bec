from datetime import datetime

import numpy as np
import pytest

from acts_imu import InputError
from acts_imu.model import dataset as module
from acts_imu.model.channels import Channel
from acts_imu.model.dataset import from_dataset, to_dataset
from acts_imu.model.recording import Recording, Stream

CHANNELS = tuple(Channel(device, "acc", axis) for device in ("a", "b") for axis in "xyz")
VALUES = np.arange(600, dtype="f4").reshape(100, 6)


class Counted:
    shape, rows_read = VALUES.shape, 0

    def __getitem__(self, rows):
        self.rows_read += len(VALUES[rows])
        return VALUES[rows]


def made(samples):
    stream = Stream(CHANNELS, 50, samples, (0, 60), (0, 10.003))
    return to_dataset(Recording("made up", stream, None, datetime(2024, 1, 2), frozenset("b")))


@pytest.fixture(params=[10**6, 0], ids=["in memory", "on demand"])
def dataset(request, monkeypatch):
    monkeypatch.setattr(module, "IN_MEMORY_VALUES", request.param)
    monkeypatch.setattr(module, "BLOCK_VALUES", 64)
    return made(VALUES)


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d,
        lambda d: d.sel(time=slice(0.5, 10.3)),
        lambda d: d.isel(time=slice(None, None, 2)),
        lambda d: d.isel(channel=[5, 0, 3]),
        lambda d: d.isel(time=[4, 5, 6, 70, 71]),
        lambda d: d.isel(time=slice(None, None, -1)).sortby("time"),
        lambda d: d.transpose(),
        lambda d: d.copy(deep=True) * 2,
        lambda d: d.drop_vars(["device", "sensor", "axis"]),
    ],
)
def test_a_changed_dataset_converts_back(dataset, change):
    expected = change(made(VALUES).load()).transpose("time", "channel")
    stream = from_dataset(change(dataset)).motion
    assert np.array_equal(stream.read(), expected["signal"])
    assert stream.time() == pytest.approx(expected["time"].values)
    assert [channel.name for channel in stream.channels] == list(expected["channel"].values)


def test_writing_to_a_dataset_leaves_its_source_alone(dataset):
    dataset["signal"][3, 2] = -1
    recording = from_dataset(dataset)
    assert (recording.motion.read()[3, 2], VALUES[3, 2]) == (-1, 20)
    assert (recording.start, recording.gravity_removed) == (datetime(2024, 1, 2), {"b"})


def test_a_long_recording_is_read_only_where_it_is_used(monkeypatch):
    monkeypatch.setattr(module, "IN_MEMORY_VALUES", 0)
    samples = Counted()
    assert np.array_equal(from_dataset(made(samples)).motion.read(10, 15), VALUES[10:15])
    assert samples.rows_read == 5


@pytest.mark.parametrize(
    "change",
    [
        lambda d: d.isel(time=slice(None, None, -1)),
        lambda d: d.isel(time=slice(0)),
        lambda d: d.isel(channel=[0, 0]),
        lambda d: d.mean("time"),
        lambda d: d.rename(signal="other"),
        lambda d: d.drop_vars("time"),
        lambda d: d.assign_coords(time=np.cumsum(np.linspace(0.02, 0.028, 100))),
        lambda d: d.assign_attrs(start="yesterday"),
        lambda d: d["signal"].values,
    ],
)
def test_a_broken_dataset_is_refused(dataset, change):
    with pytest.raises(InputError):
        from_dataset(change(dataset))
