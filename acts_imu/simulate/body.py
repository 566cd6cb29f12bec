"""The simulated person: a chain of hinges from the hips to each hand, and the devices on it.

Segment frames are the ISB's: x forward, y up and z right in the anatomical position. The earth
frame is East-North-Up. Whatever is given for an arm is given for the right one and mirrored.
"""

from __future__ import annotations

import zlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from acts_imu.model.channels import placement

X, Y, Z = range(3)

# Columns of a joint vector: the hips' position in metres, then angles in degrees.
EAST, NORTH, UP, HEADING, LEAN, TILT, TWIST = range(7)
ARM = {"left": slice(7, 14), "right": slice(14, 21)}  # each holds the fields of `poses.Arm`
JOINTS = 21

# Turns a body that faces north into East-North-Up.
BODY_TO_EARTH = Rotation.from_matrix([[0, 0, 1], [1, 0, 0], [0, 1, 0]])
MOUNTING_SD_DEG = 6.0  # about each axis; a guess at how evenly straps are put on


class Hinge(NamedTuple):
    """Turns about an axis by `sign * (joint + offset_deg)`."""

    joint: int
    axis: int
    sign: int = 1
    offset_deg: float = 0.0


class Segment(NamedTuple):
    parent: str | None
    origin_m: np.ndarray  # in the parent's frame
    hinges: tuple[Hinge, ...]


class Mount(NamedTuple):
    segment: str
    position_m: np.ndarray  # in the segment's frame
    rotation: Rotation  # from the device's frame to the segment's


@dataclass(frozen=True)
class Person:
    """Size, pace, style and how the devices sit all follow from `seed`."""

    seed: int = 0
    side: str = "right"  # the arm that does one-handed tasks
    impaired: str | None = None  # this arm is slow, moves in pieces and needs the trunk to reach
    wearing: int = 0  # another number is the same person with the devices put on again

    def random(self, trait: str) -> np.random.Generator:
        """The same numbers each time for this trait, whichever others were asked for."""
        return np.random.default_rng([self.seed, zlib.crc32(trait.encode())])

    @cached_property
    def subject(self) -> dict[str, float]:
        """Lengths in metres, near Drillis and Contini's shares of body height."""
        height, upper_arm, forearm = self.random("size").normal(
            [1.72, 0.186, 0.146], [0.08, 0.005, 0.004]
        )
        return {
            "height_m": round(float(height), 3),
            "upper_arm_length_m": round(float(height * upper_arm), 3),
            "forearm_length_m": round(float(height * forearm), 3),
            "sternum_height_m": round(float(height * 0.25), 3),  # above the hips
        }

    @cached_property
    def pace(self) -> float:
        """Durations relative to the average person's."""
        return float(self.random("pace").lognormal(0, 0.1))

    @cached_property
    def segments(self) -> dict[str, Segment]:
        """Parents come before their children."""
        spine = (Hinge(HEADING, Y), Hinge(LEAN, Z, -1), Hinge(TILT, X), Hinge(TWIST, Y))
        trunk = {"trunk": Segment(None, np.zeros(3), spine)}
        return trunk | self._arm("left") | self._arm("right")

    def _arm(self, side: str) -> dict[str, Segment]:
        out = outward(side)
        flexion, abduction, rotation, elbow, pronation, bend, deviation = range(JOINTS)[ARM[side]]
        size = self.subject
        return {
            f"{side}_upper_arm": Segment(
                "trunk",
                size["height_m"] * np.array([0, 0.27, 0.105 * out]),
                (Hinge(flexion, Z), Hinge(abduction, X, -out), Hinge(rotation, Y, out)),
            ),
            f"{side}_forearm": Segment(
                f"{side}_upper_arm",
                np.array([0, -size["upper_arm_length_m"], 0]),
                (Hinge(elbow, Z), Hinge(pronation, Y, out, offset_deg=90)),
            ),
            f"{side}_hand": Segment(
                f"{side}_forearm",
                np.array([0, -size["forearm_length_m"], 0]),
                (Hinge(bend, Z), Hinge(deviation, X, out)),
            ),
        }

    def mount(self, device: str) -> Mount:
        """Where a device sits. Its z points out of the skin and, on an arm, its x to the elbow
        or shoulder above it."""
        place = placement(device)
        if place is None or (place.side is None and place.segment != "trunk"):
            raise ValueError(f"{device} is not a place on the body, such as right_wrist.")
        out, size = outward(place.side or "right"), self.subject
        up, back = (0, 1, 0), (-1, 0, 0)
        segment, position, x, z = {
            # The breastbone slopes, so that the device looks 30° upward.
            "trunk": (
                "trunk",
                (0.09, size["sternum_height_m"], 0),
                (-1, 3**0.5, 0),
                (3**0.5, 1, 0),
            ),
            "shoulder": ("trunk", (0, 0.29 * size["height_m"], 0.14 * out), (0, 0, -out), up),
            "upper_arm": (
                f"{place.side}_upper_arm",
                (0, -size["upper_arm_length_m"] / 2, 0.045 * out),
                up,
                (0, 0, out),
            ),
            "wrist": (
                f"{place.side}_forearm",
                (-0.025, 0.03 - size["forearm_length_m"], 0),
                up,
                back,
            ),
            "hand": (f"{place.side}_hand", (-0.02, -0.06, 0), up, back),
        }[place.segment]
        axes = np.column_stack([x, np.cross(z, x), z])
        askew = self.random(f"{place} {self.wearing}").normal(0, MOUNTING_SD_DEG, 3)
        ideal = Rotation.from_matrix(axes / np.linalg.norm(axes, axis=0))
        return Mount(segment, np.array(position), ideal * Rotation.from_rotvec(askew, degrees=True))


def outward(side: str) -> int:
    """The sign of z that points away from the body."""
    return {"left": -1, "right": 1}[side]


def other_side(side: str) -> str:
    return {"left": "right", "right": "left"}[side]


def arm_devices(*sides: str) -> tuple[str, ...]:
    """The set-up of Lemmens et al. (2015): the trunk, and three devices on each of these arms."""
    parts = ("upper_arm", "wrist", "hand")
    return ("trunk", *(f"{side}_{part}" for side in sides for part in parts))
