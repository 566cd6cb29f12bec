"""Ways to spoil a recording, and to count what a search then gets wrong."""

from dataclasses import replace

import numpy as np
from scipy.spatial.transform import Rotation

from acts_imu.metrics import evaluate

UPSIDE_DOWN = Rotation.from_euler("zx", [180, 20], degrees=True)


def errors(found, truth):
    """False alarms and misses."""
    return tuple(evaluate(found, truth).iloc[-1][["false_alarms", "misses"]])


def with_samples(recording, samples, **changes):
    motion = replace(recording.motion, samples=np.asarray(samples, "f4"), **changes)
    return replace(recording, motion=motion)


def with_channels(recording, keep):
    columns = [i for i, channel in enumerate(recording.motion.channels) if keep(channel)][::-1]
    channels = tuple(recording.motion.channels[i] for i in columns)
    return with_samples(recording, recording.motion.read()[:, columns], channels=channels)


def turn(recording, device, rotation=UPSIDE_DOWN, from_s=0.0):
    stream = recording.motion
    values, first = stream.read().copy(), stream.row_at(from_s)
    for sensor in ("acc", "gyr", "mag"):
        columns = stream.columns(device, sensor)
        values[first:, columns] = rotation.apply(values[first:, columns])
    return with_samples(recording, values)
