"""What is done on instruction: calibration, and the poses and reaches of Esfahani (2019)."""

from __future__ import annotations

import numpy as np

from acts_imu.simulate import poses
from acts_imu.simulate.actor import Actor
from acts_imu.simulate.body import ARM, JOINTS, LEAN, TILT, TWIST
from acts_imu.simulate.everyday import sway

REACH_M = 0.17  # from the resting hand to a target on the table
SHELF_M = (0.48, -0.08)  # from the shoulder: away, and up


def calibration_pose(
    actor: Actor, *, name: str, seconds: float = 3.0, error_deg: float = 0.0
) -> None:
    """Both arms take the ideal pose, or miss it by about `error_deg` at each joint."""
    actor.settle("lap" if name == "sitting_pose" else "standing")
    _take(actor, poses.CALIBRATION[name], error_deg)
    with actor.doing(name, both=True):
        actor.now_s += seconds
    actor.withdraw(1.2, both=True)


def calibration_movement(actor: Actor, *, name: str, cycles: int = 5) -> None:
    """One joint turns there and back, in both arms at once."""
    start, turn, lean = {
        "elbow_flexion": (poses.Arm(elbow=10), poses.Arm(elbow=110), 0),
        "forearm_rotation": (poses.Arm(elbow=90, pronation=-60), poses.Arm(pronation=120), 0),
        "trunk_flexion": (poses.Arm(), poses.Arm(), 35),
    }[name]
    change = np.zeros(JOINTS)
    change[ARM["left"]] = change[ARM["right"]] = turn
    change[LEAN] = lean
    actor.settle("standing")
    _take(actor, start, 0.0)
    with actor.doing(name, both=True):
        actor.swing(cycles, 2.0, change)
    actor.withdraw(1.2, both=True)


def _take(actor: Actor, pose: poses.Arm, error_deg: float) -> None:
    joints = actor.joints.copy()
    joints[[LEAN, TILT, TWIST]] = 0
    for columns in ARM.values():
        joints[columns] = actor.random.normal(pose, error_deg)
    actor.go(1.2, joints)
    actor.hold(0.5)


def palm_pose(actor: Actor, *, name: str, seconds: float = 30.0) -> None:
    actor.settle("standing" if name == "arms_hanging" else "palms_on_table")
    actor.move(1.2, poses.PALMS[name], poses.PALMS[name])
    with actor.doing(name, both=True):
        sway(actor, seconds, 0.5)
    actor.withdraw(1.2, both=True)


def planar_reach(
    actor: Actor, *, direction_deg: float = 0.0, lean_deg: float = 0.0, hold_s: float = 1.0
) -> None:
    """Over the table and back; each way is an event. The direction is outward from ahead."""
    actor.settle("palms_on_table")
    angle = np.radians(direction_deg)
    forward, out = poses.RESTING_M + REACH_M * np.cos(angle), REACH_M * np.sin(angle)
    target = poses.wrist_at(forward, poses.TABLE_M, out, pronation=75)
    _there_and_back(actor, "planar_reach", target, lean_deg, hold_s)


def spatial_reach(
    actor: Actor, *, direction_deg: float = 0.0, lean_deg: float = 0.0, hold_s: float = 1.0
) -> None:
    """Standing, from the thigh to a shelf at chest height and back."""
    actor.settle("standing")
    angle, (away, up) = np.radians(direction_deg), SHELF_M
    target = poses.wrist_at(away * np.cos(angle), up, away * np.sin(angle), pronation=60)
    _there_and_back(actor, "spatial_reach", target, lean_deg, hold_s)


def _there_and_back(actor: Actor, name: str, target: poses.Arm, lean: float, hold_s: float) -> None:
    with actor.doing(name, "out"):
        actor.move(1.1, target, lean=lean)
    actor.now_s += hold_s
    with actor.doing(name, "back"):
        actor.withdraw(1.1)


def workspace(actor: Actor) -> None:
    """The outstretched hand sweeps an arc over the table, outward and back."""
    actor.settle("palms_on_table")
    with actor.doing("workspace"):
        for angle in np.radians([-45, 0, 45, 80, 45, 0, -45]):
            edge = poses.wrist_at(0.46 * np.cos(angle), poses.TABLE_M, 0.46 * np.sin(angle))
            actor.move(0.9, edge._replace(pronation=75), blend=True)
        actor.withdraw(1.0)


def arm_raise(actor: Actor, *, degrees: float = 90.0, hold_s: float = 1.0) -> None:
    """An exercise: the straight arm goes out to the side, is held there and comes down."""
    actor.settle("standing")
    with actor.doing("arm_raise"):
        actor.move(1.5, poses.HANGING._replace(abduction=degrees))
        actor.now_s += hold_s
        actor.withdraw(1.5)
