"""The channels that each method compares, from sensors at the low rate of the search."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from acts_imu.model.channels import Channel
from acts_imu.model.template import Preparation
from acts_imu.signals.smoothing import butterworth_taps, gaussian_taps, smooth

# Quick movement below this is sensor noise and tremor, in m/s² and rad/s.
NOISE_FLOOR = {"acc": 0.3, "gyr": 0.1}
ENVELOPE_SIGMA_S = 0.2  # evens out one stroke of brushing


class Sensor(NamedTuple):
    """Three columns: x, y and z."""

    device: str
    kind: str

    @property
    def channels(self) -> tuple[Channel, ...]:
        return tuple(Channel(self.device, self.kind, axis) for axis in "xyz")


def sensors_of(channels: Sequence[Channel]) -> tuple[Sensor, ...]:
    """The accelerometers, gyroscopes and magnetometers that have all their axes."""
    named = dict.fromkeys(Sensor(*c[:2]) for c in channels if c.sensor in ("acc", "gyr", "mag"))
    return tuple(sensor for sensor in named if set(sensor.channels) <= set(channels))


def channels_of(sensors: Iterable[Sensor]) -> tuple[Channel, ...]:
    return tuple(channel for sensor in sensors for channel in sensor.channels)


def columns_of(sensors: Iterable[Sensor], channels: Sequence[Channel]) -> list[int]:
    return [channels.index(channel) for channel in channels_of(sensors)]


class View(NamedTuple):
    """One method's way of looking at some sensors."""

    method: str
    sensors: tuple[Sensor, ...]
    preparation: Preparation

    def labels(self) -> tuple[np.ndarray, np.ndarray]:
        """The device and the kind of each feature. Features of one kind share a unit."""
        if self.method == "resultants":
            labels = [*self.sensors]
            labels += [Sensor(self.sensors[acc].device, "tilt") for acc in self._of_kind("acc")]
            labels += [Sensor(self.sensors[acc].device, "turn") for acc, _ in self._pairs()]
        else:
            labels = [sensor for sensor in self.sensors for _ in "xyz"]
        if self.method != "lemmens":
            labels += [Sensor(sensor.device, "envelope") for sensor in self.sensors]
        devices, kinds = zip(*labels)
        return np.array(devices), np.array(kinds)

    def features(self, values: np.ndarray) -> np.ndarray:
        """(time, feature) from (time, 3 x sensor)."""
        rate_hz, cutoff_hz = self.preparation.rate_hz, self.preparation.cutoff_hz
        slow = smooth(values, butterworth_taps(rate_hz, cutoff_hz, self.preparation.order))
        if self.method == "lemmens":
            return slow
        # The low-pass removes brushing and scrubbing, so keep how much it removed.
        floor = np.array([NOISE_FLOOR[sensor.kind] for sensor in self.sensors], np.float32)
        quick = values - slow
        energy = smooth(_dots(quick, quick), gaussian_taps(ENVELOPE_SIGMA_S * rate_hz))
        envelope = np.log(np.hypot(1, np.sqrt(energy) / floor))
        parts = self._unturnable(slow) if self.method == "resultants" else [slow]
        return np.concatenate([*parts, envelope], axis=1)

    def _unturnable(self, slow: np.ndarray) -> list[np.ndarray]:
        """What no rotation of a device changes: each resultant, how fast the direction of gravity
        tilts, and the angular velocity about it."""
        norms = np.sqrt(_dots(slow, slow))
        down = slow / np.repeat(np.maximum(norms, np.float32(1e-12)), 3, axis=1)
        change = np.gradient(down, axis=0) if len(down) > 1 else np.zeros_like(down)
        tilt = np.sqrt(_dots(change, change))[:, self._of_kind("acc")]
        turn = [
            _dots(down[:, 3 * acc : 3 * acc + 3], slow[:, 3 * gyr : 3 * gyr + 3])
            for acc, gyr in self._pairs()
        ]
        return [norms, tilt * np.float32(self.preparation.rate_hz), *turn]

    def _of_kind(self, kind: str) -> list[int]:
        return [i for i, sensor in enumerate(self.sensors) if sensor.kind == kind]

    def _pairs(self) -> list[tuple[int, int]]:
        return [
            (acc, gyr)
            for acc in self._of_kind("acc")
            for gyr in self._of_kind("gyr")
            if self.sensors[acc].device == self.sensors[gyr].device
        ]


def _dots(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """The dot product of each three columns."""
    product = a * b
    return product[:, 0::3] + product[:, 1::3] + product[:, 2::3]
