"""Cutting by likeness: the stretches between pauses that look most like one another.

Each stretch is described along its path, not along time, so that speed, holds and rests drop out.
Every stretch in turn is tried as the model; the one whose look-alikes cover most movement wins.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from acts_imu.signals.resampling import sample_at
from acts_imu.templates.pauses import RATE_HZ, Session, pauses

LEAST_TASK_S = 1.0
MOST_PAUSES = 300
MOST_STRETCHES = 12000
MOST_MODELS = 400
SHAPE_POINTS = 16
CHANCE = 0.4


@dataclass(frozen=True)
class Tiling:
    spans: np.ndarray
    merit: float


def shapes(session: Session, spans: np.ndarray) -> np.ndarray:
    """A unit vector for each span, whose products are correlations."""
    path = session.path
    along = np.linspace(path[spans[:, 0]], path[spans[:, 1]], SHAPE_POINTS + 1, axis=1)
    rows = np.interp(along, path, np.arange(len(path)))
    sums = np.cumsum(session.motion * np.gradient(path)[:, None], axis=0)
    means = np.diff(sample_at(sums, rows), axis=1)
    flat = (means - means.mean(axis=1, keepdims=True)).reshape(len(spans), -1)
    return (flat / np.maximum(np.linalg.norm(flat, axis=1, keepdims=True), 1e-30)).astype("f4")


def tile(session: Session, count: int | None) -> Tiling | None:
    lulls = pauses(session, MOST_PAUSES)
    first, last = np.triu_indices(len(lulls), 1)
    spans = np.c_[lulls[first, 1], lulls[last, 0]]
    size = np.diff(session.path[spans])[:, 0]
    fit = np.diff(spans)[:, 0] >= LEAST_TASK_S * RATE_HZ
    fit &= (size <= 2.5 / count) & (size >= 0.15 / count) if count else size <= 0.65
    keep = np.flatnonzero(fit)
    keep = keep[np.argsort((last - first)[keep], kind="stable")[:MOST_STRETCHES]]
    if not len(keep):
        return None
    first, last, spans, size = first[keep], last[keep], spans[keep], size[keep]
    shape = shapes(session, spans)
    stillness = 1 - np.minimum(session.activity[lulls].min(axis=1) / session.usual, 1)
    weight = size * (0.5 + 0.25 * (stillness[first] + stillness[last]))
    models = np.linspace(0, len(spans) - 1, min(MOST_MODELS, len(spans))).astype(int)

    def gains(model_shapes: np.ndarray, model_sizes: np.ndarray) -> np.ndarray:
        ratio = np.abs(np.log2(size[:, None] / model_sizes))
        likeness = shape @ model_shapes.T - 0.1 * ratio**2
        return weight[:, None] * (likeness - CHANCE)

    gain = gains(shape[models], size[models])
    chosen = _schedule(first, last, gain, count)
    merits = np.array(
        [
            gain[c, m].sum() - gain[c, m].max() if len(c) > 1 else -np.inf
            for m, c in enumerate(chosen)
        ]
    )
    best = [chosen[m] for m in np.argsort(-merits)[:20] if np.isfinite(merits[m])]
    if not best:
        return None
    for _ in range(2):
        means = np.array([shape[c].mean(axis=0) for c in best])
        means /= np.linalg.norm(means, axis=1, keepdims=True)
        gain = gains(means, np.array([np.median(size[c]) for c in best]))
        best = [c for c in _schedule(first, last, gain, count) if len(c) > 1]
        if not best:
            return None

    def merit(c: np.ndarray) -> float:
        others = shape[c].sum(axis=0) - shape[c]
        likeness = (shape[c] * others).sum(axis=1) / np.linalg.norm(others, axis=1)
        likeness -= 0.1 * np.log2(size[c] / np.median(size[c])) ** 2
        return float(weight[c] @ (likeness - CHANCE)) / (1 - CHANCE) * (1 - 0.5 / len(c))

    winner = max(best, key=merit)
    return Tiling(spans[winner], merit(winner))


def _schedule(
    first: np.ndarray, last: np.ndarray, gain: np.ndarray, count: int | None
) -> list[np.ndarray]:
    """For each column of gains, the stretches without overlap that gain most: `count`, or any."""
    step, models = int(count is not None), gain.shape[1]
    total = np.full((last.max() + 1, (count or 0) + 1, models), -np.inf, np.float32)
    total[:, 0] = 0
    taken = np.full(total.shape, -1, np.int32)
    for pause in range(1, len(total)):
        total[pause] = total[pause - 1]
        if len(ending := np.flatnonzero(last == pause)):
            offers = total[first[ending], : total.shape[1] - step] + gain[ending, None]
            better = offers.max(axis=0) > total[pause, step:]
            total[pause, step:][better] = offers.max(axis=0)[better]
            taken[pause, step:][better] = ending[offers.argmax(axis=0)][better]
    chosen = []
    for model in range(models):
        pause, left, stretches = len(total) - 1, count or 0, []
        while pause > 0:
            if (stretch := taken[pause, left, model]) < 0:
                pause -= 1
            else:
                stretches.append(stretch)
                pause, left = first[stretch], left - step
        chosen.append(np.array(stretches[::-1], int))
    return chosen
