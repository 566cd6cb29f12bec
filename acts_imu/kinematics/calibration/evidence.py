"""The cues gathered so far, on which later steps of a calibration build."""

from __future__ import annotations

import numpy as np

from acts_imu.kinematics.body import POSES, TORSO, Body, Y, ideal
from acts_imu.kinematics.calibration.cues import Cue, Mounting, contradicts, direction, fit
from acts_imu.kinematics.calibration.takes import Footage, Take
from acts_imu.kinematics.orientation import Plan
from acts_imu.kinematics.quaternions import between, inverse, rotate, up_in
from acts_imu.model.errors import warn

# How far each kind of cue is off, in degrees: round figures from optical recordings of six adults.
UPRIGHT_SD = 2.0
TILT_SD = 10.0  # of an arm segment in a pose
HUNG_SD = 2.0  # of the upper arm in n_pose, once its slack is allowed for
TURN_SD = 25.0  # of an arm segment about the vertical in a pose
POINTING_SD = 15.0  # of a level arm, as a sign of where the trunk faces
AXIS_SD = 2.0  # of a functional movement
HINGE_SD = 4.0  # of the plane of the bent arm over free movement
BENDING_SD = 15.0  # and with the arm at the side, where the carrying angle turns it outward
MID_RANGE_SD = 15.0  # of the middle of forearm rotation, as neutral
CHEST_SD = 4.0  # of the normal of a sensor that lies on the chest, as forward


class Evidence:
    def __init__(self, footage: Footage, body: Body, plans: dict[str, Plan]) -> None:
        self.footage, self.body, self.plans = footage, body, plans
        self.cues: dict[str, list[Cue]] = {device: [] for device in body.devices.values()}
        self.held: dict[str, list[Take]] = {device: [] for device in self.cues}  # usable poses
        for (side, segment), device in body.devices.items():
            self._add_gravity(device, segment, side)

    def _add_gravity(self, device: str, segment: str, side: str | None) -> None:
        kinds = [pose for pose in POSES if self.footage.of((pose,), device)]
        if segment in TORSO:  # trunk flexion is zero in the most neutral pose there is
            sd_deg = {kind: TILT_SD if rank else UPRIGHT_SD for rank, kind in enumerate(kinds)}
        else:  # seated people often rest their hands in their lap
            sd_deg = dict.fromkeys([k for k in kinds if k != "sitting_pose"] or kinds, TILT_SD)
        for pose, sd in sd_deg.items():
            vertical = rotate(inverse(ideal(pose, segment, side)), Y)
            for take in self.footage.of((pose,), device):
                if self.add_checked(device, Cue(vertical, up(take, device), sd, str(take))):
                    self.held[device].append(take)

    def add_checked(self, device: str, cue: Cue) -> bool:
        """Add a cue, unless it contradicts those that came before."""
        if contradicts(cue, self.cues[device]):
            warn(
                f"Calibration: {cue.source} does not fit the other poses of {device}, so it is "
                "left out there. Check its name and time, and the side in the device's name."
            )
            return False
        self.cues[device].append(cue)
        return True

    def mounting(self, device: str) -> Mounting | None:
        return fit(self.cues[device])

    def long_axis(self, device: str) -> np.ndarray | None:
        mounting = self.mounting(device)
        return None if mounting is None else mounting.axis(Y)

    def complete(self, device: str) -> Mounting | None:
        mounting = self.mounting(device)
        return mounting if mounting and mounting.complete else None

    def share_heading(self, one: str, other: str) -> bool:
        return self.plans[one].shares_heading(self.plans[other])

    def held_by(self, one: str, other: str) -> list[Take]:
        return [take for take in self.held[one] if take in self.held[other]]


def up(take: Take, device: str) -> np.ndarray:
    return direction(up_in(take.quats[device]))


def seen(take: Take, by: str, of: str, vector: np.ndarray) -> np.ndarray:
    """A direction in the frame of one sensor, as another saw it."""
    return direction(rotate(between(take.quats[by], take.quats[of]), vector))


def warn_unclear(take: Take, device: str) -> None:
    warn(
        f"Calibration: {device} made no clear movement about one axis in {take}, so it is left "
        "out there. Check its onset and duration."
    )
