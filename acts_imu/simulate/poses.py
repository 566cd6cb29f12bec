"""The arm positions that activities pass through."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

UPPER_ARM_M, FOREARM_M = 0.32, 0.25  # of the average person, for whom the places below are given


class Arm(NamedTuple):
    """Joint angles in degrees. All zero is hanging straight, with the palm to the thigh."""

    flexion: float = 0.0  # the shoulder turns forward, then outward, then inward about the humerus
    abduction: float = 0.0
    rotation: float = 0.0
    elbow: float = 0.0
    pronation: float = 0.0
    wrist_flexion: float = 0.0
    wrist_deviation: float = 0.0  # toward the little finger


def wrist_at(forward: float, up: float, out: float, flare: float = 0.2, **hand: float) -> Arm:
    """The arm whose wrist is so many metres from the shoulder. `flare` lifts the elbow outward."""
    wrist = np.array([forward, up, out])
    distance = np.linalg.norm(wrist)
    along = (UPPER_ARM_M**2 - FOREARM_M**2 + distance**2) / (2 * distance)
    aside = _across(np.array([0, -1, flare]), wrist)
    elbow = wrist / distance * along + aside * np.sqrt(UPPER_ARM_M**2 - along**2)
    forearm = (wrist - elbow) / FOREARM_M
    y = -elbow / UPPER_ARM_M
    x = _across(forearm, y)
    shoulder = Rotation.from_matrix(np.column_stack([x, y, np.cross(x, y)]))
    flexion, adduction, rotation = shoulder.as_euler("ZXY", degrees=True)
    return Arm(flexion, -adduction, rotation, np.degrees(np.arccos(-forearm @ y)), **hand)


def _across(vector: np.ndarray, axis: np.ndarray) -> np.ndarray:
    """The direction of the part of `vector` that is square to `axis`."""
    rest = vector - axis * (vector @ axis) / (axis @ axis)
    return rest / np.linalg.norm(rest)


TABLE_M = -0.29  # the height of a wrist on the table
RESTING_M = 0.28  # how far ahead of the shoulder it rests there

ON_TABLE = wrist_at(
    RESTING_M, TABLE_M, 0.0
)  # elbow square and thumb up, as in Lemmens et al. (2015)
PALM_ON_TABLE = wrist_at(RESTING_M, TABLE_M, 0.0, pronation=75)
IN_LAP = wrist_at(0.24, -0.43, -0.08, pronation=55)
CUP_IN_LAP = wrist_at(0.24, -0.36, -0.12, wrist_flexion=-15)
HANGING = Arm(abduction=6, elbow=12, pronation=10)

CUP = wrist_at(0.45, -0.26, -0.04, wrist_flexion=-20)
CUP_ELSEWHERE = wrist_at(0.36, -0.35, -0.21, wrist_flexion=-20)  # lower, and across the body
CUP_AT_LIPS = wrist_at(0.2, 0.04, -0.11, 0.5, wrist_flexion=-15, wrist_deviation=10)
CUP_TILTED = wrist_at(0.19, 0.1, -0.11, 0.9, pronation=22, wrist_flexion=-15)
CUP_EMPTIED = wrist_at(0.17, 0.17, -0.11, 1.3, pronation=38, wrist_flexion=-15, wrist_deviation=-8)

CUTLERY = wrist_at(0.38, TABLE_M, 0.03, pronation=65, wrist_flexion=10)
OVER_PLATE = wrist_at(0.33, -0.2, -0.09, 0.7, pronation=35, wrist_deviation=20)
IN_FOOD = wrist_at(0.34, -0.24, -0.1, 0.7, pronation=40, wrist_flexion=10, wrist_deviation=20)
BESIDE_PLATE = wrist_at(0.31, -0.27, -0.03, 0.3, pronation=25, wrist_deviation=5)
FORK_AT_MOUTH = wrist_at(0.22, 0.02, -0.1, 0.5, pronation=-25, wrist_flexion=25)

BRUSH = wrist_at(0.42, TABLE_M, 0.1, pronation=70)
CROWN = wrist_at(0.08, 0.33, -0.06, 2.0, pronation=10, wrist_flexion=20)
BY_NEAR_EAR = wrist_at(0.1, 0.13, 0.03, 0.6, pronation=-15, wrist_flexion=5)
FAR_CROWN = wrist_at(0.12, 0.32, -0.2, 1.0, pronation=-15, wrist_flexion=35)
BY_FAR_EAR = wrist_at(0.13, 0.1, -0.27, 0.2, pronation=-40, wrist_flexion=30)

PHONE = wrist_at(0.4, TABLE_M, 0.05, pronation=70)
PHONE_IN_VIEW = wrist_at(0.3, -0.16, -0.1, pronation=-55)
PHONE_AT_EAR = wrist_at(0.12, 0.09, -0.05, 0.3, pronation=-35, wrist_flexion=-20)
SCALP = wrist_at(0.07, 0.26, 0.0, 1.5, pronation=-10, wrist_flexion=40)
POINTING = wrist_at(0.36, -0.08, 0.3, pronation=50)
CLOTH = wrist_at(0.39, TABLE_M, -0.04, 0.4, pronation=65)
PEN = wrist_at(0.32, TABLE_M, -0.1, 0.4, pronation=35, wrist_flexion=-20)

# Where the arms rest between activities.
POSTURES = {
    "table": ON_TABLE,
    "palms_on_table": PALM_ON_TABLE,
    "lap": IN_LAP,
    "cup_in_lap": CUP_IN_LAP,
    "standing": HANGING,
}

CALIBRATION = {
    "n_pose": Arm(),
    "t_pose": Arm(abduction=90),
    "sitting_pose": Arm(),
    "elbow_90_pose": Arm(elbow=90),
}

# The eight poses in figure 8 of Esfahani (2019). An upright forearm leans 15° forward.
PALMS = {
    "palms_down": Arm(5, 8, 5, 85, 75),
    "palms_up": Arm(5, 3, 0, 85, -80),
    "palms_in_upright": Arm(45, 3, 0, 120, 0),
    "palms_in_level": Arm(5, 5, 0, 85, 0),
    "palms_forward_upright": Arm(45, 3, 0, 120, 80),
    "palms_back_upright": Arm(45, 3, 0, 120, -80),
    "palms_back_level": Arm(15, 10, 70, 85, -15),
    "arms_hanging": HANGING,
}
