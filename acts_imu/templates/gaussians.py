"""Sub-phases from a sum of Gaussians: step 4 of Lemmens et al. (2015)."""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from acts_imu.model.phases import Gaussian, Phases
from acts_imu.signals.resampling import bridge, resize

LEAST_PHASE_S = 0.5  # 8 samples at the rate of the search; anything matches fewer
MOST_PHASES = 6  # reach, grasp, lift, lower, release, return
MOST_GAUSSIANS = 8  # leaves room for two that are merged
LEAST_WIDTH_S = 0.06  # a spike is this wide after the 2.5 Hz low-pass
FIT_POINTS = 200  # the resultant is smooth: more points only cost time
FIT_STEPS = 20  # R² has settled to three digits by then
# The paper weighs these by eye.
LEAST_GAIN = 0.01  # of R², for one more Gaussian
OVERLAP_COST = 0.1  # of R², were all neighbours to coincide
LEAST_AREA = 0.05  # share of the whole, for a phase of its own
MOST_OVERLAP = 0.5  # share of the smaller of two neighbours, for a phase of its own


def fit_phases(resultant: np.ndarray, duration_s: float) -> Phases:
    """The sub-phases of a mean repetition, from its summed resultant. A flat one has one phase."""
    resultant = bridge(np.asarray(resultant, float)[:, None])[:, 0]
    peak = resultant.max(initial=0.0)
    if not (duration_s > 0 and peak > 0 and np.ptp(resultant) > 1e-6 * peak):
        return Phases()
    fit = _best_fit(resize(resultant / peak, FIT_POINTS), LEAST_WIDTH_S / duration_s)
    shares = np.linspace(0, 1, len(resultant))
    gaussians = [Gaussian(float(height * peak), centre, width) for height, centre, width in fit]
    curves = np.array([gaussian.at(shares) for gaussian in gaussians])
    return Phases(
        borders=_merged_borders(curves, LEAST_PHASE_S / duration_s),
        gaussians=tuple(gaussians[i] for i in np.argsort(-curves.sum(axis=1), kind="stable")),
        r_squared=_r_squared(resultant, curves),
    )


def _best_fit(target: np.ndarray, least_width: float) -> list[list[float]]:
    """Height, centre and width of each Gaussian, in order of time."""
    least_width = float(np.clip(least_width, 1 / len(target), 0.25))
    fit, residual = np.empty((0, 3)), target
    best, best_merit = fit, -np.inf
    for count in range(1, MOST_GAUSSIANS + 1):
        fit = _refine(np.vstack([fit, _largest_bump(residual, least_width)]), target, least_width)
        fit = fit[np.argsort(fit[:, 1])]
        curves = _curves(fit, len(target))
        residual = target - curves.sum(axis=0)
        overlap = _overlaps(curves).mean() if count > 1 else 0.0
        merit = _r_squared(target, curves) - OVERLAP_COST * overlap - LEAST_GAIN * count
        if merit > best_merit:
            best, best_merit = fit, merit
        if 1 - LEAST_GAIN * (count + 1) <= best_merit:  # not even a perfect fit would win
            break
    return best.tolist()


def _curves(fit: np.ndarray, length: int) -> np.ndarray:
    height, centre, width = fit.T[:, :, None]
    return height * np.exp(-0.5 * ((np.linspace(0, 1, length) - centre) / width) ** 2)


def _largest_bump(residual: np.ndarray, least_width: float) -> np.ndarray:
    """The Gaussian, from a coarse grid, that takes most out of a residual."""
    grid = np.meshgrid(1.0, np.linspace(0, 1, 41), np.geomspace(least_width, 0.3, 5))
    bumps = np.stack(grid, axis=-1).reshape(-1, 3)
    curves = _curves(bumps, len(residual))
    products = curves @ residual
    bumps[:, 0] = products / (curves**2).sum(axis=1)
    return bumps[np.argmax(bumps[:, 0] * np.abs(products))]


def _refine(fit: np.ndarray, target: np.ndarray, least_width: float) -> np.ndarray:
    from scipy.optimize import least_squares

    shares = np.linspace(0, 1, len(target))

    def residual(flat: np.ndarray) -> np.ndarray:
        return _curves(flat.reshape(-1, 3), len(target)).sum(axis=0) - target

    def jacobian(flat: np.ndarray) -> np.ndarray:
        height, centre, width = flat.reshape(-1, 3).T[:, :, None]
        z = (shares - centre) / width
        bell = np.exp(-0.5 * z**2)
        slope = height * bell * z / width
        return np.stack([bell, slope, slope * z], axis=1).reshape(len(flat), -1).T

    low, high = np.tile([1e-6, 0, least_width], len(fit)), np.tile([2.0, 1, 1], len(fit))
    start = np.clip(fit.ravel(), low, high)
    found = least_squares(residual, start, jacobian, (low, high), ftol=1e-3, max_nfev=FIT_STEPS)
    return found.x.reshape(-1, 3)


def _r_squared(target: np.ndarray, curves: np.ndarray) -> float:
    return max(float(1 - np.mean((target - curves.sum(axis=0)) ** 2) / target.var()), 0.0)


def _overlaps(curves: np.ndarray) -> np.ndarray:
    """The area that each curve shares with the next, as a share of the smaller one's."""
    areas = curves.sum(axis=1)
    shared = np.minimum(curves[:-1], curves[1:]).sum(axis=1)
    return shared / np.maximum(np.minimum(areas[:-1], areas[1:]), np.finfo(float).tiny)


def _intersection(earlier: np.ndarray, later: np.ndarray) -> float:
    """Where one curve gives way to the next, between their peaks."""
    first, last = sorted((int(earlier.argmax()), int(later.argmax())))
    # In logs, as both can be next to nothing during a hold.
    a, b = np.log(np.maximum([earlier, later], np.finfo(float).tiny))[:, first : last + 1]
    distance = np.abs(a - b)
    return float(first + np.flatnonzero(distance == distance.min()).mean()) / (len(earlier) - 1)


def _merged_borders(curves: np.ndarray, least_share: float) -> tuple[float, ...]:
    """Join neighbours, the most overlapping first, until each can stand as a phase."""
    while len(curves) > 1:
        borders = (0.0, *(_intersection(a, b) for a, b in pairwise(curves)), 1.0)
        overlaps = _overlaps(curves)
        small = (np.diff(borders) < least_share) | (curves.sum(axis=1) < LEAST_AREA * curves.sum())
        due = small[:-1] | small[1:] | (overlaps > MOST_OVERLAP) | (len(curves) > MOST_PHASES)
        if not due.any():
            return borders
        first = int(np.argmax(np.where(due, overlaps, -1)))
        curves = np.vstack([curves[:first], curves[first] + curves[first + 1], curves[first + 2 :]])
    return (0.0, 1.0)
