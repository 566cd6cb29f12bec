"""A matcher with its threshold: what finds one task with one set of sensors."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from acts_imu.engine.elastic import gather
from acts_imu.engine.features import Sensor, View, sensors_of
from acts_imu.engine.hits import Hit
from acts_imu.engine.matcher import Matcher, Prepared, prepare_examples
from acts_imu.engine.resemblance import Variants
from acts_imu.engine.settings import Scoring
from acts_imu.engine.thresholds import Level, level_of, line_for
from acts_imu.model.template import Template


def sensors_used(template: Template, method: str) -> tuple[Sensor, ...]:
    """A magnetometer tells which way the person faces, which differs between lab and kitchen."""
    return tuple(s for s in sensors_of(template.channels) if s.kind != "mag" or method == "lemmens")


class Detector:
    def __init__(
        self, template: Template, scoring: Scoring, sensors: tuple[Sensor, ...] | None = None
    ) -> None:
        self.template = template
        self.matcher = Matcher.fit(
            template, scoring, sensors or sensors_used(template, scoring.method)
        )
        shape, rhythm = self.matcher.left_out()
        self.shape_level = level_of(shape, line_for(scoring))
        self.left_out = rhythm if self.matcher.rhythm else shape
        self.level: Level = level_of(rhythm, "rhythm") if self.matcher.rhythm else self.shape_level

    @property
    def view(self) -> View:
        return self.matcher.view

    def find(self, signal: Prepared, least: float) -> list[Hit]:
        """All that scores `least`, overlapping or not, and any part of a bout that might."""
        rhythm = self.matcher.rhythm
        if rhythm is None:
            return self._shapes(signal, least)
        # A cyclic task may keep its course (pick up, stir, put down) while its rhythm changes,
        # or the reverse, so either finds it. The two scores meet at the same standing.
        hits = self._shapes(signal, self.shape_level.score_at(self.level.standing(least)))
        hits = [hit._replace(score=self._as_rhythm(hit.score)) for hit in hits if not hit.strained]
        if len(signal.values) < rhythm.rows:
            return hits
        return hits + rhythm.bouts(rhythm.scores(signal.values), least)

    def score_within(self, signal: Prepared, start: int, stop: int) -> float:
        """The best score of anything that lies about where an event is said to be."""
        hits = self.matcher.shapes(signal.features, 0.0)
        near = (
            h for h in hits if h.overlap(start, stop) >= max(stop - start, h.stop - h.start) / 3
        )
        score = max((hit.score for hit in near), default=0.0)
        if self.matcher.rhythm is None or len(signal.values) < self.matcher.rhythm.rows:
            return score
        return max(
            self._as_rhythm(score), self.matcher.rhythm.scores(signal.values)[start:stop].max()
        )

    def _as_rhythm(self, score: float) -> float:
        standing = self.shape_level.standing(score)
        if standing <= 0:
            return self.level.score_at(standing)
        room = 1 - self.level.threshold
        return self.level.threshold + room * min(standing / self.shape_level.standing(1.0), 1.0)

    def _shapes(self, signal: Prepared, least: float) -> list[Hit]:
        hits = self.matcher.shapes(signal.features, least)
        return [hit for hit in hits if not self._is_counterexample(signal, hit)]

    @cached_property
    def _for_and_against(self) -> tuple[Variants, Variants] | None:
        """Counterexamples are lined up with the kernel, just as a hit on them would be."""
        prepared = prepare_examples(self.template.counterexamples, self.template, self.view)
        hits = [self.matcher.best_shape(one.features) for one in prepared]
        against = [self._window(one, h) for one, h in zip(prepared, hits) if h and len(h.path)]
        pattern = self.matcher.pattern
        examples = np.array([pattern.kernel, *(pattern.repetitions @ pattern.mixing)])
        return (Variants.of(examples), Variants.of(np.array(against))) if against else None

    def _window(self, signal: Prepared, hit: Hit) -> np.ndarray:
        return gather(signal.features, hit.path) @ self.matcher.pattern.mixing

    def _is_counterexample(self, signal: Prepared, hit: Hit) -> bool:
        """Whether it is more like a known look-alike than like the task or any repetition."""
        if self._for_and_against is None or not len(hit.path):
            return False
        (examples, against), window = self._for_and_against, self._window(signal, hit)
        return against.best(window) > examples.best(window)
