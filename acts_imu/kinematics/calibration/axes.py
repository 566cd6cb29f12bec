"""Axes of a segment, in its sensor's frame, from the way it moves."""

from __future__ import annotations

import numpy as np

from acts_imu.kinematics import quaternions
from acts_imu.kinematics.body import Joint, X, Y, segment_of
from acts_imu.kinematics.calibration.cues import Mounting, across, direction
from acts_imu.kinematics.calibration.takes import Footage
from acts_imu.kinematics.headings import Tie

LEAST_SWING_DEG = 5.0  # standard deviation of a movement that shows an axis: a sweep of 15°
LEAST_SHARE = 0.75  # of a movement's rotation that must be about one axis
ELBOW_BACK_DEG = 6.0  # a relaxed humerus slopes back: by 6° to 10° in each of six adults
BENT_SINE = 0.5  # an elbow shows its axis between 30° and 150°
TWISTS_RAD = np.radians(np.arange(0, 360, 10))
BACKWARD_SINE, BACKWARD_SD = 0.4, 0.25  # an upper arm is seldom raised backward beyond 25°
POSTURE_S = 4.0  # between independent looks at the upper arm


def turning_axis(quat: np.ndarray) -> np.ndarray | None:
    """The axis, of either sign, of a movement back and forth. None if it has no clear one."""
    quat = quat[:, np.isfinite(quat[0])]
    if np.sqrt(np.mean(quaternions.angle_deg(quaternions.mean(quat), quat) ** 2)) < LEAST_SWING_DEG:
        return None
    steps = quaternions.between(quat[:, :-1], quat[:, 1:])[1:]
    energies, axes = np.linalg.eigh(steps @ steps.T)
    return axes[:, -1] if energies[-1] >= LEAST_SHARE * energies.sum() else None


def middle_of_turn(vectors: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """The direction halfway between the extremes of (3, time) vectors that swing about an axis."""
    first = quaternions.unit(across(direction(vectors), axis))
    second = np.cross(axis, first)
    middle = np.nanpercentile(np.arctan2(second @ vectors, first @ vectors), [5, 95]).mean()
    return np.cos(middle) * first + np.sin(middle) * second


def slack_upper_arm(forearm_tilt: np.ndarray) -> np.ndarray:
    """The vertical in the frame of a hanging upper arm, from how far the forearm's y axis is off.

    A relaxed arm stands out from the body as a whole, and its elbow hangs behind the shoulder.
    A forearm that hangs plumb, as in a jig, leaves the pose as it is.
    """
    x, _, z = forearm_tilt
    back = min(np.hypot(x, z), np.radians(ELBOW_BACK_DEG))
    return quaternions.unit(np.array([-back, 1, -z]))


def leaning_axis(quat: np.ndarray, upright: np.ndarray) -> np.ndarray | None:
    """The direction to the right, from bowing. It needs only gravity. None without a bow."""
    up = quaternions.up_in(quat[:, np.isfinite(quat[0])])
    rightward = np.cross(upright, up, axis=0)  # as long as the sine of the lean
    energies, axes = np.linalg.eigh(rightward @ rightward.T / up.shape[1])
    if energies[-1] < max(np.sin(np.radians(LEAST_SWING_DEG)) ** 2, LEAST_SHARE * energies.sum()):
        return None
    return axes[:, -1] * np.sign(np.sum((axes[:, -1] @ rightward) ** 3))


def hinge_axis(
    upper_arm: np.ndarray, forearm: np.ndarray, upper_axis: np.ndarray, fore_axis: np.ndarray
) -> np.ndarray | None:
    """The elbow's axis in the upper arm's sensor: the normal of the plane of the bent arm.

    Takes orientations with one heading and the long axes. None if the elbow is never bent.
    """
    seen = quaternions.rotate(quaternions.between(upper_arm, forearm), fore_axis)
    normals = np.cross(upper_axis, seen, axis=0)
    bent = np.linalg.norm(normals, axis=0) > BENT_SINE
    return direction(normals[:, bent]) if bent.any() else None


def hinge_axis_by_trial(
    footage: Footage, elbow: Joint, upper_arm: Mounting, forearm: Mounting
) -> tuple[np.ndarray, float]:
    """The elbow's axis and its uncertainty in degrees, for devices that share no heading.

    While the upper arm hangs, a turn of its sensor about the bone looks like a heading offset.
    Raising the arm tells them apart: only at the right turn does the elbow stay a hinge.
    """
    lower = segment_of(footage.quats[elbow.child], forearm.quat)
    evidence, axes = [], []
    for twist in TWISTS_RAD:
        turned = quaternions.multiply(
            upper_arm.quat, np.r_[np.cos(twist / 2), np.sin(twist / 2) * Y]
        )
        upper = segment_of(footage.quats[elbow.parent], turned)
        tie = Tie(elbow)
        tie.update(footage.time, upper, lower, footage.rate_hz)
        backward = np.maximum(-quaternions.up_in(upper)[0] - BACKWARD_SINE, 0) / BACKWARD_SD
        evidence.append(tie.log_evidence - np.nansum(backward**2) / 2 / POSTURE_S / footage.rate_hz)
        axes.append(np.cross(quaternions.rotate(turned, X), upper_arm.axis(Y)))
    weights = np.exp(np.array(evidence) - max(evidence))
    axis = weights @ np.array(axes) / weights.sum()
    length = np.clip(np.linalg.norm(axis), 1e-9, 1)
    return axis / length, float(np.degrees(np.sqrt(-2 * np.log(length))))
