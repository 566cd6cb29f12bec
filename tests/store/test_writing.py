from datetime import datetime

import h5py
import numpy as np
import pytest
import xarray as xr

from acts_imu import InputError, read
from acts_imu.model.channels import Channel
from acts_imu.model.recording import Recording, Stream
from acts_imu.store import writing
from acts_imu.store.readers import spool
from acts_imu.store.sources import open_recording
from tests.store.tables_of_motion import PLAIN, motion


@pytest.fixture
def recording():
    values = motion(np.arange(900) / 256).astype("f4")
    values[100:300, :3] = values[400] = np.nan
    stream = Stream(tuple(map(Channel.parse, PLAIN[1:])), 256, values, (0, 500), (0, 86_400.5))
    noise = np.random.default_rng(0).normal(size=(2000, 1)).astype("f4")
    emg = Stream((Channel("Biceps, left", "emg", "1"),), 1111.1111, noise, (0,), (0.25,))
    return Recording("made up", stream, emg, datetime(2024, 1, 2, 3, 4, 5), notes=("a note",))


@pytest.mark.parametrize("name", ["a.h5", "a.csv", "a.tsv.gz"])
@pytest.mark.parametrize("with_emg", [False, True])
def test_what_is_written_is_read_back(recording, tmp_path, monkeypatch, name, with_emg):
    monkeypatch.setattr(writing, "BLOCK_VALUES", 1000)
    monkeypatch.setattr(spool, "IN_MEMORY_BYTES", 1000)
    recording = recording if with_emg else Recording("made up", recording.motion)
    writing.write(recording, tmp_path / name)
    back = open_recording(tmp_path / name)
    for before, after in [(recording.motion, back.motion), (recording.emg, back.emg)][
        : 1 + with_emg
    ]:
        assert after.channels == before.channels
        assert after.time() == pytest.approx(before.time(), abs=1e-6)
        known = np.isfinite(before.read()).any(axis=1) | (not with_emg)
        assert np.array_equal(after.read()[known], before.read()[known], equal_nan=True)


def test_a_stored_recording_opens_in_xarray_and_reads_at_the_speed_of_the_disk(recording, tmp_path):
    writing.write(recording, tmp_path / "a.h5")
    with xr.open_dataset(tmp_path / "a.h5") as stored:
        assert stored.equals(read(tmp_path / "a.h5"))
        assert open_recording(stored).start == recording.start
    with h5py.File(tmp_path / "a.h5") as file:
        assert (file["signal"].chunks, file["signal"].dtype) == (None, np.float32)


@pytest.mark.parametrize("harm", ["newer", "missing", "unfit"])
def test_a_stored_recording_that_cannot_be_trusted_is_refused(recording, tmp_path, harm):
    writing.write(recording, tmp_path / "a.h5")
    with h5py.File(tmp_path / "a.h5", "r+") as file:
        if harm == "newer":
            file.attrs["acts_format_version"] = 99
        elif harm == "missing":
            del file["runs"]
        else:
            file["runs/signal_rows"][1] = 10**9
    with pytest.raises(InputError, match="newer" if harm == "newer" else "damaged"):
        open_recording(tmp_path / "a.h5")
