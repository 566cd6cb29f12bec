"""Changing the number of samples."""

from __future__ import annotations

import numpy as np


def sample_at(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Linear interpolation along the first axis, holding the end values beyond it."""
    rows = np.clip(rows, 0, len(values) - 1)
    below = rows.astype(np.intp)
    above = np.minimum(below + 1, len(values) - 1)
    share = (rows - below).reshape(rows.shape + (1,) * (values.ndim - 1))
    return values[below] * (1 - share) + values[above] * share


def resize(values: np.ndarray, length: int) -> np.ndarray:
    """Stretch along the first axis to `length` samples, keeping both ends."""
    return sample_at(values, np.linspace(0, len(values) - 1, length))


def bridge(values: np.ndarray) -> np.ndarray:
    """A (time, channel) copy with missing samples interpolated. Empty channels stay NaN."""
    values = np.array(values)
    rows = np.arange(len(values))
    for column in values.T:
        known = np.isfinite(column)
        if known.any() and not known.all():
            column[~known] = np.interp(rows[~known], rows[known], column[known])
    return values
