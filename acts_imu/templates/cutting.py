"""Cutting a session into repetitions: step 1 of Lemmens et al. (2015), and where that fails."""

from __future__ import annotations

import numpy as np

from acts_imu.model.errors import InputError
from acts_imu.model.recording import Recording
from acts_imu.templates.pauses import RATE_HZ, Session, prepare, runs
from acts_imu.templates.tiling import LEAST_TASK_S, tile

LEAST_REST_S = 0.5


def cut_session(recording: Recording, count: int | None = None) -> list[tuple[float, float]]:
    """The onset and end in seconds of each repetition: `count` of them, or as many as there are."""
    session = prepare(recording)
    spans = _cut(session, count)
    if spans is None:
        raise InputError(f"{recording.name}: could not be cut into {count} repetitions.")
    return [(float(onset), float(end)) for onset, end in session.time_s[spans]]


def _cut(session: Session, count: int | None) -> np.ndarray | None:
    whole = np.searchsorted(session.path, [[0.002, 0.998]]).clip(0, len(session.path) - 1)
    if count == 1:
        return whole
    for threshold in np.geomspace(session.threshold, 0.4 * session.usual, 8):
        bouts = _bouts(session, threshold)
        size = np.diff(session.path[bouts])[:, 0]
        if len(bouts) > 1 and count in (None, len(bouts)) and size.max() < 1.7 * size.min():
            return bouts
    tiling = tile(session, count)
    if tiling and (count or tiling.merit > 0.3):
        return tiling.spans
    return None if count else whole


def _bouts(session: Session, threshold: float) -> np.ndarray:
    """Movement between rests. Stillness away from the posture of the start is a hold."""
    bouts: list[list[int]] = []
    for first, last in runs(session.activity > threshold):
        if bouts and (first - bouts[-1][1] < LEAST_REST_S * RATE_HZ or _away(session, *bouts[-1])):
            bouts[-1][1] = last
        else:
            bouts.append([first, last])
    spans = np.array(bouts, int).reshape(-1, 2)
    size = np.diff(session.path[spans])[:, 0]
    return spans[(np.diff(spans)[:, 0] >= LEAST_TASK_S * RATE_HZ) & (size > 0.2 * size.max())]


def _away(session: Session, first: int, last: int) -> bool:
    distance = np.linalg.norm(session.posture[first : last + 1] - session.posture[first], axis=1)
    return bool(distance[-1] > max(0.5 * distance.max(), 1.5))
