"""How well a movement repeats itself, and how often. The search calls this: numpy only."""

from __future__ import annotations

import numpy as np

from acts_imu.signals.resampling import bridge, sample_at

TEMPO_RANGE = 1.5  # a bout may be this much faster or slower; under 2, which doubles the count
LEAST_SWING = 0.5  # of the usual amplitude; `oscillation` rings by a third where a bout stops


def moving_mean(values: np.ndarray, rows: float) -> np.ndarray:
    """The centred mean over a window that may be fractional. Near an end the window moves in."""
    rows = min(max(rows, 1.0), len(values))
    sums = np.concatenate([np.zeros((1, *values.shape[1:])), np.cumsum(values, axis=0)])
    first = np.clip(np.arange(len(values)) + 0.5 - rows / 2, 0, len(values) - rows)
    return (sample_at(sums, first + rows) - sample_at(sums, first)) / rows


def centred(values: np.ndarray) -> np.ndarray:
    """A (time, channel) array about its mean, with missing samples bridged."""
    values = np.nan_to_num(bridge(np.asarray(values, float).reshape(len(values), -1)))
    values = values - values[0]  # leaves a constant exactly zero
    return values - values.mean(axis=0)


def oscillation(values: np.ndarray, period_rows: float) -> np.ndarray:
    """What is left without changes of posture, which are slower than a cycle, and without jolts."""
    return moving_mean(values - moving_mean(values, period_rows), period_rows / 4)


def recurrence(swing: np.ndarray, period_rows: float) -> np.ndarray:
    """Around each row, how like the movement is to that one period on: from -1 to 1.

    This is the normalised square difference of pitch trackers, over two periods.
    """
    rows = np.arange(len(swing))
    before, after = (sample_at(swing, rows + side * period_rows / 2) for side in (-1, 1))
    inside = np.minimum(rows, rows[::-1]) >= period_rows / 2
    shared = moving_mean(inside * 2 * (before * after).sum(axis=1), 2 * period_rows)
    energy = moving_mean(inside * (before**2 + after**2).sum(axis=1), 2 * period_rows)
    return shared / np.maximum(energy, max(1e-9 * energy.max(), np.finfo(float).tiny))


def count_cycles(values: np.ndarray, rate_hz: float, period_s: float) -> int:
    """The cycles in one bout of (time, channel) values, whose period is roughly `period_s`.

    Swings are counted, not time divided, so a pause or a change of tempo does no harm.
    """
    if len(values) < 3:
        return 0
    values = centred(values)
    periods = period_s * rate_hz * np.geomspace(1 / TEMPO_RANGE, TEMPO_RANGE, 13)
    swing = oscillation(values, max(periods, key=lambda rows: _recurring_energy(values, rows)))
    main = swing @ np.linalg.eigh(swing.T @ swing)[1][:, -1]
    if not main.any():
        return 0
    amplitude = np.average(np.abs(main), weights=np.abs(main))  # stillness has no say
    sides = np.sign(main[np.abs(main) > LEAST_SWING * amplitude])
    return int(np.count_nonzero(np.diff(sides)) + 1) // 2


def _recurring_energy(values: np.ndarray, period_rows: float) -> float:
    swing = oscillation(values, period_rows)
    return float(recurrence(swing, period_rows) @ (swing**2).sum(axis=1))
