"""Fitting how a sensor sits on its segment to directions that are known in both their frames."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from acts_imu.kinematics import quaternions
from acts_imu.kinematics.body import X, Y

CONTRADICTION_DEG = 50.0  # no sloppy pose is this far off: it was another pose, or the other arm's
VAGUEST_DEG = 60.0  # an axis that is known less well than this counts as unknown


class Cue(NamedTuple):
    """One direction, as the segment should see it and as the sensor did."""

    segment: np.ndarray
    sensor: np.ndarray
    sd_deg: float
    source: str


class Mounting(NamedTuple):
    quat: np.ndarray  # segment to sensor
    complete: bool  # if not, only the long axis is known and the turn about it is arbitrary

    def axis(self, direction: np.ndarray) -> np.ndarray:
        """A direction of the segment in the sensor's frame."""
        return quaternions.rotate(self.quat, direction)


def fit(cues: Sequence[Cue]) -> Mounting | None:
    """The weighted least-squares rotation (Wahba's problem). None without a long axis."""
    if not cues:
        return None
    weights = np.array([cue.sd_deg for cue in cues]) ** -2.0
    segment, sensor = np.array([c.segment for c in cues]), np.array([c.sensor for c in cues])
    information = weights.sum() * np.eye(3) - (segment.T * weights) @ segment
    strengths, axes = np.linalg.eigh(information)
    if strengths[0] > VAGUEST_DEG**-2:
        return Mounting(_align(segment, sensor, weights), True)
    if abs(axes[:, 0] @ Y) < 0.9:
        return None
    long_axis = quaternions.unit((weights * (segment @ Y)) @ sensor)
    across = quaternions.unit(np.cross(long_axis, np.eye(3)[np.abs(long_axis).argmin()]))
    return Mounting(_align(np.array([Y, X]), np.array([long_axis, across]), np.ones(2)), False)


def _align(segment: np.ndarray, sensor: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Davenport's solution: the quaternion is the leading eigenvector of a 4 x 4 matrix."""
    profile = (segment.T * weights) @ sensor
    trace, turn = np.trace(profile), weights @ np.cross(segment, sensor)
    matrix = np.block([[trace, turn], [turn[:, None], profile + profile.T - trace * np.eye(3)]])
    return np.linalg.eigh(matrix)[1][:, -1]


def contradicts(cue: Cue, others: Sequence[Cue]) -> bool:
    """Whether the cue stands at quite another angle to most of the others than it should."""
    misses = [
        abs(apart_deg(cue.segment, other.segment) - apart_deg(cue.sensor, other.sensor))
        for other in others
    ]
    return bool(misses) and float(np.median(misses)) > CONTRADICTION_DEG


def miss_deg(cue: Cue, mounting: Mounting) -> float:
    return apart_deg(mounting.axis(cue.segment), cue.sensor)


def apart_deg(a: np.ndarray, b: np.ndarray) -> float:
    return float(np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b)), a @ b)))


def direction(vectors: np.ndarray) -> np.ndarray:
    """The mean direction of (3, time) vectors, some of which may be missing."""
    return quaternions.unit(np.nansum(vectors, axis=1))


def across(vector: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """The part of a vector at right angles to a unit axis."""
    return vector - (vector @ axis) * axis
