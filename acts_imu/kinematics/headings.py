"""Tying the headings of two devices by the joint between them.

Without a magnetometer, each device has a heading of its own that drifts. The offset between two is
taken as a slow random walk on a grid of angles, seen through how plausible it makes the joint
between them, and found by the forward-backward algorithm. A grid, unlike a Kalman filter, recovers
from knowing nothing, as after a gap. The elbow's lack of sideways movement fixes the offset well;
the shoulder has only its usual range, which keeps the offset from running away.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from acts_imu.kinematics import angles, quaternions
from acts_imu.kinematics.body import Joint

STEP_S = 2.0
GRID_DEG = 3.0
GRID_RAD = np.radians(np.arange(0, 360, GRID_DEG, dtype=np.float32))
DRIFT_DEG_PER_ROOT_S = 0.3  # 18° in an hour
TURNED_IN_A_GAP = 0.5  # the chance that a gap leaves nothing known of the offset
POSE_SD_DEG = 10.0
# How far joints stray in daily life: round figures from optical recordings of six adults.
SIDEWAYS_ELBOW_SD_DEG = 10.0
SHOULDER_ROTATION_DEG, SHOULDER_ROTATION_SD_DEG = 15.0, 25.0
# The wrist's are a third of its range.
WRIST_TWIST_SD_DEG, WRIST_FLEXION_SD_DEG, WRIST_DEVIATION_SD_DEG = 10.0, 25.0, 12.0
POSTURE_S = {"shoulder": 30.0, "elbow": 4.0, "wrist": 8.0}  # between independent looks at a joint
OUTLIER_SD = 3.0  # beyond about this, an implausible angle counts less and less

Pose = tuple[str, float, float]  # name, onset and end in seconds


class Tie:
    """The turn about the vertical that takes a child segment into its parent's earth frame."""

    def __init__(self, joint: Joint, poses: Sequence[Pose] = ()) -> None:
        self._joint, self._poses = joint, poses
        self._belief = np.full(len(GRID_RAD), 1 / len(GRID_RAD))
        self._last: tuple[float, float] | None = None  # time and offset
        self._end_s = -np.inf
        self.log_evidence = 0.0  # how plausible the joint has been, at the offsets that fit best

    def update(
        self, time: np.ndarray, parent: np.ndarray, child: np.ndarray, rate_hz: float
    ) -> np.ndarray:
        """The offset in radians for each sample of the next stretch."""
        known = np.flatnonzero(np.isfinite(parent[0] + child[0]))
        if not len(known):
            return np.zeros(len(time))
        seen_s = time[known]
        breaks = np.flatnonzero(np.diff(seen_s, prepend=self._end_s) > max(STEP_S / 4, 2 / rate_hz))
        middles = [(onset + end) / 2 for _, onset, end in self._poses if onset <= seen_s[-1]]
        looks = np.searchsorted(seen_s, [m for m in middles if seen_s[0] <= m <= seen_s[-1]])
        regular = np.arange(0, len(known), max(round(STEP_S * rate_hz), 1))
        steps = np.unique(np.r_[regular, looks, breaks, np.maximum(breaks - 1, 0)]).astype(int)
        rows = known[steps]
        likelihood = self._likelihood(time[rows], parent[:, rows], child[:, rows])
        offsets = self._smooth(likelihood, np.isin(steps, breaks))
        if self._last is not None and 0 not in breaks:
            offsets[0] = self._last[1]  # no jump between stretches
        offsets = np.unwrap(offsets)
        self._last, self._end_s = (time[rows[-1]], offsets[-1]), seen_s[-1]
        return np.interp(time, time[rows], offsets)

    def _likelihood(self, time: np.ndarray, parent: np.ndarray, child: np.ndarray) -> np.ndarray:
        turned = quaternions.turn(child[:, :, None], GRID_RAD)
        joint = angles.joint(parent[:, :, None], turned, self._joint.side)
        cost = _implausibility(self._joint.name, joint) * (STEP_S / POSTURE_S[self._joint.name])
        for name, onset, end in self._poses:
            if (held := (time >= onset) & (time < end)).any():
                miss = quaternions.angle_deg(self._joint.ideal(name), joint[:, held])
                cost[held] += (miss / POSE_SD_DEG) ** 2 / 2 / held.sum()
        least = cost.min(axis=1, keepdims=True)
        self.log_evidence -= float(least.sum())
        return np.exp(least - cost, dtype=float) + 1e-30

    def _smooth(self, likelihood: np.ndarray, after_gap: np.ndarray) -> np.ndarray:
        beliefs = np.empty_like(likelihood)
        for step, seen in enumerate(likelihood):
            belief = _drift(self._belief, after_gap[step]) * seen
            total = belief.sum()
            self.log_evidence += np.log(total)
            self._belief = beliefs[step] = belief / total
        later = np.ones(len(GRID_RAD))
        for step in range(len(likelihood) - 1, 0, -1):
            later = _drift(later * likelihood[step], after_gap[step])
            later /= later.sum()
            beliefs[step - 1] *= later
        return np.arctan2(beliefs @ np.sin(GRID_RAD), beliefs @ np.cos(GRID_RAD))


_LEAK = DRIFT_DEG_PER_ROOT_S**2 * STEP_S / GRID_DEG**2 / 2  # to each neighbour on the grid
_SAME = np.eye(len(GRID_RAD))
_DRIFT = (1 - 2 * _LEAK) * _SAME + _LEAK * (np.roll(_SAME, 1, 0) + np.roll(_SAME, -1, 0))


def _drift(belief: np.ndarray, gap: bool) -> np.ndarray:
    # The floor lets the offset jump, as when a gyroscope saturates, and keeps numbers normal.
    share = TURNED_IN_A_GAP if gap else 1e-12
    return (1 - share) * (_DRIFT @ belief) + share * belief.sum() / len(belief)


def _implausibility(name: str, joint: np.ndarray) -> np.ndarray:
    """Minus the log of how likely a joint is to be at these rotations."""
    if name == "shoulder":
        misses = [(angles.twist(joint) - SHOULDER_ROTATION_DEG) / SHOULDER_ROTATION_SD_DEG]
    elif name == "elbow":
        x, _, z = quaternions.y_axis(joint)
        backward = np.maximum(x, 0)
        misses = [np.degrees(np.arcsin(np.hypot(z, backward).clip(0, 1))) / SIDEWAYS_ELBOW_SD_DEG]
    else:
        wrist = angles.wrist(joint)
        misses = [
            angles.twist(joint) / WRIST_TWIST_SD_DEG,
            wrist["wrist_flexion"] / WRIST_FLEXION_SD_DEG,
            wrist["wrist_deviation"] / WRIST_DEVIATION_SD_DEG,
        ]
    return OUTLIER_SD**2 / 2 * np.log1p(sum(miss**2 for miss in misses) / OUTLIER_SD**2)
