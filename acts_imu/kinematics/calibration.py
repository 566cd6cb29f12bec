"""Sensor-to-segment calibration from whatever poses and movements there are.

Each pose or movement gives cues: directions known both in a segment's frame and in its sensor's.
A cue weighs by how exactly people give it, so an axis of movement outweighs a pose. Later steps
build on the axes that earlier ones found.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from acts_imu.kinematics import axes, quaternions
from acts_imu.kinematics.body import POSES, TORSO, Body, Joint, X, Y, Z, ideal, segment_of
from acts_imu.kinematics.cues import (
    VAGUEST_DEG,
    Cue,
    Mounting,
    across,
    apart_deg,
    contradicts,
    direction,
    fit,
)
from acts_imu.kinematics.headings import Pose, Tie
from acts_imu.kinematics.orientation import Plan
from acts_imu.kinematics.quaternions import between, inverse, rotate, unit
from acts_imu.kinematics.takes import Footage, Take
from acts_imu.model.errors import warn

# How far each cue is off, in degrees: round figures from optical recordings of six adults.
UPRIGHT_SD = 2.0
TILT_SD = 10.0  # of an arm segment in a pose
HUNG_SD = 5.0  # of the upper arm in n_pose, once its slack is allowed for
TURN_SD = 25.0  # of an arm segment about the vertical in a pose
POINTING_SD = 15.0  # of a level arm, as a sign of where the trunk faces
AXIS_SD = 3.0  # of a functional movement
HINGE_SD = 8.0
MID_RANGE_SD = 15.0  # of the middle of forearm rotation, as thumb up
CHEST_SD = 4.0  # of the normal of a sensor that lies on the chest, as forward
CHEST_DEG = 45.0  # a z axis further than this from level, or from ahead, is not the chest's normal
# A slack arm hangs with its centre of mass under the shoulder: as the forearm tilts forward, the
# upper arm tilts back by this share (from the segment masses and lengths of Dempster, 1955).
COUNTERWEIGHT = 0.4
ARM_OUT_SHARE = 0.5  # of the forearm's outward tilt is the upper arm's; the rest is carrying angle


@dataclass(frozen=True)
class Calibration:
    mountings: dict[str, Mounting] = field(default_factory=dict)
    cues: dict[str, list[Cue]] = field(default_factory=dict)
    poses: dict[str, list[Pose]] = field(default_factory=dict)  # that each device held


def solve(footage: Footage, body: Body, plans: dict[str, Plan]) -> Calibration:
    solver = _Solver(footage, body, plans)
    for (side, segment), device in body.devices.items():
        solver.add_gravity(device, segment, side)
    for device in body.on(*TORSO):
        solver.add_trunk_flexion(device)
    if trunk := body.device(None, "trunk"):
        solver.add_forward(trunk)
    for (side, segment), device in body.devices.items():
        solver.add_facing(device, segment, side)
    for device in body.on("wrist"):
        solver.add_forearm_rotation(device)
    for joint in body.joints():
        if joint.name == "elbow":
            solver.add_elbow(joint)
        elif joint.name == "wrist":
            solver.add_wrist(joint)
    mountings = {device: found for device, cues in solver.cues.items() if (found := fit(cues))}
    poses = {
        device: [(take.name, take.onset_s, take.end_s) for take in takes]
        for device, takes in solver.held.items()
    }
    return Calibration(mountings, solver.cues, poses)


class _Solver:
    def __init__(self, footage: Footage, body: Body, plans: dict[str, Plan]) -> None:
        self.footage, self.body, self.plans = footage, body, plans
        self.cues: dict[str, list[Cue]] = {device: [] for device in body.devices.values()}
        self.held: dict[str, list[Take]] = {device: [] for device in self.cues}

    def add(self, device: str, cue: Cue) -> bool:
        if contradicts(cue, self.cues[device]):
            warn(
                f"Calibration: {cue.source} does not fit the other poses of {device}, so it is "
                "left out there. Check its name and time, and the side in the device's name."
            )
            return False
        self.cues[device].append(cue)
        return True

    def long_axis(self, device: str) -> np.ndarray | None:
        mounting = fit(self.cues[device])
        return None if mounting is None else mounting.axis(Y)

    def complete(self, device: str) -> Mounting | None:
        mounting = fit(self.cues[device])
        return mounting if mounting and mounting.complete else None

    def share(self, one: str, other: str) -> bool:
        return self.plans[one].shares_heading(self.plans[other])

    def held_by(self, one: str, other: str) -> list[Take]:
        return [take for take in self.held[one] if take in self.held[other]]

    def add_gravity(self, device: str, segment: str, side: str | None) -> None:
        kinds = [pose for pose in POSES if self.footage.of((pose,), device)]
        if segment in TORSO:  # trunk flexion is zero in the most neutral pose there is
            sd_deg = {kind: TILT_SD if rank else UPRIGHT_SD for rank, kind in enumerate(kinds)}
        else:  # seated people often rest their hands in their lap
            sd_deg = dict.fromkeys([k for k in kinds if k != "sitting_pose"] or kinds, TILT_SD)
        for pose, sd in sd_deg.items():
            up = rotate(inverse(ideal(pose, segment, side)), Y)
            for take in self.footage.of((pose,), device):
                if self.add(device, Cue(up, _up(take, device), sd, str(take))):
                    self.held[device].append(take)

    def add_trunk_flexion(self, device: str) -> None:
        upright = self.long_axis(device)
        for take in self.footage.of(("trunk_flexion",), device):
            if upright is None:
                return
            if (axis := axes.leaning_axis(take.quats[device], upright)) is None:
                _unclear(take, device)
            else:
                self.add(device, Cue(Z, axis, AXIS_SD, str(take)))

    def add_forward(self, trunk: str) -> None:
        """Without trunk flexion, forward is where the arms say, sharpened by the chest's normal."""
        upright = self.long_axis(trunk)
        if upright is None or self.complete(trunk):
            return
        hints = [cue for side in self.body.sides for cue in self._forward_hints(trunk, side)]
        self.cues[trunk] += [c._replace(sensor=unit(across(c.sensor, upright))) for c in hints]
        if trunk not in self.body.on("trunk") or abs(apart_deg(Z, upright) - 90) > CHEST_DEG:
            return
        normal = unit(across(Z, upright))
        if (by_arms := self.complete(trunk)) is None:
            warn(
                f"Calibration: nothing shows which way {trunk} faces, so its z axis is taken to "
                "point forward. Add a trunk_flexion to be sure."
            )
        else:
            normal *= np.sign(normal @ by_arms.axis(X))
            if apart_deg(normal, by_arms.axis(X)) > CHEST_DEG:
                return
        self.cues[trunk].append(Cue(X, normal, CHEST_SD, "lying flat on the chest"))

    def _forward_hints(self, trunk: str, side: str | None) -> Iterator[Cue]:
        for segment in ("upper_arm", "wrist"):
            device = self.body.device(side, segment)
            if not device or not self.share(trunk, device):
                continue
            long_axis, elbow = self.long_axis(device), self.body.joint("elbow", side)
            hinge = self._hinge(elbow) if elbow and segment == "upper_arm" else None
            for take in self.held_by(trunk, device):
                pointing = rotate(ideal(take.name, segment, side), Y)
                if _level(pointing) and long_axis is not None:
                    yield Cue(pointing, _seen(take, trunk, device, long_axis), POINTING_SD, str(take))
                elif not _level(pointing) and hinge is not None:
                    yield Cue(Z, _seen(take, trunk, device, hinge), TURN_SD, str(take))

    def add_facing(self, device: str, segment: str, side: str | None) -> None:
        """What a pose says of a segment's heading, now that the trunk's is known."""
        trunk = self.body.device(side if segment != "shoulder" else None, "trunk")
        if not trunk or trunk == device or not self.share(trunk, device):
            return
        if (mounting := self.complete(trunk)) is None:
            return
        for take in self.held_by(trunk, device):
            pointing = rotate(ideal(take.name, segment, side), Y)
            if _level(pointing):
                seen = _seen(take, device, trunk, mounting.axis(pointing))
                self.add(device, Cue(Y, seen, POINTING_SD, str(take)))
            elif segment in ("shoulder", "upper_arm"):
                seen = _seen(take, device, trunk, mounting.axis(Z))
                self.cues[device].append(Cue(Z, seen, TURN_SD, str(take)))

    def add_forearm_rotation(self, device: str) -> None:
        for take in self.footage.of(("forearm_rotation",), device):
            if (roughly := self.long_axis(device)) is None:
                return
            if (axis := axes.turning_axis(take.quats[device])) is None:
                _unclear(take, device)
                continue
            axis *= np.sign(axis @ roughly)
            middle = axes.middle_of_turn(take.quats[device], axis)
            if self.add(device, Cue(Y, axis, AXIS_SD, str(take))) and middle is not None:
                self.cues[device].append(Cue(X, middle, MID_RANGE_SD, str(take)))

    def _hinge(self, elbow: Joint, quats: dict[str, np.ndarray] | None = None) -> np.ndarray | None:
        upper, fore = self.long_axis(elbow.parent), self.long_axis(elbow.child)
        if upper is None or fore is None or not self.share(elbow.parent, elbow.child):
            return None
        quats = quats or self.footage.quats
        return axes.hinge_axis(quats[elbow.parent], quats[elbow.child], upper, fore)

    def add_elbow(self, elbow: Joint) -> None:
        upper, fore = elbow.parent, elbow.child
        if "none" in (self.plans[upper].heading, self.plans[fore].heading):
            return
        if not fit(self.cues[upper]) or not fit(self.cues[fore]):
            return
        self._add_hinge(elbow)
        if (humerus := self.complete(upper)) is None:
            return
        quats = self._with_one_heading(elbow, humerus)
        for take in self.held_by(upper, fore):
            rows = self.footage.rows(take)
            tied = replace(take, quats={device: q[:, rows] for device, q in quats.items()})
            if take.name == "n_pose":
                self._allow_for_slack(elbow, tied, humerus)
                seen = _seen(tied, fore, upper, humerus.axis(Z))
                self.cues[fore].append(Cue(Z, seen, TURN_SD, str(take)))

    def _add_hinge(self, elbow: Joint) -> None:
        upper, fore = fit(self.cues[elbow.parent]), fit(self.cues[elbow.child])
        assert upper and fore
        if self.share(elbow.parent, elbow.child):
            takes = self.footage.of(("elbow_flexion",), elbow.parent, elbow.child)
            for quats, source in [*((t.quats, t) for t in takes), (None, "free movement")]:
                if (axis := self._hinge(elbow, quats)) is not None:
                    self.cues[elbow.parent].append(Cue(Z, axis, HINGE_SD, str(source)))
                elif isinstance(source, Take):
                    _unclear(source, elbow.child)
        elif not upper.complete:
            axis, sd_deg = axes.hinge_axis_by_trial(self.footage, elbow, upper, fore)
            if sd_deg < VAGUEST_DEG / 2:
                self.cues[elbow.parent].append(Cue(Z, axis, max(sd_deg, HINGE_SD), "free movement"))

    def _with_one_heading(self, elbow: Joint, humerus: Mounting) -> dict[str, np.ndarray]:
        upper, fore = self.footage.quats[elbow.parent], self.footage.quats[elbow.child]
        if not self.share(elbow.parent, elbow.child) and (forearm := fit(self.cues[elbow.child])):
            segments = segment_of(upper, humerus.quat), segment_of(fore, forearm.quat)
            offset = Tie(elbow).update(self.footage.time, *segments, self.footage.rate_hz)
            fore = quaternions.turn(fore, offset)
        return {elbow.parent: upper, elbow.child: fore}

    def _allow_for_slack(self, elbow: Joint, take: Take, humerus: Mounting) -> None:
        """Infer how the upper arm hung from how the forearm did, whose axis may be well known."""
        long_axis = self.long_axis(elbow.child)
        assert long_axis is not None
        up = _up(take, elbow.parent)
        tilt = across(_seen(take, elbow.parent, elbow.child, long_axis), up)
        x, _, z = rotate(inverse(humerus.quat), tilt)
        hung = unit(np.array([COUNTERWEIGHT * x, 1, -ARM_OUT_SHARE * z]))
        self.cues[elbow.parent] = [
            cue._replace(segment=hung, sd_deg=HUNG_SD) if cue.source == str(take) and cue.segment @ Y > 0.5 else cue
            for cue in self.cues[elbow.parent]
        ]

    def add_wrist(self, wrist: Joint) -> None:
        """In every pose the hand continues the forearm."""
        forearm = self.complete(wrist.parent)
        if forearm is None or not self.share(wrist.parent, wrist.child):
            return
        for take in self.held_by(wrist.parent, wrist.child):
            for axis, sd_deg in ((Y, TILT_SD), (Z, AXIS_SD)):
                seen = _seen(take, wrist.child, wrist.parent, forearm.axis(axis))
                self.cues[wrist.child].append(Cue(axis, seen, sd_deg, str(take)))


def _level(direction_in_trunk: np.ndarray) -> bool:
    return abs(direction_in_trunk @ Y) < 0.5


def _up(take: Take, device: str) -> np.ndarray:
    return direction(quaternions.up_in(take.quats[device]))


def _seen(take: Take, by: str, of: str, vector: np.ndarray) -> np.ndarray:
    """A direction in the frame of one sensor, as another saw it."""
    return direction(rotate(between(take.quats[by], take.quats[of]), vector))


def _unclear(take: Take, device: str) -> None:
    warn(
        f"Calibration: {device} made no clear movement about one axis in {take}, so it is left "
        "out there. Check its onset and duration."
    )
