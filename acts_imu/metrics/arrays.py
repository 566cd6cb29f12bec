"""Checks and small sums that the measures share."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from acts_imu.model.errors import InputError
from acts_imu.signals.filtering import low_pass


def as_profile(values: ArrayLike) -> np.ndarray:
    profile = np.asarray(values, float)
    if profile.ndim != 1:
        raise InputError(
            f"A profile has one value a sample, but this has shape {profile.shape}. "
            "Pass the magnitude: numpy.linalg.norm(values, axis=1)."
        )
    return profile


def as_vectors(values: ArrayLike, width: int | None = 3) -> np.ndarray:
    vectors = np.asarray(values, float)
    if vectors.ndim != 2 or width not in (None, vectors.shape[1]):
        raise InputError(
            f"Expected shape (time, {width or 'axis'}), not {vectors.shape}. Pass a row a sample."
        )
    return vectors


def check_rate(rate_hz: float) -> None:
    if not 0 < rate_hz < np.inf:
        raise InputError(f"The sampling rate is {rate_hz}. Give it in Hz, above 0.")


def magnitude(vectors: np.ndarray) -> np.ndarray:
    """The length of each row, several times quicker than `numpy.linalg.norm`."""
    return np.sqrt(np.einsum("ij,ij->i", vectors, vectors))


def mean(values: np.ndarray) -> float:
    """NaN for no values, without numpy's warning."""
    return float(values.mean(dtype=float)) if len(values) else np.nan


def correlation(first: np.ndarray, second: np.ndarray) -> float:
    """Pearson's r; NaN if either is constant."""
    if len(first) < 2 or not (np.ptp(first) > 0 and np.ptp(second) > 0):
        return np.nan
    first, second = first - first.mean(), second - second.mean()
    scale = np.sqrt((first @ first) * (second @ second))
    return float(np.clip(first @ second / scale, -1, 1)) if scale else np.nan


def band_pass(values: np.ndarray, rate_hz: float, band_hz: tuple[float, float]) -> np.ndarray:
    """Second-order Butterworth edges, forward and back. Missing samples stay missing."""
    low, high = band_hz
    return low_pass(values - low_pass(values, rate_hz, low, 2), rate_hz, high, 2)
