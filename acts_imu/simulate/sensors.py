"""What the devices measure, exactly: the forward pass of the Newton-Euler recursion."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from acts_imu.model.channels import GRAVITY_M_S2, Channel
from acts_imu.simulate.body import BODY_TO_EARTH, EAST, UP, Hinge, Person
from acts_imu.simulate.paths import JointPath

SENSORS = ("acc", "gyr", "mag")
FIELD_UT = np.array([0.0, 19.0, -45.0])  # East-North-Up; about that of the Netherlands
NOISE_SD = (0.02, 0.003, 0.3)  # m/s², rad/s and µT a sample; the order of a consumer device's
BIAS_SD = (0.03, 0.002, 0.3)  # the same units, for a calibrated device
CHUNK_ROWS = 8192  # small enough to stay in the processor's cache

# A frame's motion is a (4, axis, time) array of these vectors, along the frame's own axes.
FORCE, SPIN, FIELD, SPIN_RATE = range(4)
Frames = dict[str | None, np.ndarray]  # by segment; None is the hips


class Signals:
    """A (time, channel) array that computes its rows as they are asked for.

    Rows are made in fixed chunks, each with noise of its own seed, so that they do not depend on
    how they are read.
    """

    def __init__(
        self,
        path: JointPath,
        person: Person,
        devices: Sequence[str],
        *,
        rows: int,
        rate_hz: float,
        noise: float,
        seed: int,
    ) -> None:
        self.channels = tuple(
            Channel(d, s, axis) for d in devices for s in SENSORS for axis in "xyz"
        )
        self.shape = (rows, len(self.channels))
        self._path, self._person, self._rate_hz, self._seed = path, person, rate_hz, seed
        self._mounts = [person.mount(device) for device in devices]
        self._noise = np.tile(noise * np.repeat(NOISE_SD, 3), len(devices)).astype(np.float32)
        bias = [
            person.random(f"{device} bias").normal(0, np.repeat(BIAS_SD, 3)) for device in devices
        ]
        self._bias = noise * np.concatenate(bias, dtype=np.float32)

    def __getitem__(self, rows: slice, /) -> np.ndarray:
        start, stop, step = rows.indices(self.shape[0])
        values = np.empty((max(stop - start, 0), self.shape[1]), np.float32)
        for first in range(start - start % CHUNK_ROWS, stop, CHUNK_ROWS):
            part = self._chunk(first)[max(start - first, 0) : stop - first]
            values[max(first - start, 0) :][: len(part)] = part
        return values[::step]

    def _chunk(self, first: int) -> np.ndarray:
        time_s = np.arange(first, min(first + CHUNK_ROWS, self.shape[0])) / self._rate_hz
        # A row at rest that follows another one is the same.
        moving = self._path.moving(time_s)
        new = moving | np.r_[True, moving[:-1]]
        exact = self._measure(self._path.at(time_s[new])) + self._bias
        random = np.random.default_rng([self._seed, self._person.seed, first])
        values = random.standard_normal((len(time_s), self.shape[1]), np.float32)
        values *= self._noise
        values += exact[np.cumsum(new) - 1]
        return values

    def _measure(self, joints: np.ndarray) -> np.ndarray:
        joints = joints.astype(np.float32)
        frames: Frames = {None: _hips(joints[2, EAST : UP + 1])}
        measured = []
        for segment, position_m, rotation in self._mounts:
            frame = _shifted(self._frame(segment, frames, joints), position_m)
            measured.append(rotation.as_matrix().T.astype(np.float32) @ frame[:SPIN_RATE])
        return np.reshape(measured, (self.shape[1], -1)).T

    def _frame(self, name: str | None, known: Frames, joints: np.ndarray) -> np.ndarray:
        """A segment's motion, worked out only if a device needs it."""
        if name is not None and name not in known:
            parent, origin_m, hinges = self._person.segments[name]
            known[name] = _shifted(self._frame(parent, known, joints), origin_m)
            for hinge in hinges:
                _turn(known[name], hinge, joints[:, hinge.joint])
        return known[name]


def _hips(acceleration: np.ndarray) -> np.ndarray:
    to_body = BODY_TO_EARTH.as_matrix().T
    frame = np.zeros((4, *acceleration.shape), np.float32)
    frame[FORCE] = to_body @ (acceleration + np.array([[0], [0], [GRAVITY_M_S2]]))
    frame[FIELD] = (to_body @ FIELD_UT)[:, None]
    return frame


def _shifted(frame: np.ndarray, offset_m: np.ndarray) -> np.ndarray:
    """The motion at another point of the same rigid segment."""
    offset = offset_m.astype(np.float32)
    shifted = frame.copy()
    shifted[FORCE] += _cross(frame[SPIN_RATE], offset)
    shifted[FORCE] += _cross(frame[SPIN], _cross(frame[SPIN], offset))
    return shifted


def _turn(frame: np.ndarray, hinge: Hinge, joint: np.ndarray) -> None:
    """Carry a frame's motion across a hinge, in place."""
    angle, speed, acceleration = hinge.sign * np.radians(joint)
    angle += hinge.sign * np.float32(np.radians(hinge.offset_deg))
    cos, sin = np.cos(angle), np.sin(angle)
    i, j = (hinge.axis + 1) % 3, (hinge.axis + 2) % 3
    frame[:, i], frame[:, j] = (
        cos * frame[:, i] + sin * frame[:, j],
        cos * frame[:, j] - sin * frame[:, i],
    )
    frame[SPIN, hinge.axis] += speed
    frame[SPIN_RATE, hinge.axis] += acceleration
    frame[SPIN_RATE, i] += speed * frame[SPIN, j]
    frame[SPIN_RATE, j] -= speed * frame[SPIN, i]


def _cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    """`np.cross` along the first axis, without its copies."""
    return np.array([a[i] * b[j] - a[j] * b[i] for i, j in ((1, 2), (2, 0), (0, 1))])
