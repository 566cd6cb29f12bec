"""Which device speaks for which arm."""

from __future__ import annotations

from collections.abc import Iterable

from acts_imu.kinematics.orientation import Plan, plan
from acts_imu.model.channels import SIDES, placement
from acts_imu.model.errors import InputError
from acts_imu.model.recording import Recording, Stream

PREFERRED_SEGMENTS = ("wrist", "hand", "upper_arm")


def arm_devices(devices: Iterable[str]) -> dict[str, str]:
    """The device for each arm: under `left` and `right` where names give a side, else under the
    device's own name. Two arms get the same segment if they can, so that they compare."""
    places = {device: placement(device) for device in devices}
    found: list[dict[str, str]] = [
        {
            place.side or device: device
            for device, place in places.items()
            if place and place[1] == s
        }
        for s in PREFERRED_SEGMENTS
    ]
    paired = [arms for arms in found if has_both(arms)]
    best = {name: device for arms in (*found[::-1], *paired[:1]) for name, device in arms.items()}
    if sided := {side: best[side] for side in SIDES if side in best}:
        return sided
    unplaced = {device: device for device, place in places.items() if place is None}
    return next(filter(None, found), unplaced)


def has_both(arms: Iterable[str]) -> bool:
    return set(SIDES) <= set(arms)


def trunk_device(devices: Iterable[str]) -> str | None:
    return next((device for device in devices if placement(device) == (None, "trunk")), None)


def unaffected_and_affected(affected: str | None) -> tuple[str, str]:
    """With neither named, the left arm takes the affected one's place, as the non-dominant arm
    does in the papers."""
    if affected not in (None, *SIDES):
        raise InputError(f"The affected side is '{affected}'. Give left or right.")
    return ("left", "right") if affected == "right" else ("right", "left")


def orientation_plans(recording: Recording, devices: Iterable[str | None]) -> dict[str, Plan]:
    """How to orient those devices that allow more than a guess at their tilt."""
    has = recording.motion.columns
    able = [d for d in devices if d and (has(d, "quat") or (has(d, "acc") and has(d, "gyr")))]
    plans = plan(recording, able) if able and len(recording.motion) else {}
    return {device: how for device, how in plans.items() if how.method != "tilt"}


def motion_devices(stream: Stream, sensors: Iterable[str] = ("acc", "gyr", "quat")) -> list[str]:
    return [d for d in stream.devices if any(stream.columns(d, sensor) for sensor in sensors)]
