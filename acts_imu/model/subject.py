"""The measurements of the person who wears the devices."""

from __future__ import annotations

from dataclasses import dataclass

from acts_imu.model.channels import SIDES
from acts_imu.model.errors import InputError, warn

TYPICAL_HEIGHT_M = 1.70
# The field of each length, and its share of body height (Drillis and Contini, 1966). The sternum
# is taken at 85% of the way from the hip (0.530) to the shoulder (0.818).
LENGTHS = {
    "upper_arm": ("upper_arm_length_m", 0.186),
    "forearm": ("forearm_length_m", 0.146),
    "sternum": ("sternum_height_m", 0.245),
}
# Wide enough for a child, narrow enough to catch centimetres and inches.
PLAUSIBLE_M = {
    "height_m": (0.4, 2.8),
    "upper_arm_length_m": (0.05, 0.6),
    "forearm_length_m": (0.05, 0.6),
    "sternum_height_m": (0.1, 1.8),
}


@dataclass(frozen=True, kw_only=True)
class Subject:
    """A person's measurements in metres. A length that is not given follows from the height.

    `upper_arm_length_m` runs from the shoulder's centre to the elbow's, `forearm_length_m` on to
    the wrist's, and `sternum_height_m` from the seat to the chest sensor. `side` is the arm that
    wears devices named without one, such as `wrist`.
    """

    height_m: float | None = None
    upper_arm_length_m: float | None = None
    forearm_length_m: float | None = None
    sternum_height_m: float | None = None
    side: str | None = None

    def __post_init__(self) -> None:
        for name, (least, most) in PLAUSIBLE_M.items():
            value = getattr(self, name)
            if value is not None and (isinstance(value, bool | str) or not least <= value <= most):
                raise InputError(
                    f"{name} is {value!r}. Give a number in metres, from {least} to {most}."
                )
        if self.side not in (None, *SIDES):
            raise InputError(f"side is {self.side!r}. Give left or right.")

    def length_m(self, part: str) -> float:
        """The length of `upper_arm` or `forearm`, or the height of the `sternum`."""
        name, share = LENGTHS[part]
        if (given := getattr(self, name)) is not None:
            return float(given)
        if self.height_m is None:
            warn(
                f"Distances are for a person of {TYPICAL_HEIGHT_M:.2f} m. Give height_m or the "
                "segment lengths with --subject."
            )
        return share * (self.height_m or TYPICAL_HEIGHT_M)
