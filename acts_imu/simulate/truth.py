"""True orientations, positions and angles, from the joints alone."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation

from acts_imu.model.channels import SIDES
from acts_imu.simulate.body import ARM, BODY_TO_EARTH, EAST, UP, Person, outward
from acts_imu.simulate.poses import Arm

NO_ABDUCTION_DEG = 30.0  # so near to straight ahead or behind, the frontal projection means little

Frames = dict[str | None, tuple[Rotation, np.ndarray]]  # each segment's orientation and origin


def true_columns(
    joints: np.ndarray, person: Person, devices: Sequence[str]
) -> dict[str, np.ndarray]:
    """The columns of `Simulation.truth` for (joint, time) positions."""
    frames = _frames(joints, person)
    columns: dict[str, np.ndarray] = {}
    for device in devices:
        segment, position_m, mounting = person.mount(device)
        rotation, origin_m = frames[segment]
        quaternion = (rotation * mounting).as_quat(scalar_first=True)
        columns |= _by_axis(f"{device}_quat", "wxyz", quaternion)
        columns |= _by_axis(f"{device}_pos", "xyz", origin_m + rotation.apply(position_m))
    for side in SIDES:
        columns |= {f"{side}_{name}": v for name, v in _arm(joints, frames, side).items()}
    forward, up, _ = frames["trunk"][0].inv().apply([0, 0, 1]).T
    return columns | {"trunk_flexion_deg": np.degrees(np.arctan2(-forward, up))}


def _frames(joints: np.ndarray, person: Person) -> Frames:
    frames: Frames = {None: (BODY_TO_EARTH, joints[EAST : UP + 1].T)}
    for name, (parent, offset_m, hinges) in person.segments.items():
        rotation, origin_m = frames[parent]
        origin_m = origin_m + rotation.apply(offset_m)
        for joint, axis, sign, offset_deg in hinges:
            turn = np.outer(sign * (joints[joint] + offset_deg), np.eye(3)[axis])
            rotation = rotation * Rotation.from_rotvec(turn, degrees=True)
        frames[name] = rotation, origin_m
    return frames


def _arm(joints: np.ndarray, frames: Frames, side: str) -> dict[str, np.ndarray]:
    humerus, shoulder_m = frames[f"{side}_upper_arm"]
    wrist_m = frames[f"{side}_hand"][1]
    forward, up, right = (frames["trunk"][0].inv() * humerus).apply([0, -1, 0]).T
    abduction = np.degrees(np.arctan2(outward(side) * right, -up))
    abduction[np.abs(forward) > np.cos(np.radians(NO_ABDUCTION_DEG))] = np.nan
    angles = dict(zip(Arm._fields, joints[ARM[side]]))
    return {
        "shoulder_elevation_deg": np.degrees(np.arctan2(np.hypot(forward, right), -up)),
        "shoulder_abduction_deg": abduction,
        "elbow_flexion_deg": angles["elbow"],
        "forearm_pronation_deg": angles["pronation"],
        "wrist_flexion_deg": angles["wrist_flexion"],
        "wrist_deviation_deg": angles["wrist_deviation"],
        "reach_distance_m": np.linalg.norm(wrist_m - shoulder_m, axis=1),
        **_by_axis("wrist_centre_pos", "xyz", wrist_m),
    }


def _by_axis(name: str, axes: str, values: np.ndarray) -> dict[str, np.ndarray]:
    return {f"{name}_{axis}": column for axis, column in zip(axes, values.T)}
