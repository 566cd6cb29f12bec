"""A recording -> windows of one second that do not overlap, each with its features."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from acts_imu.model.classifier import Windowing
from acts_imu.model.errors import InputError, Progress, warn
from acts_imu.model.recording import Recording, Stream
from acts_imu.postures.features import sensor_features
from acts_imu.signals.filtering import low_pass
from acts_imu.signals.resampling import bridge, sample_at

WINDOW_S = 1.0
RATE_HZ, CUTOFF_HZ, FILTER_ORDER = 60, 20.0, 8  # the thesis's
MOVING_M_S2 = 0.16  # the top of the thesis's range
LEAST_RATE_HZ = 10  # gives a window the few frequencies that its features ask for
MOST_MISSING = 0.1  # of a window's samples, to be interpolated
BLOCK_WINDOWS = 256
MARGIN_WINDOWS = 2  # on each side of a block, in which the filter settles


class Windows(NamedTuple):
    onset_s: np.ndarray
    kind: np.ndarray  # `still` or `moving`
    features: pd.DataFrame


def windowing_for(recordings: Sequence[Recording], devices: Sequence[str] | None) -> Windowing:
    """What all these recordings can give: their common sensors, at the slowest one's rate."""
    streams = [recording.motion for recording in recordings]

    def in_all(device: str, sensor: str) -> bool:
        return all(stream.columns(device, sensor) for stream in streams)

    if not devices:
        worn = dict.fromkeys(d for s in streams for d in s.devices if s.columns(d, "acc"))
        devices = [device for device in worn if in_all(device, "acc")]
        if not devices:
            raise InputError(
                f"{', '.join(r.name for r in recordings)}: no device has acceleration in every "
                "recording. Give recordings of the same devices, under the same names."
            )
        if left_out := [device for device in worn if device not in devices]:
            warn(f"Not every recording has {', '.join(left_out)}, so the classifier does without.")
    slowest = min(recordings, key=lambda recording: recording.motion.rate_hz)
    rate_hz = min(round(slowest.motion.rate_hz), RATE_HZ)
    if rate_hz < LEAST_RATE_HZ:
        raise InputError(
            f"{slowest.name}: {slowest.motion.rate_hz:g} Hz is too slow for windows of one second. "
            f"Record at {LEAST_RATE_HZ} Hz or more."
        )
    sensors = ((d, s) for d in dict.fromkeys(devices) for s in ("acc", "gyr"))
    return Windowing(
        sensors=tuple((d, s) for d, s in sensors if s == "acc" or in_all(d, s)),
        gravity_removed=recordings[0].gravity_removed.intersection(devices),
        rate_hz=rate_hz,
        cutoff_hz=CUTOFF_HZ * rate_hz / RATE_HZ,
        moving_m_s2=MOVING_M_S2,
    )


def cut(
    recording: Recording, windowing: Windowing, progress: Progress | None = None
) -> Iterator[Windows]:
    """Block by block. No window crosses a gap, and one that misses many samples is left out."""
    stream, columns = recording.motion, _columns(recording, windowing)
    for first, stop, onset_s in stream.runs():
        count = int((stop - first + 0.5) / stream.rate_hz / WINDOW_S)
        for start in range(0, count, BLOCK_WINDOWS):
            numbers = np.arange(start, min(start + BLOCK_WINDOWS, count))
            signals, whole = _read(stream, columns, range(first, stop), numbers, windowing)
            if whole.any():
                yield _describe(onset_s + numbers[whole] * WINDOW_S, signals[whole], windowing)
            if progress:
                progress(min((first + (numbers[-1] + 1) * stream.rate_hz) / len(stream), 1))


def _columns(recording: Recording, windowing: Windowing) -> list[int]:
    stream, name = recording.motion, recording.name
    if missing := [f"{d}_{s}" for d, s in windowing.sensors if not stream.columns(d, s)]:
        raise InputError(
            f"{name}: has no {', '.join(missing)}; its devices are {', '.join(stream.devices)}. "
            "Train on devices and sensors that it has, choosing the devices with --use."
        )
    unlike = recording.gravity_removed ^ windowing.gravity_removed
    if devices := sorted(unlike.intersection(device for device, _ in windowing.sensors)):
        raise InputError(
            f"{name}: the acceleration of {', '.join(devices)} has gravity here and not in the "
            "training, or the other way round. Export all recordings the same way."
        )
    if stream.rate_hz < 2 * windowing.cutoff_hz:
        warn(
            f"{name}: at {stream.rate_hz:g} Hz it lacks frequencies that the classifier learned "
            "from, so labels may be wrong. Train on a recording of this rate."
        )
    return [column for sensor in windowing.sensors for column in stream.columns(*sensor) or ()]


def _read(
    stream: Stream, columns: list[int], run: range, numbers: np.ndarray, windowing: Windowing
) -> tuple[np.ndarray, np.ndarray]:
    """Some windows of a run as (window, channel, time), and whether each has enough samples."""
    rows = stream.rate_hz * WINDOW_S
    start = max(int((numbers[0] - MARGIN_WINDOWS) * rows), 0)
    part = run[start : int((numbers[-1] + 1 + MARGIN_WINDOWS) * rows)]
    values = stream.read(part.start, part.stop)[:, columns]
    places = (numbers[:, None] + np.arange(windowing.rate_hz) / windowing.rate_hz) * rows - start
    missing = sample_at(~np.isfinite(values).all(axis=1), places).mean(axis=1)
    smooth = low_pass(bridge(values), stream.rate_hz, windowing.cutoff_hz, FILTER_ORDER)
    signals = np.ascontiguousarray(sample_at(smooth, places).transpose(0, 2, 1))
    return signals, missing <= MOST_MISSING


def _describe(onset_s: np.ndarray, signals: np.ndarray, windowing: Windowing) -> Windows:
    moving = np.zeros(len(signals), bool)
    features: dict[str, np.ndarray] = {}
    by_sensor = np.split(signals, len(windowing.sensors), axis=1)
    for (device, sensor), windows in zip(windowing.sensors, by_sensor):
        features |= {f"{device}_{sensor}_{k}": v for k, v in sensor_features(windows).items()}
        if sensor == "acc":
            # The thesis takes the spread of the norm, which a level reach hardly changes.
            moving |= windows.var(axis=-1).sum(axis=1) > windowing.moving_m_s2**2
    table = pd.DataFrame(np.array(list(features.values()), np.float32).T, columns=list(features))
    return Windows(onset_s, np.where(moving, "moving", "still"), table)
