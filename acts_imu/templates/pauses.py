"""A session reduced to what cutting needs: how much it moves, its posture, and where it pauses."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from acts_imu.model.errors import InputError
from acts_imu.model.recording import Recording, Stream
from acts_imu.signals.cycles import centred, moving_mean
from acts_imu.signals.filtering import low_pass
from acts_imu.signals.resampling import bridge, sample_at

RATE_HZ = 16.0  # loses nothing after the low-pass
CUTOFF_HZ = 2.5  # Lemmens et al. (2015)
POSTURE_CUTOFF_HZ = 1.0  # below this, acceleration is mostly gravity
SMOOTHING_S = 0.25  # bridges the instant of stillness where a movement turns round
LEAST_ACTIVITY = {"gyr": 0.05, "acc": 0.5}  # rad/s and m/s³ above rest: sway and sensor noise
REST_DEVIATIONS = 3.0  # the threshold lies this far above the mean at rest
LEAST_THRESHOLD = 0.05  # of the usual activity, as filters ring in a rest without noise
LEAST_TURN_M_S2 = 1.5  # gravity turned by 9°; anything less is the same posture
MOST_THRESHOLD = 0.2  # of the usual activity, as a session may have no rest to measure
LEAST_DIP = 0.1  # a pause lies this share below the activity on both sides
EDGE_LEVEL = 0.1  # a movement begins at this share of its activity, as is usual for reaches
TWITCH = 0.03  # share of a span's path
LONGEST_GAP_S = 1.0  # a gap is bridged, and counts for no longer than this


@dataclass(frozen=True, eq=False)
class Session:
    """Rows at `RATE_HZ`. Spans of rows are (first, last), both included."""

    time_s: np.ndarray
    activity: np.ndarray  # the summed resultant above its level at rest
    posture: np.ndarray  # (time, channel): where gravity points
    motion: np.ndarray  # (time, channel): every signal used, with its kinds scaled alike
    rest_deviation: float

    @cached_property
    def usual(self) -> float:
        """The activity at which half of the movement is done; rests do not dilute it."""
        rising = np.sort(self.activity)
        return float(rising[np.searchsorted(np.cumsum(rising), rising.sum() / 2)])

    @cached_property
    def threshold(self) -> float:
        """Between rest and movement."""
        noise = REST_DEVIATIONS * self.rest_deviation
        return float(np.clip(noise, LEAST_THRESHOLD * self.usual, MOST_THRESHOLD * self.usual))

    @cached_property
    def path(self) -> np.ndarray:
        """The share of all movement done by each row: a clock that stops in holds and rests."""
        steps = np.maximum(self.activity - self.threshold, 1e-6 * self.usual)
        return (np.cumsum(steps) - steps / 2) / steps.sum()

    def path_of(self, spans: np.ndarray) -> np.ndarray:
        return self.path[spans[:, 1]] - self.path[spans[:, 0]]


def prepare(recording: Recording) -> Session:
    stream = recording.motion
    time_s, values = _regular(stream) if len(stream) > 2 else (np.empty(0), stream.read())
    acc, gyr = (_sensors(stream, values, kind) for kind in ("acc", "gyr"))
    if not acc and not gyr:
        raise InputError(
            f"{recording.name}: has no acceleration or angular velocity to cut by. "
            "Check it with `acts info`."
        )
    rows = np.arange(0, len(values) - 1e-6, stream.rate_hz / RATE_HZ)

    def slow(signals: np.ndarray, cutoff_hz: float = CUTOFF_HZ) -> np.ndarray:
        return sample_at(low_pass(signals, stream.rate_hz, cutoff_hz), rows)

    # The resultant comes before the low-pass, or scrubbing would pass for rest.
    rates = gyr or [_jerk(device, stream.rate_hz) for device in acc]
    resultant = np.sum([np.linalg.norm(device, axis=1) for device in rates], axis=0)
    activity = moving_mean(slow(resultant), SMOOTHING_S * RATE_HZ)
    rest = np.sort(activity)[: len(activity) // 10 + 1]
    activity = np.maximum(activity - rest.mean(), 0)
    if activity.max() < LEAST_ACTIVITY["gyr" if gyr else "acc"] * len(rates) ** 0.5:
        raise InputError(
            f"{recording.name}: holds no movement to cut into repetitions. "
            "Check with `acts info` that it is the right file and that its units are right."
        )
    kinds = [centred(slow(np.hstack(kind))) for kind in (acc, gyr) if kind]
    return Session(
        time_s=sample_at(time_s, rows),
        activity=activity,
        posture=slow(np.hstack(acc), POSTURE_CUTOFF_HZ) if acc else np.zeros((len(rows), 1)),
        motion=np.hstack([kind / (np.linalg.norm(kind) or 1) for kind in kinds]),
        rest_deviation=float(rest.std()),
    )


def _regular(stream: Stream) -> tuple[np.ndarray, np.ndarray]:
    """Times and samples, with rows of NaN in the gaps."""
    time_s = stream.time()
    steps = np.clip(np.diff(time_s), 0, LONGEST_GAP_S) * stream.rate_hz
    rows = np.r_[0, np.cumsum(np.maximum(np.rint(steps), 1))].astype(int)
    values = np.full((rows[-1] + 1, len(stream.channels)), np.nan, np.float32)
    values[rows] = stream.read()
    return np.interp(np.arange(len(values)), rows, time_s), values


def _sensors(stream: Stream, values: np.ndarray, kind: str) -> list[np.ndarray]:
    """The axes of each device's sensor of a kind, unless it is absent or stuck."""
    found = []
    for device in stream.devices:
        columns = [i for i, channel in enumerate(stream.channels) if channel[:2] == (device, kind)]
        axes = bridge(values[:, columns])
        axes = axes[:, np.isfinite(axes).all(axis=0)]
        if len(axes) > 2 and axes.size and (kind == "acc" or np.ptp(axes, axis=0).any()):
            found.append(axes)
    return found


def _jerk(acceleration: np.ndarray, rate_hz: float) -> np.ndarray:
    """Turning shows in an accelerometer as a change of the direction of gravity."""
    return np.gradient(low_pass(acceleration, rate_hz, 2 * CUTOFF_HZ), axis=0) * rate_hz


def runs(mask: np.ndarray) -> np.ndarray:
    """The first and last row of each stretch that is true."""
    return np.flatnonzero(np.diff(np.r_[False, mask, False])).reshape(-1, 2) - [0, 1]


def pauses(session: Session, most: int) -> np.ndarray:
    """The first and last row of the deepest lulls, and of the stillness at both ends."""
    from scipy.signal import find_peaks

    activity = np.maximum(session.activity, session.threshold)
    lows, found = find_peaks(-np.log(activity), prominence=LEAST_DIP)
    lows = np.sort(lows[np.argsort(-found["prominences"], kind="stable")[:most]])
    edges = np.r_[0, lows, len(activity) - 1]
    moves = [trimmed(session, first, last) for first, last in pairwise(edges)]
    return np.r_[0, np.ravel(moves), edges[-1]].reshape(-1, 2)


def trimmed(session: Session, first: int, last: int) -> tuple[int, int]:
    """A span without the stillness at its ends, nor the twitches in that stillness."""
    activity, path = session.activity[first : last + 1], session.path[first : last + 1]
    level = max(session.threshold, EDGE_LEVEL * min(activity.max(), session.usual))
    moves = runs(activity > level)
    twitch = TWITCH * (path[-1] - path[0])
    moves = moves[(path[moves[:, 1]] > path[0] + twitch) & (path[moves[:, 0]] < path[-1] - twitch)]
    if not len(moves):
        return first, last
    return max(first + moves[0, 0] - 1, first), min(first + moves[-1, 1] + 1, last)
