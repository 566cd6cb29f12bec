"""A recording as the library passes it around.

Users see an `xarray.Dataset` (`model.dataset`). Inside, these two classes stand in for it: they
need neither xarray, which is slow to import, nor a time axis in memory, which for a week is 1 GB.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from acts_imu.model.channels import AXES, Channel, devices_of

BLOCK_VALUES = 2**22  # 16 MB of float32


class Samples(Protocol):
    """A (time, channel) array, in memory or on disk, that gives rows when sliced."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, rows: slice, /) -> Any: ...


@dataclass(frozen=True, eq=False)
class Stream:
    """Channels sampled together on one regular grid, in runs with gaps between them."""

    channels: tuple[Channel, ...]
    rate_hz: float
    samples: Samples
    run_rows: tuple[int, ...] = (0,)  # the first row of each run
    run_onsets_s: tuple[float, ...] = (0.0,)  # and its time

    def __len__(self) -> int:
        return self.samples.shape[0]

    @cached_property
    def _runs(self) -> tuple[np.ndarray, np.ndarray]:
        return np.array([*self.run_rows, len(self)]), np.array(self.run_onsets_s, float)

    @property
    def devices(self) -> tuple[str, ...]:
        return devices_of(self.channels)

    @property
    def recorded_s(self) -> float:
        """Time that holds samples: gaps do not count."""
        return len(self) / self.rate_hz

    @property
    def end_s(self) -> float:
        """One sample period after the last sample."""
        return self.run_onsets_s[-1] + (len(self) - self.run_rows[-1]) / self.rate_hz

    def columns(self, device: str, sensor: str) -> list[int] | None:
        """The columns of a sensor in the order of its axes, or None unless all are there."""
        if sensor not in AXES:
            return [i for i, c in enumerate(self.channels) if c[:2] == (device, sensor)] or None
        wanted = [Channel(device, sensor, axis) for axis in AXES[sensor]]
        if not set(wanted) <= set(self.channels):
            return None
        return [self.channels.index(channel) for channel in wanted]

    def read(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        """Rows as float32, with NaN where a sample is missing. May be a view: do not write."""
        return np.asarray(self.samples[start:stop], np.float32)

    def time(self, start: int = 0, stop: int | None = None) -> np.ndarray:
        first, onsets = self._runs
        rows = np.arange(*slice(start, stop).indices(len(self)))
        run = np.searchsorted(first, rows, "right") - 1
        return onsets[run] + (rows - first[run]) / self.rate_hz

    def row_at(self, time_s: float) -> int:
        """The first row at or after a time."""
        first, onsets = self._runs
        run = max(int(np.searchsorted(onsets, time_s, "right")) - 1, 0)
        ahead = np.ceil((time_s - onsets[run]) * self.rate_hz - 1e-4)
        return int(np.clip(first[run] + ahead, first[run], first[run + 1]))

    def runs(self) -> list[tuple[int, int, float]]:
        """Each stretch without a gap: first row, row after the last, and onset in seconds."""
        stops = (*self.run_rows[1:], len(self))
        return list(zip(self.run_rows, stops, self.run_onsets_s))

    def blocks(self, rows: int | None = None) -> Iterator[tuple[int, int]]:
        """Row ranges that cover the stream in bounded memory. None crosses a gap."""
        rows = rows or BLOCK_VALUES // max(len(self.channels), 1)
        for first, stop, _ in self.runs():
            for start in range(first, stop, rows):
                yield start, min(start + rows, stop)

    def between(self, onset_s: float, end_s: float) -> Stream:
        """The samples from `onset_s` up to `end_s`, in memory, with their times unchanged."""
        start, stop = self.row_at(onset_s), self.row_at(end_s)
        time = self.time(start, stop)
        return Stream.on_grid(self.channels, self.rate_hz, self.read(start, stop), time)

    @classmethod
    def on_grid(
        cls, channels: tuple[Channel, ...], rate_hz: float, samples: Samples, time_s: np.ndarray
    ) -> Stream:
        """A stream from times that are regular but for gaps."""
        if not len(time_s):
            return cls(channels, rate_hz, samples)
        first = np.r_[0, np.flatnonzero(np.diff(time_s) > 1.5 / rate_hz) + 1]
        return cls(channels, rate_hz, samples, tuple(first.tolist()), tuple(time_s[first].tolist()))


@dataclass(frozen=True, eq=False)
class Recording:
    name: str  # what messages call it: usually its path
    motion: Stream  # acc, gyr, mag and quat in SI units; has no channels if there is only EMG
    emg: Stream | None = None
    start: datetime | None = None  # the wall clock at time 0
    gravity_removed: frozenset[str] = frozenset()  # devices whose acceleration lacks gravity
    notes: tuple[str, ...] = ()  # what the reader repaired or doubted

    def between(self, onset_s: float, end_s: float) -> Recording:
        emg = None if self.emg is None else self.emg.between(onset_s, end_s)
        return replace(self, motion=self.motion.between(onset_s, end_s), emg=emg)
