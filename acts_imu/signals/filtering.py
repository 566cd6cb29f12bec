"""Zero-phase filters for signals that fit in memory."""

from __future__ import annotations

import functools

import numpy as np

from acts_imu.signals.resampling import bridge


def low_pass(values: np.ndarray, rate_hz: float, cutoff_hz: float, order: int = 4) -> np.ndarray:
    """Butterworth, forward and back along the first axis. Missing samples stay missing."""
    from scipy import signal

    if cutoff_hz >= rate_hz / 2 or len(values) < 2:
        return np.array(values, float)
    filled = bridge(values.reshape(len(values), -1)).reshape(values.shape)
    sections = _sections(order, cutoff_hz, rate_hz)
    padding = min(len(values) - 1, round(2.5 * rate_hz / cutoff_hz))
    smooth = signal.sosfiltfilt(sections, filled.astype(float), axis=0, padlen=padding)
    return np.where(np.isfinite(values), smooth, np.nan)


@functools.lru_cache(maxsize=64)
def _sections(order: int, cutoff_hz: float, rate_hz: float) -> np.ndarray:
    from scipy import signal

    return signal.butter(order, cutoff_hz, fs=rate_hz, output="sos")
