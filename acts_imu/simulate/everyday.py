"""What else a day holds: look-alikes of the tasks, chores, walking and rest."""

from __future__ import annotations

import numpy as np

from acts_imu.simulate import poses
from acts_imu.simulate.actor import Actor
from acts_imu.simulate.body import ARM, EAST, HEADING, JOINTS, LEAN, NORTH, TILT, TWIST, UP

STEP_S, STEP_M, BOUNCE_M = 0.55, 0.65, 0.025  # an easy walk
ARM_SWING = poses.Arm(flexion=26, elbow=14)
FIDGET_SD = poses.Arm(7, 4, 9, 11, 18, 10, 5)


def phone_call(actor: Actor, *, seconds: float = 8.0) -> None:
    actor.settle("table")
    with actor.doing("phone_call"):
        actor.move(1.0, poses.PHONE, lean=3)
        actor.hold(0.2)
        actor.move(0.9, poses.PHONE_IN_VIEW)
        actor.hold(0.8)
        actor.move(1.1, poses.PHONE_AT_EAR)
        sway(actor, seconds, 2.0)
        actor.move(1.4, poses.PHONE, lean=3)
        actor.hold(0.2)
        actor.withdraw(1.0)


def scratching_head(actor: Actor, *, cycles: int = 5) -> None:
    with actor.doing("scratching_head"):
        actor.move(1.1, poses.SCALP)
        actor.swing(cycles, 0.3, actor.by(elbow=3, wrist_flexion=12))
        actor.withdraw(1.2)


def wiping(actor: Actor, *, cycles: int = 6, cycle_s: float = 1.0) -> None:
    actor.settle("table")
    with actor.doing("wiping", f"{cycles}_cycles"):
        actor.move(0.8, poses.CLOTH, lean=6)
        with actor.phase("wipe"):
            sweep = actor.by(abduction=12, rotation=-35, elbow=-8, wrist_deviation=15)
            actor.swing(cycles, cycle_s, sweep)
        actor.withdraw(0.8)


def writing(actor: Actor, *, words: int = 8) -> None:
    actor.settle("table")
    with actor.doing("writing"):
        for _ in range(words):
            actor.move(0.6, poses.PEN, lean=8)
            letter = actor.by(elbow=1, pronation=3, wrist_flexion=5)
            actor.swing(int(actor.random.integers(3, 9)), 0.25, letter)
        actor.withdraw(0.8)


def walking(actor: Actor, *, seconds: float = 10.0, facing_deg: float | None = None) -> None:
    """Stand up and walk, turning on the way to face so far anticlockwise from north."""
    actor.settle("standing")
    heading = actor.joints[HEADING]
    turn = 0.0 if facing_deg is None else (facing_deg - heading + 180) % 360 - 180
    steps = max(round(seconds / STEP_S), 2)
    with actor.doing("walking", both=True):
        for step in range(steps):
            duration = STEP_S * actor.person.pace * actor.random.lognormal(0, 0.03)
            # The first and the last swing go half the way, from and to the middle.
            swing = (-1) ** step * (0.5 if step in (0, steps - 1) else 1)
            _step(actor, duration, swing)
            if step < steps - 1:
                _advance(actor, 2 * duration, turn / (steps - 1))
            actor.now_s += duration


def _step(actor: Actor, duration_s: float, swing: float) -> None:
    change = np.zeros(JOINTS)
    change[ARM["right"]] = swing * np.array(ARM_SWING)
    change[ARM["left"]] = -change[ARM["right"]]
    change[[TILT, TWIST]] = 3 * swing, 7 * swing
    actor.stroke(0, duration_s, change)
    bounce = BOUNCE_M * np.eye(JOINTS)[UP]
    actor.stroke(0, duration_s / 2, bounce)
    actor.stroke(duration_s / 2, duration_s / 2, -bounce)


def _advance(actor: Actor, duration_s: float, turn_deg: float) -> None:
    """One step's way, spread over two steps so that the speed is nearly even."""
    heading = np.radians(actor.joints[HEADING])
    change = np.zeros(JOINTS)
    change[[EAST, NORTH, HEADING]] = -STEP_M * np.sin(heading), STEP_M * np.cos(heading), turn_deg
    actor.stroke(0, duration_s, change)


def fidgeting(actor: Actor, *, seconds: float = 10.0) -> None:
    """Aimless movement of both arms and the trunk that never stops."""
    spread = np.zeros(JOINTS)
    spread[ARM["left"]] = spread[ARM["right"]] = FIDGET_SD
    spread[[LEAN, TILT, TWIST]] = 2.0
    with actor.doing("fidgeting", both=True):
        _wander(actor, seconds, spread)


def sway(actor: Actor, seconds: float, degrees: float) -> None:
    """Hold a pose as a living person does."""
    spread = np.zeros(JOINTS)
    spread[ARM["left"]] = spread[ARM["right"]] = degrees
    _wander(actor, seconds, spread)


def _wander(actor: Actor, seconds: float, spread: np.ndarray) -> None:
    """Overlapping strokes around the present joints, which end where they began."""
    count = max(round(seconds / 0.8), 2)
    places = actor.random.normal(0, spread, (count + 1, JOINTS))
    places[[0, -1]] = 0
    borders = np.cumsum(np.r_[0, actor.random.uniform(0.5, 1.5, count), 0.5])
    borders *= seconds / borders[-1]
    ends = np.minimum(borders[1:-1] + seconds / count / 2, seconds)
    ends[-1] = seconds
    for onset, end, change in zip(borders, ends, np.diff(places, axis=0)):
        actor.stroke(onset, end - onset, change)
    actor.now_s += seconds


def rest(actor: Actor, *, seconds: float = 5.0, posture: str | None = None) -> None:
    actor.settle(posture or actor.posture)
    actor.now_s += seconds
