"""Time as the wearer knew it."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np
from numpy.typing import ArrayLike

from acts_imu.model.recording import Recording

HOUR_S, DAY_S = 3600, 86_400
SHIFT_GRID_S = 900  # clocks are put forward and back on a quarter of an hour


@dataclass(frozen=True)
class Clock:
    """Turns seconds from the first sample into seconds from the first day's midnight. Where the
    start is not known, the two are the same."""

    end_s: float
    midnight: datetime | None = None
    shifts: tuple[tuple[float, float], ...] = ((0.0, 0.0),)  # from this time on, add this

    @classmethod
    def of(cls, recording: Recording) -> Clock:
        end_s = max(stream.end_s for stream in (recording.motion, recording.emg) if stream)
        if (start := recording.start) is None:
            return cls(end_s)
        midnight = datetime(start.year, start.month, start.day)
        first = (start.replace(tzinfo=None) - midnight).total_seconds()
        shifts = [(0.0, first)]
        marks = np.arange(SHIFT_GRID_S - first % SHIFT_GRID_S, end_s, SHIFT_GRID_S).tolist()
        for time_s in marks if start.tzinfo else ():
            then = (start.astimezone(UTC) + timedelta(seconds=time_s)).astimezone(start.tzinfo)
            shift = (then.replace(tzinfo=None) - midnight).total_seconds() - time_s
            if abs(shift - shifts[-1][1]) > 1:
                shifts.append((time_s, shift))
        return cls(end_s, midnight, tuple(shifts))

    def wall_s(self, time_s: ArrayLike) -> np.ndarray:
        since, shift = np.array(self.shifts).T
        time_s = np.asarray(time_s, float)
        return time_s + shift[np.maximum(np.searchsorted(since, time_s, "right") - 1, 0)]

    def borders_s(self, step_s: float) -> tuple[np.ndarray, np.ndarray]:
        """The wall times that cut the recording into round steps, and their times in it."""
        # A last step that holds under a second is left to the one before it.
        first, last = self.wall_s([0, self.end_s - 1]) // step_s
        wall_s = np.arange(first, max(first, last) + 2) * step_s
        since, shift = np.array(self.shifts).T
        period = np.maximum(np.searchsorted(since + shift, wall_s, "right") - 1, 0)
        time_s = np.minimum(wall_s - shift[period], np.r_[since[1:], np.inf][period])
        return wall_s, np.r_[time_s[:-1], max(time_s[-1], self.end_s)]

    @property
    def spans_days(self) -> bool:
        return self.end_s > DAY_S + HOUR_S

    @property
    def length(self) -> str:
        return (
            f"{round(self.end_s / DAY_S, 1):g} days"
            if self.end_s > 2 * DAY_S
            else spoken(self.end_s)
        )

    def day(self, wall_s: float) -> str:
        number = int(wall_s // DAY_S)
        if self.midnight is None:
            return f"Day {number + 1}"
        date = self.midnight + timedelta(days=number)
        return f"{date:%a} {date.day} {date:%b}"

    def hour(self, wall_s: float, *, seconds: bool = False) -> str:
        whole = round(wall_s) % DAY_S if self.midnight else round(wall_s)
        text = f"{whole // HOUR_S}:{whole // 60 % 60:02}"
        return f"{text}:{whole % 60:02}" if seconds else text

    def period(self) -> str | None:
        if self.midnight is None:
            return None
        first, last = (self.midnight + timedelta(seconds=s) for s in self.wall_s([0, self.end_s]))
        ends = [f"{time:%a} {time.day} {time:%b %Y, %H:%M}" for time in (first, last)]
        return f"{ends[0]} to {f'{last:%H:%M}' if first.date() == last.date() else ends[1]}"


def spoken(seconds: float) -> str:
    if seconds < 59.5:
        return f"{seconds:.0f} s" if seconds >= 10 or not seconds else f"{seconds:.1f} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    parts = ((hours, "h"), (minutes, "min"))
    return " ".join(f"{count} {unit}" for count, unit in parts if count)
