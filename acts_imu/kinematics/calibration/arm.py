"""The axes of the upper arm, the forearm and the hand, from the joints between them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from acts_imu.kinematics.body import Joint, X, Y, Z, segment_of
from acts_imu.kinematics.calibration import axes
from acts_imu.kinematics.calibration.cues import VAGUEST_DEG, Cue, Mounting, across, direction
from acts_imu.kinematics.calibration.evidence import (
    AXIS_SD,
    BENDING_SD,
    HINGE_SD,
    HUNG_SD,
    MID_RANGE_SD,
    TILT_SD,
    TURN_SD,
    Evidence,
    seen,
    up,
    warn_unclear,
)
from acts_imu.kinematics.calibration.takes import Take
from acts_imu.kinematics.headings import Tie
from acts_imu.kinematics.quaternions import between, inverse, rotate, turn, unit
from acts_imu.model.errors import warn

FREE = "free movement"
SIDEWAYS_DEG = 25.0  # RMS; real elbows seem to bend sideways by up to 20°, as the skin shifts


def add_forearm_rotation(evidence: Evidence, device: str) -> None:
    if (roughly := evidence.long_axis(device)) is None:
        return
    for take in evidence.footage.of(("forearm_rotation",), device):
        if (axis := axes.turning_axis(take.quats[device])) is None:
            warn_unclear(take, device)
        else:
            evidence.add_checked(device, Cue(Y, axis * np.sign(axis @ roughly), AXIS_SD, str(take)))


def hinge(evidence: Evidence, elbow: Joint, quats: dict[str, np.ndarray]) -> np.ndarray | None:
    """The elbow's axis in the upper arm's sensor, where the two devices share a heading."""
    upper, fore = evidence.long_axis(elbow.parent), evidence.long_axis(elbow.child)
    if upper is None or fore is None or not evidence.share_heading(elbow.parent, elbow.child):
        return None
    return axes.hinge_axis(quats[elbow.parent], quats[elbow.child], upper, fore)


def add_elbow(evidence: Evidence, elbow: Joint) -> None:
    footage, devices = evidence.footage, (elbow.parent, elbow.child)
    humerus, forearm = map(evidence.mounting, devices)
    if not humerus or not forearm or any(evidence.plans[d].heading == "none" for d in devices):
        return
    if shared := evidence.share_heading(*devices):
        _add_hinge(evidence, elbow)
    elif not humerus.complete:
        axis, sd_deg = axes.hinge_axis_by_trial(footage, elbow, humerus, forearm)
        if sd_deg < VAGUEST_DEG / 2:
            evidence.cues[elbow.parent].append(Cue(Z, axis, max(sd_deg, HINGE_SD), FREE))
    if (humerus := evidence.complete(elbow.parent)) is None:
        return
    upper, fore = (footage.quats[device] for device in devices)
    segments = segment_of(upper, humerus.quat), segment_of(fore, forearm.quat)
    if shared:
        _check_hinge(elbow, between(*segments))
    else:
        fore = turn(fore, Tie(elbow).update(footage.time, *segments, footage.rate_hz))
    takes = [
        replace(take, quats={elbow.parent: upper[:, rows], elbow.child: fore[:, rows]})
        for take in evidence.held_by(*devices) + footage.of(("forearm_rotation",), *devices)
        for rows in [footage.rows(take)]
    ]
    for take in takes:
        if take.name == "n_pose":
            _allow_for_slack(evidence, elbow, take, humerus)
    humerus = evidence.complete(elbow.parent) or humerus
    for take in takes:
        _add_neutral_forearm(evidence, elbow, take, humerus, forearm.axis(Y))


def _add_hinge(evidence: Evidence, elbow: Joint) -> None:
    cues = evidence.cues[elbow.parent]
    for take in evidence.footage.of(("elbow_flexion",), elbow.parent, elbow.child):
        if (axis := hinge(evidence, elbow, take.quats)) is None:
            warn_unclear(take, elbow.child)
        else:
            cues.append(Cue(Z, axis, BENDING_SD, str(take)))
    if (axis := hinge(evidence, elbow, evidence.footage.quats)) is not None:
        cues.append(Cue(Z, axis, HINGE_SD, FREE))


def _check_hinge(elbow: Joint, joint: np.ndarray) -> None:
    sideways = np.degrees(np.arcsin(rotate(joint, Y)[2].clip(-1, 1)))
    if (spread := np.sqrt(np.nansum(sideways**2) / len(sideways))) > SIDEWAYS_DEG:
        warn(
            f"Calibration: the elbow between {elbow.parent} and {elbow.child} seems to bend "
            f"sideways by {spread:.0f}°, so their headings may disagree. Try --no-magnetometer."
        )


def _add_neutral_forearm(
    evidence: Evidence, elbow: Joint, take: Take, humerus: Mounting, long_axis: np.ndarray
) -> None:
    """People hold the forearm neutral to the elbow's axis, also where that is not level."""
    cues, source = evidence.cues[elbow.child], str(take)
    axis = rotate(between(take.quats[elbow.child], take.quats[elbow.parent]), humerus.axis(Z))
    right = unit(across(direction(axis), long_axis))
    if take.name == "n_pose":
        cues.append(Cue(Z, right, TURN_SD, source))
    elif take.name == "elbow_90_pose":  # in place of the thumb pointing up
        cues[:] = [cue for cue in cues if cue.source != source or cue.segment @ X < 0.5]
        cues.append(Cue(Z, right, TILT_SD, source))
    elif take.name == "forearm_rotation" and any(cue.source == source for cue in cues):
        cues.append(Cue(Z, axes.middle_of_turn(axis, long_axis), MID_RANGE_SD, source))


def _allow_for_slack(evidence: Evidence, elbow: Joint, take: Take, humerus: Mounting) -> None:
    """Infer how the upper arm hung from how the forearm did, whose axis may be well known."""
    long_axis, vertical = evidence.long_axis(elbow.child), up(take, elbow.parent)
    assert long_axis is not None
    tilt = across(seen(take, elbow.parent, elbow.child, long_axis), vertical)
    hung = axes.slack_upper_arm(rotate(inverse(humerus.quat), tilt))
    cues = evidence.cues[elbow.parent]
    gravity = next(row for row, cue in enumerate(cues) if cue.source == str(take))
    cues[gravity] = Cue(hung, vertical, HUNG_SD, str(take))


def add_wrist(evidence: Evidence, wrist: Joint) -> None:
    """In every pose the hand continues the forearm, and it cannot twist against it."""
    forearm = evidence.complete(wrist.parent)
    if forearm is None or not evidence.share_heading(wrist.parent, wrist.child):
        return
    for take in evidence.held_by(wrist.parent, wrist.child):
        for axis, sd_deg in ((Y, TILT_SD), (Z, HINGE_SD)):
            in_hand = seen(take, wrist.child, wrist.parent, forearm.axis(axis))
            evidence.cues[wrist.child].append(Cue(axis, in_hand, sd_deg, str(take)))
