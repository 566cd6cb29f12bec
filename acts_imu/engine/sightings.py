"""The evidence on how devices sat: likely executions, found in a way that no rotation affects,
and the times at which a device may have been taken off."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from acts_imu.engine.detector import Detector
from acts_imu.engine.elastic import gather
from acts_imu.engine.hits import Hit
from acts_imu.engine.pieces import Piece, stretches_of
from acts_imu.engine.rotations import agreement, turned
from acts_imu.engine.task import Task
from acts_imu.model.recording import Stream

MOST_A_PIECE = 12  # for each task
LEAST_STANDING = -0.3
FRAME_ROWS = 64  # 4 s
LEAST_OFF_S = 15.0  # to take a band off and put it on again
STILL_RANGE = {"acc": 0.2, "gyr": 0.05}  # m/s² and rad/s within a frame, for a device lying down
ABSENT_WEIGHT = 10  # time without samples is a likelier time for it than time without movement


@dataclass(frozen=True, eq=False)
class Sighting:
    hit: Hit
    detector: Detector
    window: np.ndarray  # its robust features, lined up with the detector's pattern
    promise: float  # its standing on the features that ignore rotation

    @cached_property
    def crosses(self) -> dict[str, np.ndarray]:
        return agreement(self.window, self.detector.matcher.pattern, self.detector.view)

    def standing(self, rotations: Mapping[str, np.ndarray]) -> float:
        pattern = self.detector.matcher.pattern
        window = turned(self.window, self.detector.view.sensors, rotations) @ pattern.mixing
        return self.detector.shape_level.standing(self.detector.matcher.resemblance(window))


def sight(piece: Piece, task: Task, unturnable: Task) -> list[Sighting]:
    sightings = []
    for finder, start, stop, _ in unturnable.stretches(piece):
        detector, level = task.detector(finder.view.sensors), finder.level
        signal = piece.prepared(finder.view, start, stop)
        for hit in finder.matcher.shapes(
            signal.features, level.score_at(LEAST_STANDING), MOST_A_PIECE
        ):
            if owned := piece.own(hit.shifted(start)):
                first = max(int(hit.path[0]) - 32, 0)
                features = detector.view.features(signal.values[first : int(hit.path[-1]) + 33])
                window = gather(features, hit.path - first)
                sightings.append(Sighting(owned, detector, window, level.standing(hit.score)))
    return sightings


def idleness(piece: Piece) -> dict[str, np.ndarray]:
    """For each device and frame of a piece: 0 if it moved, 1 if it lay still, more if absent."""
    values = piece.values[piece.start - piece.first : piece.stop - piece.first]
    frames = values[: len(values) // FRAME_ROWS * FRAME_ROWS].reshape(
        -1, FRAME_ROWS, values.shape[1]
    )
    spread = np.ptp(frames[:, ::4], axis=1).reshape(len(frames), len(piece.sensors), 3).max(axis=2)
    idle: dict[str, np.ndarray] = {}
    for sensor, range_ in zip(piece.sensors, spread.T):
        own = np.where(np.isnan(range_), ABSENT_WEIGHT, range_ < STILL_RANGE[sensor.kind])
        idle[sensor.device] = np.minimum(idle.get(sensor.device, own), own)
    return idle


def breaks(coarse: Stream, frames: np.ndarray, idle: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The rows at which one device may have been put on again, and how long it was off there.
    `frames` are the first rows of the frames that `idle` describes."""
    found = [
        (frames[(start + stop) // 2], idle[start:stop].sum() * FRAME_ROWS / coarse.rate_hz)
        for start, stop in stretches_of(idle > 0)
        if (stop - start + 1) * FRAME_ROWS >= LEAST_OFF_S * coarse.rate_hz
    ]
    for (first, stop, onset_s), (_, _, next_s) in pairwise(coarse.runs()):
        if (gap_s := next_s - onset_s - (stop - first) / coarse.rate_hz) >= LEAST_OFF_S:
            found.append((stop, ABSENT_WEIGHT * gap_s))
    rows, lengths = np.array(sorted(found)).reshape(-1, 2).T
    return rows.astype(int), lengths
