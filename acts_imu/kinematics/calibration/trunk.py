"""Which way the trunk faces, and what follows from that for the other segments."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from acts_imu.kinematics.body import X, Y, Z, ideal
from acts_imu.kinematics.calibration import arm, axes
from acts_imu.kinematics.calibration.cues import Cue, across, apart_deg, fit
from acts_imu.kinematics.calibration.evidence import (
    AXIS_SD,
    CHEST_SD,
    POINTING_SD,
    TURN_SD,
    Evidence,
    seen,
    warn_unclear,
)
from acts_imu.kinematics.quaternions import rotate, unit
from acts_imu.model.errors import warn

# A z axis further than this from level, or from ahead, is not the normal of the chest.
CHEST_SLOPE_DEG, CHEST_TURN_DEG = 60.0, 45.0


def add_bowing(evidence: Evidence, device: str) -> None:
    if (upright := evidence.long_axis(device)) is None:
        return
    for take in evidence.footage.of(("trunk_flexion",), device):
        if (axis := axes.leaning_axis(take.quats[device], upright)) is None:
            warn_unclear(take, device)
        else:
            evidence.add_checked(device, Cue(Z, axis, AXIS_SD, str(take)))


def add_forward(evidence: Evidence, trunk: str) -> None:
    """Without a bow, forward is the sensor's z axis if the arms bear that out, else theirs."""
    upright = evidence.long_axis(trunk)
    if upright is None or evidence.complete(trunk):
        return
    cues = [
        hint._replace(sensor=unit(across(hint.sensor, upright)))
        for side in evidence.body.sides
        for hint in _hints_of_arm(evidence, trunk, side)
    ]
    if trunk in evidence.body.on("trunk") and abs(apart_deg(Z, upright) - 90) < CHEST_SLOPE_DEG:
        normal = ahead = unit(across(Z, upright))
        if cues and (by_arms := fit(evidence.cues[trunk] + cues)):
            ahead = by_arms.axis(X)
            normal = normal * np.sign(normal @ ahead)
        else:
            warn(
                f"Calibration: nothing shows which way {trunk} faces, so its z axis is taken to "
                "point forward. Add a trunk_flexion to be sure."
            )
        if apart_deg(normal, ahead) < CHEST_TURN_DEG:
            cues = [Cue(X, normal, CHEST_SD, "lying flat on the chest")]
    evidence.cues[trunk] += cues


def _hints_of_arm(evidence: Evidence, trunk: str, side: str | None) -> Iterator[Cue]:
    for segment in ("upper_arm", "wrist"):
        device = evidence.body.device(side, segment)
        if not device or not evidence.share_heading(trunk, device):
            continue
        long_axis, elbow = evidence.long_axis(device), evidence.body.joint("elbow", side)
        hinge = None
        if elbow and segment == "upper_arm":
            hinge = arm.hinge(evidence, elbow, evidence.footage.quats)
        for take in evidence.held_by(trunk, device):
            pointing = rotate(ideal(take.name, segment, side), Y)
            if _level(pointing) and long_axis is not None:
                yield Cue(pointing, seen(take, trunk, device, long_axis), POINTING_SD, str(take))
            elif not _level(pointing) and hinge is not None:
                yield Cue(Z, seen(take, trunk, device, hinge), TURN_SD, str(take))


def add_facing(evidence: Evidence, device: str, segment: str, side: str | None) -> None:
    """What the poses say of a segment's heading, now that the trunk's is known."""
    trunk = evidence.body.device(None, "trunk")
    if not trunk or trunk == device or not evidence.share_heading(trunk, device):
        return
    if (mounting := evidence.complete(trunk)) is None:
        return
    for take in evidence.held_by(trunk, device):
        pointing = rotate(ideal(take.name, segment, side), Y)
        if _level(pointing):
            long_axis = seen(take, device, trunk, mounting.axis(pointing))
            evidence.add_checked(device, Cue(Y, long_axis, POINTING_SD, str(take)))
        elif segment in ("shoulder", "upper_arm"):
            right = seen(take, device, trunk, mounting.axis(Z))
            evidence.cues[device].append(Cue(Z, right, TURN_SD, str(take)))


def _level(direction_in_trunk: np.ndarray) -> bool:
    return abs(direction_in_trunk @ Y) < 0.5
