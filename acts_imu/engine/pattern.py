"""The mean of some repetitions, and how much each direction of the features is to be trusted."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from acts_imu.engine.features import View
from acts_imu.engine.warping import warp_onto
from acts_imu.signals.resampling import resize, sample_at

ENVELOPE_WEIGHT = 0.7  # against 1 for the other kinds of feature
SHRINKAGE = 0.3  # five repetitions cannot settle a full covariance
ALIGNING_ROUNDS = 1
LEAST_ROWS = 8


@dataclass(frozen=True, eq=False)
class Pattern:
    mean: np.ndarray  # (row, feature)
    mixing: np.ndarray  # (feature, feature): features @ mixing is what gets compared
    repetitions: np.ndarray  # (repetition, row, feature), lined up with the mean
    movement: dict[str, float]  # each device's share of the movement

    def __len__(self) -> int:
        return len(self.mean)

    @cached_property
    def kernel(self) -> np.ndarray:
        return self.mean @ self.mixing


def fit_pattern(repetitions: Sequence[np.ndarray], view: View, *, aligned: bool) -> Pattern:
    """Average features of repetitions: stretched evenly as in the paper, or also `aligned`, so
    that a phase which comes early in one and late in another is not smeared."""
    rows = max(int(np.median([len(repetition) for repetition in repetitions])), LEAST_ROWS)
    stretched = np.array([resize(repetition, rows) for repetition in repetitions])
    pattern = _weighed(stretched, view)
    for _ in range(ALIGNING_ROUNDS * aligned):
        paths = [warp_onto(pattern.kernel, one @ pattern.mixing) for one in stretched]
        pattern = _weighed(np.array(list(map(sample_at, stretched, paths))), view)
    return pattern


def _weighed(stack: np.ndarray, view: View) -> Pattern:
    devices, kinds = view.labels()
    mean = stack.mean(axis=0)
    mixing = _whitening(stack, kinds)
    variances = (mean @ mixing).var(axis=0)
    energy = {str(d): variances[devices == d].sum() + 1e-30 for d in dict.fromkeys(devices)}
    # An arm that lay idle in the lab will not at home.
    mixing *= np.sqrt(np.array([energy[device] for device in devices]) / max(energy.values()))
    if view.method == "lemmens":
        mixing = np.eye(len(kinds))
    movement = {device: part / sum(energy.values()) for device, part in energy.items()}
    return Pattern(mean.astype("f4"), mixing.astype("f4"), stack.astype("f4"), movement)


def kind_scales(variances: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Factors that bring each kind of feature to unit variance; 0 for a kind that is flat."""
    scales = np.zeros(len(kinds))
    for kind in dict.fromkeys(kinds):
        if (variance := variances[kinds == kind].mean()) > 0:
            scales[kinds == kind] = variance**-0.5
    return scales


def _whitening(stack: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """Turns down the directions in which repetitions differ from one another."""
    variances = stack.var(axis=1).mean(axis=0)
    # What varies by no more than float32's rounding does not vary.
    variances *= variances > (1e-6 * np.abs(stack).max(axis=(0, 1))) ** 2
    scales = kind_scales(variances, kinds) * np.where(kinds == "envelope", ENVELOPE_WEIGHT, 1)
    residual = (stack - stack.mean(axis=0)) * scales
    residual = (residual - residual.mean(axis=1, keepdims=True)).reshape(-1, len(kinds))
    spread, axes = np.linalg.eigh(residual.T @ residual / len(residual))
    spread = (1 - SHRINKAGE) * spread + SHRINKAGE * spread.mean() + 1e-6
    return scales[:, None] * (axes / np.sqrt(spread)) @ axes.T
