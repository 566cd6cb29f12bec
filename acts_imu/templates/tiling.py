"""Cutting by likeness: the stretches between pauses that look most like one another.

A stretch is described along its path, not along time, so that speed, holds and rests drop out.
Many stretches are tried as the model; the one whose look-alikes cover most movement wins.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np

from acts_imu.signals.resampling import sample_at
from acts_imu.templates.pauses import LEAST_TURN_M_S2, RATE_HZ, Session, pauses

LEAST_TASK_S = 1.0  # a fast arm exercise takes 2 s
SHAPE_POINTS = 16  # along the path; few, so that the strokes within a task need not line up
CHANCE = 0.4  # the correlation that unrelated strokes of one arm reach
DOUBLING_COST = 0.1  # of likeness, for twice the path, or four times the duration, of the model
POSTURE_COST = 0.2  # of likeness, for starting and ending one standard deviation from the model
MOST_APART = 0.5  # in variances; further is another posture altogether, as when the idle arm moves
# These bound time and memory.
MOST_PAUSES = 400
MOST_STRETCHES = 12_000
MOST_MODELS = 300
FINALISTS = 12
ROUNDS = 3
MOST_CELLS = 2**23


class Tiling(NamedTuple):
    spans: np.ndarray
    merit: float  # 1 if copies of one movement fill the session, 0 if they are alike by chance


class _Looks(NamedTuple):
    """What is compared, a row for each stretch or model."""

    shape: np.ndarray  # unit vectors, whose products are correlations
    ends: np.ndarray  # the first and last posture
    log_path: np.ndarray
    log_duration: np.ndarray

    def take(self, rows: np.ndarray) -> _Looks:
        return _Looks(*(values[rows] for values in self))

    def means(self, groups: list[np.ndarray]) -> _Looks:
        shape, *rest = (np.array([values[rows].mean(axis=0) for rows in groups]) for values in self)
        return _Looks(_unit(shape), *rest)

    def likeness(self, models: _Looks) -> np.ndarray:
        """(stretch, model), at most 1."""
        longer = np.abs(self.log_duration[:, None] - models.log_duration)
        doublings = (self.log_path[:, None] - models.log_path) ** 2 + np.maximum(longer - 1, 0) ** 2
        # People return to one posture more exactly than they reach one: this tells rest from hold.
        apart = (self.ends**2).sum(axis=1)[:, None] + (models.ends**2).sum(axis=1)
        apart = np.minimum(apart - 2 * self.ends @ models.ends.T, MOST_APART)
        return self.shape @ models.shape.T - DOUBLING_COST * doublings - POSTURE_COST * apart


@dataclass(frozen=True)
class _Stretches:
    first: np.ndarray  # the number of the pause before
    last: np.ndarray  # and after
    spans: np.ndarray
    weight: np.ndarray  # the share of the path, less if the pauses are not still
    looks: _Looks

    def like(self, models: _Looks, count: int | None) -> list[np.ndarray]:
        """For each model that has several, its look-alikes."""
        gain = self.weight[:, None] * (self.looks.likeness(models) - CHANCE)
        return [rows for rows in schedule(self.first, self.last, gain, count) if len(rows) > 1]

    def shifted(self, rows: np.ndarray) -> list[np.ndarray]:
        """The same stretches, each with an end moved to the next pause, in every way."""
        moved = [
            self.numbers[self.first[rows] + early, self.last[rows] + late]
            for early, late in product((-1, 0, 1), repeat=2)
        ]
        return [each[each >= 0] for each in moved if (each >= 0).any()]

    @cached_property
    def numbers(self) -> np.ndarray:
        """The stretch between two pauses, or -1; also for one pause beyond either end."""
        numbers = np.full((self.last.max() + 2,) * 2, -1)
        numbers[self.first, self.last] = np.arange(len(self.first))
        return numbers

    def merit(self, rows: np.ndarray) -> float:
        """Each is compared with the mean of the others, so none vouches for itself."""
        own = self.looks.take(rows)
        others = [(values.sum(axis=0) - values) / (len(rows) - 1) for values in own]
        likeness = own.likeness(_Looks(_unit(others[0]), *others[1:])).diagonal()
        merit = float(self.weight[rows] @ (likeness - CHANCE)) / (1 - CHANCE)
        return merit * (1 - 0.5 / len(rows))  # pairs of repetitions are just as alike


def tile(session: Session, count: int | None) -> Tiling | None:
    """The best two or more (or `count`) stretches, or None if the pauses allow no such cut."""
    stretches = _stretches(session, count)
    if stretches is None:
        return None
    cells = (stretches.last.max() + 1) * ((count or 0) + 1)
    models = min(MOST_MODELS, len(stretches.spans), MOST_CELLS // cells)
    tried = np.linspace(0, len(stretches.spans) - 1, models).astype(int)
    found = stretches.like(stretches.looks.take(tried), count)
    for _ in range(ROUNDS):  # a mean is a better model than any one stretch
        distinct = {rows.tobytes(): rows for rows in found}.values()
        found = sorted(distinct, key=stretches.merit)[-FINALISTS:]
        if not found:
            return None
        groups = [group for rows in found for group in stretches.shifted(rows)]
        found += stretches.like(stretches.looks.means(groups[-models:]), count)
    best = max(found, key=stretches.merit)
    return Tiling(stretches.spans[best], stretches.merit(best))


def _stretches(session: Session, count: int | None) -> _Stretches | None:
    lulls = pauses(session, MOST_PAUSES)
    first, last = np.triu_indices(len(lulls), 1)
    spans = np.c_[lulls[first, 1], lulls[last, 0]]
    path, rows = session.path_of(spans), spans[:, 1] - spans[:, 0]
    fits = (rows >= LEAST_TASK_S * RATE_HZ) & (path <= (2.5 / count if count else 2 / 3))
    keep = np.flatnonzero(fits)
    if len(keep) < 2 or (count or 0) >= len(lulls):
        return None
    keep = keep[np.argsort((last - first)[keep], kind="stable")[:MOST_STRETCHES]]
    first, last, spans, path, rows = (values[keep] for values in (first, last, spans, path, rows))
    lowest = np.array([session.activity[begin : end + 1].min() for begin, end in lulls])
    unrest = np.minimum(lowest / session.usual, 1)
    ends = session.posture[spans].reshape(len(spans), -1)
    ends = ends / max(np.sqrt(2 * session.posture.var(axis=0).sum()), LEAST_TURN_M_S2)
    looks = _Looks(_shapes(session, spans), ends, np.log2(path), np.log2(rows))
    return _Stretches(first, last, spans, path * (1 - (unrest[first] + unrest[last]) / 4), looks)


def _shapes(session: Session, spans: np.ndarray) -> np.ndarray:
    path = session.path
    along = np.linspace(path[spans[:, 0]], path[spans[:, 1]], SHAPE_POINTS + 1, axis=1)
    sums = np.cumsum(session.motion * np.gradient(path)[:, None], axis=0)
    means = np.diff(sample_at(sums, np.interp(along, path, np.arange(len(path)))), axis=1)
    return _unit((means - means.mean(axis=1, keepdims=True)).reshape(len(spans), -1))


def _unit(vectors: np.ndarray) -> np.ndarray:
    lengths = np.linalg.norm(vectors, axis=1, keepdims=True)
    return (vectors / np.where(lengths > 0, lengths, 1)).astype(np.float32)


def schedule(
    first: np.ndarray, last: np.ndarray, gain: np.ndarray, count: int | None
) -> list[np.ndarray]:
    """Weighted interval scheduling, for each column of `gain`: `count` intervals, or any number.

    Gives the rows of those that gain most and at most touch; none if the count cannot be met.
    """
    step, wanted = (0, 0) if count is None else (1, count)
    total = np.full((last.max() + 1, wanted + 1, gain.shape[1]), -np.inf, np.float32)
    total[:, 0] = 0
    taken = np.full(total.shape, -1, np.int32)
    for point in range(1, len(total)):
        total[point] = total[point - 1]
        if len(ending := np.flatnonzero(last == point)):
            offers = total[first[ending], : wanted + 1 - step] + gain[ending, None].astype("f4")
            best = offers.max(axis=0)
            better = best > total[point, step:]
            total[point, step:][better] = best[better]
            taken[point, step:][better] = ending[offers.argmax(axis=0)][better]

    def trace(column: int) -> np.ndarray:
        point, left, rows = len(total) - 1, wanted, []
        while point > 0:
            if (row := taken[point, left, column]) < 0:
                point -= 1
            else:
                rows.append(row)
                point, left = first[row], left - step
        return np.array(rows[::-1], int)

    return [trace(column) for column in range(gain.shape[1])]
