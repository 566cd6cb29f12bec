"""One task through a whole search, with whichever of its sensors work at the time."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from acts_imu.engine.detector import Detector, sensors_used
from acts_imu.engine.elastic import LONGEST_PAUSE
from acts_imu.engine.features import Sensor
from acts_imu.engine.hits import Hit
from acts_imu.engine.pieces import Piece
from acts_imu.engine.settings import Scoring
from acts_imu.engine.thresholds import NEAR_MISS, SENSITIVITIES
from acts_imu.model.template import Template

LEAST_MOVEMENT = 0.1  # share of a task's movement that the remaining sensors must have seen
FILTER_REACH_S = 6.0  # the filters of the features together reach less far than this


class Detection(NamedTuple):
    hit: Hit
    task: Task
    detector: Detector
    threshold: float

    @property
    def passes(self) -> bool:
        return self.hit.score >= self.threshold


class Task:
    def __init__(
        self,
        template: Template,
        scoring: Scoring,
        sensitivity: str = "normal",
        threshold: float | None = None,
    ) -> None:
        self.template, self.scoring = template, scoring
        self._sensitivity, self._given_threshold = SENSITIVITIES[sensitivity], threshold
        self.sensors = sensors_used(template, scoring.method)
        self.whole = Detector(template, scoring)
        self._detectors = {self.sensors: self.whole}
        self.depth = NEAR_MISS
        self._lock = threading.Lock()
        # What a background or a review moved the stored threshold by carries over to fewer sensors.
        is_stored = (scoring.method, scoring.match) == ("robust", "both")
        self._learnt = self.whole.level.standing(template.threshold) if is_stored else 0.0

    @property
    def reach(self) -> int:
        """How many rows to each side of its anchor can bear on a hit."""
        matcher = self.whole.matcher
        lengths = 2 * max(matcher.scales) + LONGEST_PAUSE + 1
        seconds = FILTER_REACH_S + 4 * (self.template.cycle_s or 0)
        return round(lengths * len(matcher.pattern) + seconds * matcher.view.preparation.rate_hz)

    def can_use(self, sensors: tuple[Sensor, ...]) -> bool:
        devices = {sensor.device for sensor in sensors if sensor.kind != "mag"}
        movement = self.whole.matcher.pattern.movement
        return sum(movement[device] for device in devices) >= LEAST_MOVEMENT

    def detector(self, sensors: tuple[Sensor, ...]) -> Detector:
        with self._lock:
            if sensors not in self._detectors:
                self._detectors[sensors] = Detector(self.template, self.scoring, sensors)
            return self._detectors[sensors]

    def threshold(self, detector: Detector) -> float:
        if self._given_threshold is not None:
            return self._given_threshold
        return detector.level.score_at(self._learnt + self._sensitivity)

    def least(self, detector: Detector) -> float:
        """The lowest score worth finding."""
        return self.threshold(detector) + self.depth * detector.level.margin

    def stretches(self, piece: Piece) -> Iterator[tuple[Detector, int, int, np.ndarray | None]]:
        """Each stretch of a piece with the detector for the sensors that work throughout it, and
        the rows in which no others do (None for all)."""
        for sensors, start, stop, needed in piece.working(self.sensors, self.reach):
            if self.can_use(sensors):
                yield self.detector(sensors), start, stop, needed

    def find(self, piece: Piece) -> list[Detection]:
        """Hits and near misses."""
        found = []
        for detector, start, stop, needed in self.stretches(piece):
            threshold, least = self.threshold(detector), self.least(detector)
            for hit in detector.find(piece.prepared(detector.view, start, stop), least):
                if needed is None or needed[int(hit.start) : int(hit.stop) + 1].any():
                    owned = piece.own(hit.shifted(start))
                    found += [Detection(owned, self, detector, threshold)] if owned else []
        return found
