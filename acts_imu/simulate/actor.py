"""A person who is told where to move, and writes down the strokes and what they were for."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from acts_imu.simulate.body import ARM, JOINTS, LEAN, TWIST, UP, Person, other_side, outward
from acts_imu.simulate.paths import JointPath, Stroke
from acts_imu.simulate.poses import POSTURES, Arm

# How people and executions differ. These are choices, not measurements.
STYLE_SD_DEG = 4.0  # each joint in each pose, between people
AIM_SD_DEG = 2.0  # and between one person's executions
TEMPO_SD = 0.07  # the log of a whole execution's duration
TIMING_SD = 0.08  # the log of each stroke's or hold's

IMPAIRED_SLOWNESS = 1.6
IMPAIRED_PIECES = 3
IMPAIRED_ELBOW_DEG = 90.0  # the trunk takes over half of any reach that opens the elbow further
PIECE_OVERLAP = 0.25  # of a piece: the hand slows down between two, but does not stop
BLEND = 0.15  # of a stroke, left when the next one begins
TWIST_PER_FLEXION = 0.08  # the trunk turns a little with the shoulder that goes forward
STANDING_M = 0.4  # the hips, above where they are when seated


class Interval(NamedTuple):
    onset: float
    duration: float
    trial_type: str
    variant: str | None
    side: str


@dataclass(frozen=True)
class Manner:
    """How an activity is done. `pieces` is left to the arm's health unless given."""

    side: str
    speed: float = 1.0
    pieces: int | None = None


class Actor:
    def __init__(self, person: Person, seed: int, posture: str = "table") -> None:
        self.person = person
        self.random = np.random.default_rng([person.seed, seed])
        self.manner = Manner(person.side)
        self.posture = posture
        self.now_s = 0.0
        self.strokes: list[Stroke] = []
        self.activities: list[Interval] = []
        self.phases: list[Interval] = []
        self._tempo = 1.0
        self._styles: dict[Arm, np.ndarray] = {}
        self.joints = np.zeros(JOINTS)
        self.joints = self._start = self._resting()

    def path(self) -> JointPath:
        return JointPath(self._start, self.strokes)

    @property
    def impaired(self) -> bool:
        return self.manner.side == self.person.impaired

    @contextmanager
    def doing(self, name: str, variant: str | None = None, *, both: bool = False) -> Iterator[None]:
        """Label what is done inside as one activity, at a tempo of its own."""
        onset, self._tempo = self.now_s, self.random.lognormal(0, TEMPO_SD)
        yield
        side = "both" if both else self.manner.side
        self.activities.append(Interval(onset, self.now_s - onset, name, variant, side))

    @contextmanager
    def phase(self, name: str) -> Iterator[None]:
        onset = self.now_s
        yield
        self.phases.append(Interval(onset, self.now_s - onset, name, None, self.manner.side))

    def move(
        self,
        seconds: float,
        arm: Arm | None = None,
        other: Arm | None = None,
        *,
        lean: float = 0.0,
        blend: bool = False,
    ) -> None:
        """Bring the acting arm, the other one or both near a pose. With `blend`, the next
        movement begins before this one has ended."""
        self.go(seconds, self._aim(arm, other, lean), blend=blend)

    def go(self, seconds: float, joints: np.ndarray, *, blend: bool = False) -> None:
        """Move to exactly these joints, in about this time."""
        duration = self._timed(seconds)
        pieces = self.manner.pieces or (IMPAIRED_PIECES if self.impaired else 1)
        piece_s = duration / (1 + (pieces - 1) * (1 - PIECE_OVERLAP))
        shares = self.random.uniform(0.8, 1.2, pieces)
        change = (joints - self.joints) / shares.sum()
        for piece, share in enumerate(shares):
            self.stroke(piece * piece_s * (1 - PIECE_OVERLAP), piece_s, share * change)
        self.now_s += duration * (1 - BLEND * blend)

    def stroke(self, after_s: float, duration_s: float, change: np.ndarray) -> None:
        """Add to the movement without letting time pass."""
        self.strokes.append(Stroke(self.now_s + after_s, duration_s, change))
        self.joints = self.joints + change

    def hold(self, seconds: float) -> None:
        self.now_s += self._timed(seconds)

    def swing(self, cycles: int, seconds: float, change: np.ndarray) -> None:
        """There and back, in about so many seconds a cycle."""
        for _ in range(cycles):
            size = self.random.normal(1, 0.08)
            for way in (size, -size):
                duration = self._timed(seconds / 2)
                self.stroke(0, duration, way * change)
                self.now_s += duration

    def by(self, **degrees: float) -> np.ndarray:
        """A change of some joints of the acting arm, named as in `Arm`."""
        change = np.zeros(JOINTS)
        change[ARM[self.manner.side]] = Arm(**degrees)
        return change

    def withdraw(self, seconds: float, *, both: bool = False) -> None:
        """Back to the posture of rest."""
        pose = POSTURES[self.posture]
        self.move(seconds, pose, pose if both else None)

    def settle(self, posture: str) -> None:
        """Take up a posture of rest, unless in it already."""
        if posture != self.posture:
            self.posture = posture
            self.go(1.6, self._resting())
            self.hold(1.0)

    def _resting(self) -> np.ndarray:
        joints = self._aim(POSTURES[self.posture], POSTURES[self.posture], 0.0)
        joints[UP] = STANDING_M * (self.posture == "standing")
        return joints

    def _aim(self, arm: Arm | None, other: Arm | None, lean: float) -> np.ndarray:
        joints = self.joints.copy()
        joints[LEAN] = lean + self.random.normal(0, AIM_SD_DEG / 4)
        for side, pose in ((self.manner.side, arm), (other_side(self.manner.side), other)):
            if pose is None:
                continue
            angles = self._styled(pose) + self.random.normal(0, AIM_SD_DEG, len(pose))
            if side == self.person.impaired and pose not in POSTURES.values():
                short = max(IMPAIRED_ELBOW_DEG - pose.elbow, 0) / 2
                angles += Arm(flexion=-short / 3, abduction=short / 3, elbow=short)
                joints[LEAN] += short
            joints[ARM[side]] = angles
        joints[TWIST] = TWIST_PER_FLEXION * sum(outward(s) * joints[ARM[s]][0] for s in ARM)
        return joints

    def _styled(self, pose: Arm) -> np.ndarray:
        if pose not in self._styles:
            style = self.person.random(" ".join(str(round(angle)) for angle in pose))
            self._styles[pose] = style.normal(pose, STYLE_SD_DEG)
        return self._styles[pose]

    def _timed(self, seconds: float) -> float:
        slowness = self.person.pace * self._tempo * (IMPAIRED_SLOWNESS if self.impaired else 1)
        return seconds * slowness / self.manner.speed * self.random.lognormal(0, TIMING_SD)
