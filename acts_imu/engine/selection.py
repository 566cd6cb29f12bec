"""From overlapping hits to one detection for each thing that the person did."""

from __future__ import annotations

from bisect import bisect_left, insort
from collections.abc import Callable, Iterable

import numpy as np

from acts_imu.engine.task import Detection
from acts_imu.model.recording import Stream

OWN_OVERLAP = 0.2  # share of a detection that may lie in better ones of its task
RIVAL_OVERLAP = 0.4  # and in better ones of other tasks
SHARED_MOVEMENT = 0.25  # tasks that share less (one for each arm) can happen at once
BOUT_PAUSE_S = 1.0  # a cyclic task that goes on after this is still the same bout
RANK = 0


def select(found: list[Detection], coarse: Stream, *, rivals: bool) -> list[Detection]:
    kept = []
    for task in dict.fromkeys(one.task for one in found):
        own = [one for one in found if one.task is task]
        kept += _bouts(own, coarse) if task.whole.matcher.rhythm else _apart(own, OWN_OVERLAP)
    if rivals:
        kept = _apart(kept, RIVAL_OVERLAP, _are_rivals)
    return sorted(kept, key=lambda one: (one.hit.start, one.task.template.name))


def _rank(one: Detection) -> tuple[bool, bool, float, float]:
    s = one.hit.score
    level = one.detector.level
    s = [s, s / level.typical, level.standing(s), s - level.typical / 2][RANK]
    return not one.passes, one.passes and one.hit.strained, -s, one.hit.start


def _apart(
    found: Iterable[Detection],
    allowed: float,
    compete: Callable[[Detection, Detection], bool] = lambda *_: True,
) -> list[Detection]:
    """Keep detections, best first, while at most `allowed` of each is already taken."""
    kept: list[Detection] = []
    longest = 0.0
    for one in sorted(found, key=_rank):
        start, stop = one.hit.start, one.hit.stop
        low, high = (bisect_left(kept, at, key=_start) for at in (start - longest, stop))
        taken = sum(
            other.hit.overlap(start, stop) for other in kept[low:high] if compete(one, other)
        )
        if taken <= allowed * (stop - start) and stop > start:
            insort(kept, one, key=_start)
            longest = max(longest, stop - start)
    return kept


def _start(one: Detection) -> float:
    return one.hit.start


def _are_rivals(one: Detection, other: Detection) -> bool:
    ours, theirs = (d.task.whole.matcher.pattern.movement for d in (one, other))
    shared = sum(min(share, theirs.get(device, 0.0)) for device, share in ours.items())
    return one.task is not other.task and shared >= SHARED_MOVEMENT


def _bouts(found: list[Detection], coarse: Stream) -> list[Detection]:
    """Whatever touches is one bout, with its best score."""
    rhythms = _joined([one for one in found if one.hit.is_bout], coarse)
    shapes = _apart((one for one in found if not one.hit.is_bout), OWN_OVERLAP)
    passing = _joined([one for one in rhythms + shapes if one.passes], coarse)
    near = [one for one in rhythms + shapes if not one.passes and _is_near(one)]
    return _apart(passing + near, OWN_OVERLAP)


def _is_near(one: Detection) -> bool:
    return one.hit.score >= one.task.least(one.detector)


def _joined(found: list[Detection], coarse: Stream) -> list[Detection]:
    joined: list[Detection] = []
    for one in sorted(found, key=_start):
        last = joined[-1] if joined else None
        if last is None or _pause_s(last, one, coarse) > BOUT_PAUSE_S:
            joined.append(one)
            continue
        best = max(last, one, key=lambda d: d.hit.score - d.threshold)
        stop = max(last.hit.stop, one.hit.stop)
        borders = max(last, one, key=lambda d: (not d.hit.is_bout, d.hit.score)).hit.borders
        joined[-1] = best._replace(
            hit=best.hit._replace(start=last.hit.start, stop=stop, borders=borders)
        )
    return joined


def _pause_s(earlier: Detection, later: Detection, coarse: Stream) -> float:
    runs = np.searchsorted(coarse.run_rows, [earlier.hit.start, later.hit.start], "right")
    return (later.hit.start - earlier.hit.stop) / coarse.rate_hz if runs[0] == runs[1] else np.inf
