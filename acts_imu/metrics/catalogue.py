"""What each column of a quality table means, for messages, comparisons and pages."""

from __future__ import annotations

import re
from typing import Literal, NamedTuple

ROTATION = "a gyroscope or quaternions"
ACCELERATION = "an accelerometer"
ORIENTATION = "quaternions, or a gyroscope and acceleration with gravity"
EARTH_FRAME = "acceleration, and with it a gyroscope or quaternions"
PATH = "a calibrated arm, or an accelerometer and a gyroscope with a rest every few seconds"
REACH = "a hand path, and an event that is one straight reach"
JOINTS = "a device on each side of the joint, and --calibration"
TRUNK = "a device named trunk, with a gyroscope or quaternions"
LIMIT = "--trunk-limit, or --affected and executions by the other arm"
TEMPLATE = "a template of the task's name"

ARM_ANGLES = (
    "shoulder_elevation",
    "shoulder_flexion",
    "shoulder_abduction",
    "shoulder_rotation",
    "elbow_flexion",
    "forearm_pronation",
    "wrist_flexion",
    "wrist_deviation",
)


class Measure(NamedTuple):
    label: str
    unit: str  # empty for a pure number
    better: Literal["higher", "lower"] | None  # None where that depends on the task
    needs: str


def _angles(*names: str) -> dict[str, Measure]:
    return {
        f"{name}_{part}_deg": Measure(f"{name.replace('_', ' ')}, {word}", "°", None, JOINTS)
        for name in names
        for part, word in (("max", "maximum"), ("range", "range"))
    }


ARM_MEASURES = {
    "sparc": Measure("smoothness (SPARC)", "", "higher", ROTATION),
    "ldlj": Measure("smoothness (log dimensionless jerk)", "", "higher", ROTATION),
    "speed_peaks": Measure("peaks of angular speed", "", "lower", ROTATION),
    "peak_angular_speed_deg_s": Measure("peak angular speed", "°/s", None, ROTATION),
    "rotation_deg": Measure("largest turn from the start", "°", None, ORIENTATION),
    "sparc_acc": Measure("SPARC of acceleration", "", "higher", ACCELERATION),
    "ldlj_acc": Measure("log dimensionless jerk of acceleration", "", "higher", ACCELERATION),
    "hand_sparc": Measure("SPARC of hand speed", "", "higher", PATH),
    "hand_ldlj": Measure("log dimensionless jerk of hand speed", "", "higher", PATH),
    "hand_speed_peaks": Measure("peaks of hand speed", "", "lower", PATH),
    "minimum_jerk_r": Measure("correlation with a minimum-jerk reach", "", "higher", REACH),
    "peak_speed_m_s": Measure("peak hand speed", "m/s", None, PATH),
    "path_length_m": Measure("length of the hand's path", "m", None, PATH),
    "hand_displacement_m": Measure("farthest the hand got from its start", "m", None, PATH),
    "reach_distance_m": Measure("farthest the wrist got from the shoulder", "m", None, JOINTS),
    **_angles(*ARM_ANGLES),
    "ac": Measure("activity count", "m/s²", None, ACCELERATION),
    "dav": Measure("difference acceleration vector", "m/s²", None, ACCELERATION),
    "iaa": Measure("integral of absolute acceleration", "m/s", None, ACCELERATION),
    "rms": Measure("root mean square acceleration", "m/s²", None, ACCELERATION),
    "smoothness_degree": Measure("smoothness degree", "rad²", None, ORIENTATION),
    "wac": Measure("weighted activity count", "rad² m/s²", None, EARTH_FRAME),
    "ngec": Measure("gross energy", "J/kg", None, EARTH_FRAME),
}
BODY_MEASURES = {
    **_angles("trunk_flexion"),
    "trunk_displacement_m": Measure("trunk displacement", "m", "lower", TRUNK),
    "trunk_compensation": Measure("trunk compensation", "", "lower", LIMIT),
}
MEASURES = {
    "duration": Measure("duration", "s", None, ""),
    "likeness": Measure("likeness to the template", "", None, TEMPLATE),
    **ARM_MEASURES,
    **BODY_MEASURES,
}


def describe(column: str) -> Measure | None:
    """The measure in a column, also for one side (`left_sparc`) or a sub-phase's duration."""
    if phase := re.fullmatch(r"phase_(\d+)_duration", column):
        return Measure(f"duration of phase {phase[1]}", "s", None, "")
    side, _, name = column.partition("_")
    if side in ("left", "right") and name in ARM_MEASURES:
        return ARM_MEASURES[name]._replace(label=f"{ARM_MEASURES[name].label}, {side}")
    return MEASURES.get(column)


def why_empty(recording: str, needs: dict[str, str]) -> str:
    """One message for all that is left empty, with each reason once."""
    lines = [f"{recording}: some measures are empty."]
    for need in dict.fromkeys(needs.values()):
        names = [name for name in needs if needs[name] == need]
        more = f" and {len(names) - 3} more" if len(names) > 4 else ""
        lines.append(f"  {', '.join(names[: 3 if more else 4])}{more}: needs {need}.")
    return "\n".join(lines)
