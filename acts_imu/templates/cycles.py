"""Whether a task is cyclic: wiping and stirring are, drinking is not."""

from __future__ import annotations

import numpy as np

from acts_imu.signals.cycles import centred, oscillation, recurrence

SHORTEST_PERIOD_S = 0.16  # 6 Hz: about the fastest that a hand scrubs
LONGEST_PERIOD_S = 4.0
PERIOD_STEP = 1.05  # between the periods tried
LEAST_CYCLES = 2.75  # three, of which the first and last may be clipped
LEAST_RECURRENCE = 0.5  # from one cycle to the next
LEAST_TIME_SHARE = 1 / 3  # the rest may go to picking up a tool and putting it down
LEAST_ENERGY_SHARE = 0.2  # more than a tremor, or a few strokes within a larger movement


def cycle_period_s(repetitions: list[np.ndarray], rate_hz: float) -> float | None:
    """The period, if most repetitions consist mainly of several cycles, and otherwise None.

    Each repetition is (time, channel), unfiltered, with its kinds of sensor scaled alike.
    """
    periods = [_period_s(repetition, rate_hz) for repetition in repetitions]
    found = sorted(period for period in periods if period is not None)
    return found[len(found) // 2] if 2 * len(found) > len(periods) else None


def _period_s(values: np.ndarray, rate_hz: float) -> float | None:
    shortest = max(SHORTEST_PERIOD_S * rate_hz, 3)
    longest = min(LONGEST_PERIOD_S * rate_hz, len(values) / LEAST_CYCLES)
    if longest <= shortest:
        return None
    values = centred(values)
    periods = np.exp(np.arange(np.log(shortest), np.log(longest), np.log(PERIOD_STEP)))
    energy, time = np.array([_cyclic_shares(values, rows) for rows in periods]).T
    cyclic = (time >= LEAST_TIME_SHARE) & (time * len(values) >= LEAST_CYCLES * periods)
    cyclic &= energy >= LEAST_ENERGY_SHARE
    if not cyclic.any():
        return None
    return float(periods[np.argmax(energy * cyclic)] / rate_hz)


def _cyclic_shares(values: np.ndarray, period_rows: float) -> tuple[float, float]:
    """The shares of a repetition's energy, and of its time, that recur at a period."""
    swing = oscillation(values, period_rows)
    likeness, energy = recurrence(swing, period_rows), (swing**2).sum(axis=1)
    cyclic = likeness > LEAST_RECURRENCE
    total = max((values**2).sum(), np.finfo(float).tiny)
    return float((likeness * energy)[cyclic].sum() / total), float(cyclic.mean())
