"""A recording to and from the `xarray.Dataset` that users see."""

from __future__ import annotations

from datetime import datetime

import numpy as np
import xarray as xr

from acts_imu.model.channels import Channel
from acts_imu.model.errors import InputError
from acts_imu.model.recording import Recording, Stream


def to_dataset(recording: Recording) -> xr.Dataset:
    dataset = xr.Dataset({"signal": _to_array(recording.motion, "")})
    if recording.emg is not None:
        dataset["emg"] = _to_array(recording.emg, "emg_")
    dataset.attrs["rate_hz"] = recording.motion.rate_hz
    if recording.start is not None:
        dataset.attrs["start"] = recording.start.isoformat()
    if recording.gravity_removed:
        dataset.attrs["gravity_removed"] = sorted(recording.gravity_removed)
    return dataset


def _to_array(stream: Stream, prefix: str) -> xr.DataArray:
    channel = f"{prefix}channel"
    coords = {
        f"{prefix}time": stream.time(),
        channel: [c.name for c in stream.channels],
        **{
            prefix + part: (channel, [getattr(c, part) for c in stream.channels])
            for part in Channel._fields
        },
    }
    return xr.DataArray(stream.read(), coords, (f"{prefix}time", channel))


def from_dataset(dataset: xr.Dataset) -> Recording:
    if "signal" not in dataset:
        raise InputError("The dataset has no variable `signal`. Load it with acts_imu.read.")
    start = dataset.attrs.get("start")
    return Recording(
        name=dataset.encoding.get("source", "the recording"),
        motion=_to_stream(dataset["signal"], ""),
        emg=_to_stream(dataset["emg"], "emg_") if "emg" in dataset else None,
        start=datetime.fromisoformat(start) if start else None,
        gravity_removed=frozenset(np.atleast_1d(dataset.attrs.get("gravity_removed", []))),
    )


def _to_stream(array: xr.DataArray, prefix: str) -> Stream:
    array = array.transpose(f"{prefix}time", f"{prefix}channel")
    parts = (map(str, array[prefix + part].values) for part in Channel._fields)
    time = array[f"{prefix}time"].values
    steps = np.diff(time)
    rate_hz = 1 / steps[steps < 1.5 * np.median(steps)].mean() if len(steps) else 1.0
    return Stream.on_grid(tuple(map(Channel, *parts)), float(rate_hz), array.variable, time)
