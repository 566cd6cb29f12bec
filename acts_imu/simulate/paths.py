"""Joint paths as sums of minimum-jerk strokes (Flash and Hogan, 1985)."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Stroke(NamedTuple):
    onset_s: float
    duration_s: float
    change: np.ndarray  # of the joint vector


class JointPath:
    """Strokes may overlap: their changes add up."""

    def __init__(self, start: np.ndarray, strokes: Sequence[Stroke]) -> None:
        self._strokes = sorted(strokes, key=lambda stroke: stroke.onset_s)
        self._onsets = np.array([stroke.onset_s for stroke in self._strokes])
        self._ends = self._onsets + [stroke.duration_s for stroke in self._strokes]
        self._all_ended = np.maximum.accumulate(self._ends)
        self._before = np.cumsum([start, *(stroke.change for stroke in self._strokes)], axis=0)

    def at(self, time_s: np.ndarray) -> np.ndarray:
        """Position, velocity and acceleration at rising times, as (3, joint, time)."""
        first = int(np.searchsorted(self._all_ended, time_s[0], "right"))
        last = int(np.searchsorted(self._onsets, time_s[-1]))
        starts = np.searchsorted(time_s, self._onsets[first:last])
        stops = np.searchsorted(time_s, self._ends[first:last])

        # A stroke's whole change counts from its onset; what is still to come is taken off below.
        state = np.zeros((3, self._before.shape[1], len(time_s)))
        spans = np.diff(starts, prepend=0, append=len(time_s))
        state[0] = np.repeat(self._before[first : last + 1].T, spans, axis=1)
        for (onset, duration, change), start, stop in zip(self._strokes[first:last], starts, stops):
            shape = _still_to_come((time_s[start:stop] - onset) / duration, duration)
            state[:, :, start:stop] -= shape[:, None] * change[:, None]
        return state

    def moving(self, time_s: np.ndarray) -> np.ndarray:
        """Whether any stroke is under way at each time."""
        begun = np.searchsorted(self._onsets, time_s, "right")
        if not len(self._onsets):
            return np.zeros(len(time_s), bool)
        return (begun > 0) & (time_s < self._all_ended[begun - 1])


def _still_to_come(done: np.ndarray, duration_s: float) -> np.ndarray:
    """1 - (10 t³ - 15 t⁴ + 6 t⁵) and its two derivatives in time."""
    bell = done * (1 - done)
    return np.array(
        [
            1 - done * done * done * (10 + done * (6 * done - 15)),
            bell * bell * (-30 / duration_s),
            bell * (1 - 2 * done) * (-60 / duration_s**2),
        ]
    )
