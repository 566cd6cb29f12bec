"""A turning device whose signals are known at any time, and tables of it."""

import warnings

import numpy as np
from scipy.spatial.transform import Rotation

from acts_imu.store.sources import ReadOptions, open_recording

G = 9.80665
NAMES = [f"{sensor}_{axis}" for sensor in ("acc", "gyr") for axis in "xyz"]
PLAIN = ["time", *(f"wrist_{name}" for name in NAMES)]


def motion(time_s):
    """(time, 6): gravity as the device sees it, and the angular velocity that turns it."""

    def turn(time_s):
        phases = np.outer(time_s, [1.9, 1.13, 0.71]) + np.array([0.3, 1, 2])
        return Rotation.from_rotvec(0.8 * np.sin(phases))

    speed = (turn(time_s - 1e-3).inv() * turn(time_s + 1e-3)).as_rotvec() / 2e-3
    return np.column_stack([turn(time_s).inv().apply([0, 0, G]), speed])


def text_of(header, stamps, values, separator=","):
    """`header` is a list of names, or the lines above the samples. `stamps` may be None."""
    rows = [[f"{value:.5f}" for value in row] for row in np.asarray(values).tolist()]
    if stamps is not None:
        rows = [[str(stamp), *row] for stamp, row in zip(stamps, rows)]
    top = header if isinstance(header, str) else separator.join(header)
    return "\n".join([top, *map(separator.join, rows)]) + "\n"


def save(path, header, stamps, values, separator=","):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text_of(header, stamps, values, separator), encoding="utf-8", newline="")
    return path


def opened(source, **options):
    """The recording, and all its warnings as one text. Any other warning is an error."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        warnings.simplefilter("error", RuntimeWarning)
        recording = open_recording(source, ReadOptions(**options))
        recording.motion.read()
    return recording, "\n".join(str(warning.message) for warning in caught)


def error_of(recording, first_s=0.0):
    """The largest difference from the true signals. 10 ms too late makes it about 0.15."""
    stream = recording.motion
    return np.abs(stream.read() - motion(stream.time() + first_s)[:, : len(stream.channels)]).max()
