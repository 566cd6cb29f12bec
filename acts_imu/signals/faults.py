"""What can be wrong with a sensor, found in one pass over a stream."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from acts_imu.model.channels import GRAVITY_M_S2

# Just under the narrowest ranges that are made: 1.5 g and 125 deg/s.
NARROWEST_RANGE = {"acc": 1.4 * GRAVITY_M_S2, "gyr": 2.1}
LEAST_CLIPPED = 5  # samples in a plateau at an axis's extreme; fewer happen by rounding
LEAST_IDLE_S = 5.0  # noise changes some axis sooner than this


@dataclass
class Faults:
    """Of one sensor. Give `add` its (row, axis) blocks in order. Spans are of rows."""

    sensor: str
    missing: list[tuple[int, int]] = field(default_factory=list)
    repeating: list[tuple[int, int]] = field(default_factory=list)  # no axis changes at all
    _plateaus: dict[tuple[int, int], tuple[float, int]] = field(default_factory=dict)

    def add(self, first_row: int, values: np.ndarray, rate_hz: float) -> None:
        axes = np.ascontiguousarray(values.T)
        _extend(self.missing, first_row, np.isnan(axes).any(axis=0), 1)
        same = axes[:, 1:] == axes[:, :-1]
        frozen = same.all(axis=0)
        _extend(self.repeating, first_row + 1, frozen, LEAST_IDLE_S * rate_hz)
        if self.sensor in NARROWEST_RANGE:
            self._add_plateaus(axes, same, frozen)

    def _add_plateaus(self, axes: np.ndarray, same: np.ndarray, frozen: np.ndarray) -> None:
        for sign, reduce in ((1, np.fmax.reduce), (-1, np.fmin.reduce)):
            for axis, extreme in enumerate(reduce(axes, axis=1).tolist()):
                size, count = self._plateaus.get((axis, sign), (NARROWEST_RANGE[self.sensor], 0))
                if sign * extreme >= size:
                    flat = same[axis] & (axes[axis, 1:] == extreme)
                    if frozen[flat].sum() > LEAST_IDLE_S * 10 and frozen[flat].all():
                        continue  # asleep, on whatever it read last
                    count = int(flat.sum()) + (count if sign * extreme == size else 0)
                    self._plateaus[axis, sign] = sign * extreme, count

    @property
    def clipped(self) -> tuple[float, int] | None:
        """The value at which the sensor saturates, and how many samples stay there."""
        found = [plateau for plateau in self._plateaus.values() if plateau[1] >= LEAST_CLIPPED]
        return (min(size for size, _ in found), sum(n for _, n in found)) if found else None


def _extend(spans: list[tuple[int, int]], first_row: int, marked: np.ndarray, least: float) -> None:
    """Add the long stretches of marked rows, joining one that goes on from the block before."""
    borders = np.flatnonzero(np.diff(marked, prepend=False, append=False)).reshape(-1, 2)
    goes_on = (borders[:, 0] == 0) & bool(spans and spans[-1][1] >= first_row - 1)
    for start, stop in (first_row + borders[goes_on | (np.diff(borders)[:, 0] >= least)]).tolist():
        if start == first_row and goes_on.any():
            start = spans.pop()[0]
        spans.append((start, stop))
