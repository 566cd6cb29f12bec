"""When a device was not on a body."""

from __future__ import annotations

import numpy as np

from acts_imu.model.channels import GRAVITY_M_S2
from acts_imu.model.recording import BLOCK_VALUES, Stream

EPOCH_S = 10.0
STILL_SD_M_S2 = 0.013 * GRAVITY_M_S2  # 13 mg, just above sensor noise: the value GGIR uses
STILL_DRIFT_M_S2 = 0.05 * GRAVITY_M_S2  # 50 mg, GGIR's range: a turn of 3° between two epochs
LEAST_NON_WEAR_S = 1800.0  # an arm, even a paretic one, is seldom that still for half an hour


def non_wear(
    stream: Stream, device: str, *, least_s: float = LEAST_NON_WEAR_S
) -> list[tuple[float, float]]:
    """Onset and end, in seconds, of each long stretch in which a device lay perfectly still.

    Time in which the device gave no samples counts as still if it woke up lying the same way,
    since many devices sleep when they lie still. So a stretch may span gaps. Nothing is found for
    a device without an accelerometer.
    """
    columns = stream.columns(device, "acc")
    if columns is None or not len(stream) or stream.end_s - stream.run_onsets_s[0] < least_s:
        return []
    epochs = _epochs(stream, columns)
    onset_s, end_s, spread, mean = epochs[:, 0], epochs[:, 1], epochs[:, 2], epochs[:, 3:]
    still = spread < STILL_SD_M_S2
    unmoved = np.abs(np.diff(mean, axis=0)).max(axis=1) < STILL_DRIFT_M_S2
    joined = still[:-1] & still[1:] & unmoved
    first = np.flatnonzero(still & ~np.r_[False, joined])
    last = np.flatnonzero(still & ~np.r_[joined, False])
    stretches = zip(onset_s[first].tolist(), end_s[last].tolist())
    return [(onset, end) for onset, end in stretches if end - onset >= least_s]


def _epochs(stream: Stream, columns: list[int]) -> np.ndarray:
    """A row for each epoch with samples: onset, end, largest SD of an axis, and the three means."""
    length = max(round(EPOCH_S * stream.rate_hz), 2)
    found = []
    for start, stop in stream.blocks(length * (BLOCK_VALUES // len(stream.channels) // length + 1)):
        acc = stream.read(start, stop).T[columns]
        known = np.isfinite(acc).all(axis=0)
        acc = np.where(known, acc, np.float64(0))
        first = np.arange(0, stop - start, length)
        count = np.add.reduceat(known, first, dtype=int)
        mean = np.add.reduceat(acc, first, axis=1) / np.maximum(count, 1)
        variance = np.add.reduceat(acc * acc, first, axis=1) / np.maximum(count, 1) - mean**2
        spread = np.sqrt(np.maximum(variance.max(axis=0), 0))
        borders_s = stream.time(start, start + 1) + np.r_[first, stop - start] / stream.rate_hz
        found.append(np.column_stack([borders_s[:-1], borders_s[1:], spread, *mean])[count > 0])
    return np.concatenate(found)
