"""Lining up two (time, column) series that have clocks, rates and gaps of their own."""

from __future__ import annotations

import numpy as np

GAP_STEPS = 2.5  # nothing is interpolated across more than this many usual steps
LEAST_OVERLAP = 0.5  # of the most that any lag gives
FEWEST_SAMPLES = 10
LONGEST_GRID = 2**20
# A repeated movement matches nearly as well a cycle off. Among such peaks the longest overlap wins.
OVERLAP_BONUS = 0.1


def typical_step(time: np.ndarray) -> float:
    return float(np.median(np.diff(time))) if len(time) > 1 else np.inf


def values_at(time: np.ndarray, values: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Linear interpolation that is NaN in gaps, beyond the ends and next to a missing value."""
    step = typical_step(time) if len(time) > 1 else 1.0
    after = np.searchsorted(time, wanted - 1e-3 * step).clip(0, len(time) - 1)
    before = np.maximum(after - 1, 0)
    span = time[after] - time[before]
    between = (time[before] < wanted) & (wanted < time[after]) & (span <= GAP_STEPS * step)
    share = np.where(between, wanted - time[before], np.nan) / np.where(between, span, 1)
    blend = values[before] + share[:, None] * (values[after] - values[before])
    return np.where((np.abs(time[after] - wanted) <= 1e-3 * step)[:, None], values[after], blend)


def find_lag(
    time_a: np.ndarray, a: np.ndarray, time_b: np.ndarray, b: np.ndarray
) -> tuple[float, float]:
    """How much later things happen in `a` than in `b`, and the columns' mean correlation there.

    Where there is nothing to go by, that is 0 and NaN.
    """
    if min(len(time_a), len(time_b)) < FEWEST_SAMPLES:
        return 0.0, np.nan
    longest = max(np.ptp(time_a), np.ptp(time_b))
    step = max(min(typical_step(time_a), typical_step(time_b)), longest / LONGEST_GRID)
    a, b = (
        values_at(time, values, np.arange(time[0], time[-1] + step / 2, step))
        for time, values in ((time_a, a), (time_b, b))
    )
    found = [one for x, y in zip(a.T, b.T) if (one := correlations(x, y)) is not None]
    if not found:
        return 0.0, np.nan
    correlation, overlap = np.mean(found, axis=0)
    sides = np.pad(correlation, 1, constant_values=-np.inf)
    peaks = np.flatnonzero((correlation >= sides[:-2]) & (correlation >= sides[2:]))
    best = peaks[(correlation + OVERLAP_BONUS * overlap)[peaks].argmax()]
    shift = best - (len(b) - 1) + _between_samples(*sides[best : best + 3])
    return round(float(time_a[0] - time_b[0] + shift * step), 6), float(correlation[best])


def correlations(a: np.ndarray, b: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Pearson's r at every shift, over the samples that both have, and the share of such samples.

    r is 0 where they overlap too little. None if either never varies.
    """
    from scipy.signal import correlate

    has_a, has_b = np.isfinite(a), np.isfinite(b)
    if min(has_a.sum(), has_b.sum()) < FEWEST_SAMPLES or not np.ptp(a[has_a]) * np.ptp(b[has_b]):
        return None
    a, b = (np.nan_to_num((x - np.nanmean(x)) / np.nanstd(x)) for x in (a, b))
    in_a, in_b = has_a.astype(float), has_b.astype(float)
    count = np.maximum(correlate(in_a, in_b).round(), 1)
    mean_a, mean_b = correlate(a, in_b) / count, correlate(in_a, b) / count
    covariance = correlate(a, b) / count - mean_a * mean_b
    variances = (correlate(a * a, in_b) / count - mean_a**2) * (
        correlate(in_a, b * b) / count - mean_b**2
    )
    overlap = count / count.max()
    usable = (overlap >= LEAST_OVERLAP) & (variances > 1e-9)
    return np.where(usable, covariance, 0) / np.sqrt(np.where(usable, variances, 1)), overlap


def _between_samples(before: float, peak: float, after: float) -> float:
    """The top of the parabola through a peak and its neighbours, from -0.5 to 0.5."""
    bend = before - 2 * peak + after
    if peak > 1 - 1e-9 or min(before, after) <= 0 or bend >= 0:
        return 0.0
    return (before - after) / bend / 2
