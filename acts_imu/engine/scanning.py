"""One kernel at every scale and every start: the best score, and the length that gave it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple, Protocol

import numpy as np

from acts_imu.engine.bank import Bank
from acts_imu.engine.correlation import Correlator
from acts_imu.signals.compiled import compiled
from acts_imu.signals.resampling import resize

VARIANCE_FLOOR = 0.5  # of the kernel's energy: keeps stillness and tiny look-alikes out
POSTURE_WEIGHT = 0.15  # of a difference in the channels' means, against one in their shape


class Scan(NamedTuple):
    score: np.ndarray
    length: np.ndarray


class Scanner(Protocol):
    def scan(self, values: np.ndarray, least: float) -> Scan:
        """A score under `least` may come out as -1."""


def _at_scales(kernel: np.ndarray, scales: Sequence[float], stride: int = 1) -> list[np.ndarray]:
    lengths = sorted({max(3, round(len(kernel) * scale / stride)) for scale in scales})
    return [resize(kernel, length) for length in lengths]


class PaperScanner:
    """One mean and one variance over the whole window."""

    def __init__(self, kernel: np.ndarray, scales: Sequence[float], backend: str) -> None:
        self.correlator = Correlator(_at_scales(kernel, scales), backend)

    def scan(self, values: np.ndarray, least: float) -> Scan:
        scores = self.correlator.scores(values)
        return Scan(scores.max(axis=0), self.correlator.bank.lengths[scores.argmax(axis=0)])


class RobustScanner:
    """Each channel centred on its own. With the kernel's energy E and length n, the score is
    product / sqrt(E (max(window's variance, 0.5 E) + 0.15 n |difference of the means|²)).

    To nominate candidates it is enough to look at every `stride`th row, and at the few directions
    that hold `energy_kept` of the kernel.
    """

    def __init__(
        self,
        kernel: np.ndarray,
        scales: Sequence[float],
        backend: str,
        stride: int = 1,
        energy_kept: float = 1.0,
    ) -> None:
        kernels = _at_scales(kernel, scales, stride)
        self.means = np.array([k.mean(axis=0) for k in kernels], np.float32)
        centred = [k - k.mean(axis=0) for k in kernels]
        self.energies = np.array([(k**2).sum() for k in centred])
        energy, axes = np.linalg.eigh(centred[-1].T @ centred[-1])
        needed = np.cumsum(energy) >= (1 - energy_kept) * energy.sum()
        needed[-1] = True
        self.axes = np.ascontiguousarray(axes[:, needed], np.float32)
        self.bank = Bank([k @ self.axes for k in centred], backend)

    def scan(self, values: np.ndarray, least: float) -> Scan:
        bank = self.bank
        out = Scan(np.full(len(values), -1, np.float32), np.ones(len(values), np.intp))
        # No window scores more than sqrt(its variance / 0.5 E), so a still block needs no FFT.
        needed = max(least, 0) ** 2 * VARIANCE_FLOOR * self.energies.min()
        lively = []
        for start in range(0, len(values), bank.hop):
            block, level, variance = _centre(values[start : start + bank.size])
            if variance >= needed:
                lively.append((start, block, level))
        for first in range(0, len(lively), bank.batch):
            batch = lively[first : first + bank.batch]
            products = bank.products([block @ self.axes for _, block, _ in batch])
            for (start, block, level), product in zip(batch, products):
                best = (part[start : start + bank.hop] for part in out)
                means = self.means - level
                _keep_best(product, block, means, self.energies, bank.lengths, least, *best)
        return out


def peaks(score: np.ndarray, least: float, distance: int, most: int | None = None) -> list[int]:
    """The starts that score at least `least`, and more than any within `distance` rows."""
    found = _peaks(np.asarray(score, np.float32), float(least), distance)
    return found[np.argsort(-score[found], kind="stable")[:most]].tolist()


@compiled
def _peaks(score: np.ndarray, least: float, distance: int) -> np.ndarray:
    found, count = np.empty(len(score) // (distance + 1) + 1, np.intp), 0
    for t in range(len(score)):
        if score[t] < least or score[t] <= 0:
            continue
        for step in range(1, distance + 1):
            if t >= step and score[t - step] >= score[t]:
                break
            if t + step < len(score) and score[t + step] > score[t]:
                break
        else:
            found[count] = t
            count += 1
    return found[:count]


@compiled
def _centre(block: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    rows, channels = block.shape
    level, out = np.zeros(channels, np.float32), np.empty_like(block)
    share, variance = np.float32(1 / rows), np.float32(0)
    for t in range(rows):
        for c in range(channels):
            level[c] += share * block[t, c]
    for t in range(rows):
        for c in range(channels):
            out[t, c] = block[t, c] - level[c]
            variance += out[t, c] * out[t, c]
    return out, level, float(variance)


@compiled
def _keep_best(
    products: np.ndarray,
    block: np.ndarray,
    means: np.ndarray,
    energies: np.ndarray,
    lengths: np.ndarray,
    least: float,
    score: np.ndarray,
    length: np.ndarray,
) -> None:
    rows, channels = block.shape
    sums, squares = np.zeros((rows + 1, channels)), np.zeros(rows + 1)
    for t in range(rows):
        energy = 0.0
        for c in range(channels):
            value = np.float64(block[t, c])
            sums[t + 1, c] = sums[t, c] + value
            energy += value * value
        squares[t + 1] = squares[t] + energy
    for k in range(len(lengths)):
        n, energy, share = lengths[k], energies[k], 1 / lengths[k]
        smallest = np.sqrt(VARIANCE_FLOOR) * energy  # that the denominator can be
        for t in range(min(len(score), rows - n + 1)):
            if products[k, t] <= max(least, score[t], 0.0) * smallest or energy == 0:
                continue
            level, posture = 0.0, 0.0
            for c in range(channels):
                mean = (sums[t + n, c] - sums[t, c]) * share
                level += mean * mean
                posture += (mean - means[k, c]) ** 2
            variance = max(squares[t + n] - squares[t] - n * level, VARIANCE_FLOOR * energy)
            value = products[k, t] / np.sqrt(energy * (variance + POSTURE_WEIGHT * n * posture))
            if value > score[t]:
                score[t], length[t] = min(value, 1.0), n
