"""A stretch that looks like a task."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

_NONE = np.empty(0)


class Hit(NamedTuple):
    """All positions are fractional rows at the rate of the search."""

    score: float
    start: float
    stop: float
    anchor: float  # decides which block reports it, so that exactly one does
    borders: np.ndarray = _NONE  # of the phases; NaN beyond a first or last one that is missing
    path: np.ndarray = _NONE  # the row that matches each row of the kernel
    strained: bool = False  # needed a pause, and so yields to any hit that did not

    @property
    def is_bout(self) -> bool:
        """Found by its rhythm, so without phases."""
        return not len(self.borders)

    def shifted(self, rows: float) -> Hit:
        return self._replace(
            start=self.start + rows,
            stop=self.stop + rows,
            anchor=self.anchor + rows,
            borders=self.borders + rows,
            path=self.path + rows,
        )

    def within(self, start: float, stop: float) -> Hit:
        return self._replace(
            start=max(self.start, start),
            stop=min(self.stop, stop),
            borders=np.clip(self.borders, start, stop),
        )

    def overlap(self, start: float, stop: float) -> float:
        return max(min(self.stop, stop) - max(self.start, start), 0.0)
