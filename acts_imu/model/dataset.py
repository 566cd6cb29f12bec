"""A recording to and from the `xarray.Dataset` that users see."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray
from xarray.core import indexing

from acts_imu.model.channels import Channel
from acts_imu.model.errors import InputError
from acts_imu.model.recording import BLOCK_VALUES, Recording, Stream

IN_MEMORY_VALUES = 2**24  # 64 MB; a longer stream is read when it is used
ON_GRID = 0.25  # of a period: how far a time may lie from its place on the grid
_WAY_OUT = "Start from acts_imu.read, and select or change values without changing the layout."


def to_dataset(recording: Recording) -> xr.Dataset:
    dataset = xr.Dataset({"signal": _to_array(recording.motion, "")})
    if recording.emg is not None:
        dataset["emg"] = _to_array(recording.emg, "emg_")
    dataset.attrs["rate_hz"] = recording.motion.rate_hz
    if recording.start is not None:
        dataset.attrs["start"] = recording.start.isoformat()
    if recording.gravity_removed:
        dataset.attrs["gravity_removed"] = sorted(recording.gravity_removed)
    if recording.notes:
        dataset.attrs["notes"] = "\n".join(recording.notes)
    dataset.encoding["source"] = recording.name
    return dataset


def _to_array(stream: Stream, prefix: str) -> xr.DataArray:
    time, channel = f"{prefix}time", f"{prefix}channel"
    time_s = np.empty(len(stream))
    for start, stop in stream.blocks(BLOCK_VALUES):
        time_s[start:stop] = stream.time(start, stop)
    coords = {
        time: time_s,
        channel: np.array([c.name for c in stream.channels], str),
        **{
            prefix + part: (channel, np.array([getattr(c, part) for c in stream.channels], str))
            for part in Channel._fields
        },
    }
    values: Any
    if len(stream) * len(stream.channels) <= IN_MEMORY_VALUES:
        values = stream.read().copy()
    else:
        values = indexing.LazilyIndexedArray(_OnDemand(stream))
        values = indexing.CopyOnWriteArray(values)
    return xr.DataArray(xr.Variable((time, channel), values, {"rate_hz": stream.rate_hz}), coords)


class _OnDemand(BackendArray):
    """A stream as xarray reads a file: only the rows and columns that are asked for."""

    def __init__(self, stream: Stream) -> None:
        self.stream = stream
        self.shape, self.dtype = (len(stream), len(stream.channels)), np.dtype(np.float32)

    def __deepcopy__(self, memo: object) -> _OnDemand:
        return self  # it is never written to, and an open file cannot be copied

    def __getitem__(self, key: indexing.ExplicitIndexer) -> np.ndarray:
        support = indexing.IndexingSupport.OUTER
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, Any]) -> np.ndarray:
        rows = np.arange(*key[0].indices(self.shape[0])) if isinstance(key[0], slice) else key[0]
        columns = np.arange(self.shape[1])[key[1]]
        flat = np.atleast_1d(rows)  # xarray sorts them
        values = np.empty((len(flat), columns.size), np.float32)
        length, done = BLOCK_VALUES // self.shape[1], 0
        while done < len(flat):
            stop = int(np.searchsorted(flat, flat[done] + length))
            block = self.stream.read(int(flat[done]), int(flat[stop - 1]) + 1)
            values[done:stop] = block[flat[done:stop] - flat[done]][:, columns.ravel()]
            done = stop
        return values.reshape(np.shape(rows) + columns.shape)


def from_dataset(dataset: object) -> Recording:
    """The times of a slice stay as they are, so that events fit the whole recording."""
    if isinstance(dataset, xr.DataArray):
        dataset = dataset.to_dataset(name="signal")
    if not isinstance(dataset, xr.Dataset):
        raise InputError(
            f"A {type(dataset).__name__} is not a recording. "
            "Give a path, or a dataset from acts_imu.read."
        )
    name = dataset.encoding.get("source", "the dataset")
    if "signal" not in dataset:
        raise InputError(f"{name}: has no variable `signal`. {_WAY_OUT}")
    motion = _to_stream(name, dataset["signal"], "", dataset.attrs.get("rate_hz"))
    emg = _to_stream(name, dataset["emg"], "emg_", None) if "emg" in dataset else None
    emg = emg if emg and emg.channels else None
    if not (len(motion) and motion.channels) and emg is None:
        raise InputError(f"{name}: holds no samples. Check the selection.")
    removed = np.atleast_1d(dataset.attrs.get("gravity_removed", [])).tolist()
    notes = tuple(str(dataset.attrs.get("notes", "")).splitlines())
    return Recording(name, motion, emg, _start(name, dataset), frozenset(removed), notes)


def _start(name: str, dataset: xr.Dataset) -> datetime | None:
    start = dataset.attrs.get("start")
    if dataset["time"].dtype.kind == "M":
        start = dataset["time"].values[0].astype("datetime64[us]")
    try:
        return datetime.fromisoformat(str(start)) if start else None
    except ValueError as error:
        raise InputError(
            f"{name}: its `start` is '{start}'. Give a time like 2024-03-31T14:05:09."
        ) from error


def _to_stream(name: str, array: xr.DataArray, prefix: str, rate_hz: float | None) -> Stream:
    time, channel = f"{prefix}time", f"{prefix}channel"
    if channel not in array.dims and channel in array.coords:
        array = array.expand_dims(channel)
    if set(array.dims) != {time, channel} or time not in array.coords:
        raise InputError(f"{name}: `{array.name}` lacks the axes {time} and {channel}. {_WAY_OUT}")
    if array.dtype.kind not in "fiu":
        raise InputError(f"{name}: `{array.name}` holds {array.dtype}, not numbers. {_WAY_OUT}")
    time_s = array[time].values
    if time_s.dtype.kind in "mM":
        time_s = (time_s - (time_s[:1] if time_s.dtype.kind == "M" else 0)) / np.timedelta64(1, "s")
    if time_s.dtype.kind not in "fiu":
        raise InputError(f"{name}: `{time}` is not in seconds. {_WAY_OUT}")
    time_s = time_s.astype(float, copy=False)
    stated_hz = array.attrs.get("rate_hz", rate_hz)
    samples = _Rows(array.variable.transpose(time, channel))
    channels = _channels(name, array, prefix)
    stream = Stream.on_grid(channels, _rate_hz(name, time_s, stated_hz), samples, time_s)
    for start, stop in stream.blocks(BLOCK_VALUES):
        if np.abs(stream.time(start, stop) - time_s[start:stop]).max() > ON_GRID / stream.rate_hz:
            raise InputError(
                f"{name}: `{time}` is not evenly spaced. Interpolate to a regular grid first, or "
                "save it as a table and read that."
            )
    return stream


def _channels(name: str, array: xr.DataArray, prefix: str) -> tuple[Channel, ...]:
    count = array.sizes[f"{prefix}channel"]
    if all(prefix + part in array.coords for part in Channel._fields):
        parts = (np.broadcast_to(array[prefix + part].values, count) for part in Channel._fields)
        names = ["_".join(map(str, part)) for part in zip(*parts)]
    else:
        names = list(map(str, array[f"{prefix}channel"].values))
    channels = tuple(filter(None, map(Channel.parse, names)))
    if len(set(channels)) < count:
        wrong = next(
            n
            for i, n in enumerate(names)
            if not Channel.parse(n) or n in names[:i] or i == count - 1
        )
        raise InputError(
            f"{name}: channel '{wrong}' is there twice, or is not named like wrist_acc_x. "
            + _WAY_OUT
        )
    return channels


def _rate_hz(name: str, time_s: np.ndarray, stated_hz: float | None) -> float:
    steps = np.diff(time_s)
    if not (np.isfinite(time_s).all() and (steps > 0).all()):
        raise InputError(f"{name}: its time does not rise from row to row. Use sortby('time').")
    if not len(steps):
        return float(stated_hz or 1)
    rate_hz = 1 / steps.mean(where=steps < 1.5 * np.quantile(steps[:10_000], 0.1))
    return float(stated_hz if stated_hz and abs(stated_hz / rate_hz - 1) < 1e-9 else rate_hz)


@dataclass(frozen=True, eq=False)
class _Rows:
    variable: xr.Variable

    @property
    def shape(self) -> tuple[int, ...]:
        return self.variable.shape

    def __getitem__(self, rows: slice, /) -> np.ndarray:
        values = np.ascontiguousarray(self.variable[rows].values, np.float32)
        infinite = np.isinf(values)
        return np.where(infinite, np.float32("nan"), values) if infinite.any() else values
