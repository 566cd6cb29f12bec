"""A series with its time stamps put in order and its clock fitted."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from acts_imu.model.channels import Channel
from acts_imu.model.errors import InputError
from acts_imu.model.recording import BLOCK_VALUES, Recording, Samples
from acts_imu.store.readers import clock
from acts_imu.store.readers.beat import SAMPLE_ROWS, beat_of, lattice_period
from acts_imu.store.readers.clock import Clock
from acts_imu.store.readers.options import check_rate
from acts_imu.store.readers.series import NotARecordingError, Series, Variant

LATE_S = 1.0  # a stamp further back than this is a clock that was set back, not a late packet
MOST_RESETS = 20


@dataclass(frozen=True, eq=False)
class Track:
    name: str
    columns: Mapping[Channel, int]  # of `samples`
    samples: Samples
    clock: Clock
    start: datetime | None = None  # the wall clock at time 0 of `clock`
    shift_s: float = 0.0  # added to the clock, once tracks are aligned
    units: Mapping[Channel, str] = field(default_factory=dict)
    variants: Mapping[Channel, Variant] = field(default_factory=dict)
    gravity_removed: frozenset[str] = frozenset()
    serial: str | None = None
    plain: bool = False
    stored: bool = False  # its units were settled when it was first read
    shares_ticks: bool = False
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def runs_s(self) -> np.ndarray:
        return self.clock.runs_s + self.shift_s

    def has(self, sensor: str) -> bool:
        return any(channel.sensor == sensor for channel in self.columns)

    def renamed(self, names: Mapping[str, str]) -> Track:
        def moved(channel: Channel) -> Channel:
            return channel._replace(device=names.get(channel.device, channel.device))

        return replace(
            self,
            columns={moved(channel): index for channel, index in self.columns.items()},
            units={moved(channel): unit for channel, unit in self.units.items()},
            variants={moved(channel): variant for channel, variant in self.variants.items()},
            gravity_removed=frozenset(names.get(d, d) for d in self.gravity_removed),
        )


def of_recording(recording: Recording) -> list[Track]:
    return [
        Track(
            recording.name,
            {channel: index for index, channel in enumerate(stream.channels)},
            stream.samples,
            Clock.of_runs(
                stream.rate_hz,
                np.array(stream.run_rows),
                np.array(stream.run_onsets_s),
                len(stream),
            ),
            recording.start,
            gravity_removed=recording.gravity_removed,
            plain=True,
            stored=True,
            notes=recording.notes,
        )
        for stream in (recording.motion, recording.emg)
        if stream is not None and stream.channels and len(stream)
    ]


def of_series(series: Series) -> Track:
    if len(series.time_s) and not all(
        (np.diff(t) > 0).all() and np.isfinite(t[0]) for _, t in clock.blocks(series.time_s)
    ):
        series = _in_order(series)
    if not len(series.values):
        raise NotARecordingError(f"{series.name}: holds no samples. Export the recording again.")
    fitted = _clock_of(series)
    check_rate(series.name, fitted.rate_hz)
    notes = list(series.notes)
    if fitted.bridged:
        share = fitted.bridged / (fitted.bridged + len(series.values))
        (series.warnings if share > 0.01 else notes).append(
            f"{series.name}: {fitted.bridged} samples ({share:.1%}) were lost in short holes, "
            "which were bridged."
        )
    elif not fitted.even:
        notes.append(f"{series.name}: uneven time stamps; resampled at {fitted.rate_hz:.5g} Hz.")
    if series.rate_hz and abs(fitted.rate_hz / series.rate_hz - 1) > 0.005:
        notes.append(
            f"{series.name}: its time stamps give {fitted.rate_hz:.5g} Hz, not the nominal "
            f"{series.rate_hz:g} Hz."
        )
    return Track(
        series.name,
        {channel: index for index, channel in enumerate(series.channels)},
        series.values,
        fitted,
        series.start,
        units=series.units,
        variants=series.variants,
        gravity_removed=series.gravity_removed,
        serial=series.serial,
        plain=series.plain,
        shares_ticks=series.shares_ticks,
        notes=tuple(notes),
        warnings=tuple(series.warnings),
    )


def _clock_of(series: Series) -> Clock:
    time_s = series.time_s[:SAMPLE_ROWS]
    if beat := beat_of(time_s, series.values[: len(time_s)]):
        return clock.fit(series.time_s, beat)
    if not series.rate_hz:
        cause = "holds a single sample" if len(series.values) == 1 else "its time stands still"
        raise InputError(f"{series.name}: {cause}, so the rate is unknown. Pass --rate HZ.")
    check_rate(series.name, series.rate_hz)
    onset_s = time_s[:1] if len(time_s) else np.zeros(1)
    return Clock.of_runs(series.rate_hz, np.zeros(1, int), onset_s, len(series.values))


def _in_order(series: Series) -> Series:
    """A copy whose stamps never go back, without rows that were sent twice or have no time."""
    ordered, counts = replace(series), Counter[str]()
    last_s, last_row = -np.inf, np.full((1, len(series.channels)), np.nan, np.float32)
    for time_s, values in _without_resets(series, counts):
        steps = np.diff(np.unique(time_s[:SAMPLE_ROWS]))
        if (np.diff(time_s) < 0).any() and lattice_period(steps):  # exact stamps, so rows came late
            order = np.argsort(time_s, kind="stable")
            time_s, values = time_s[order], values[order]
            counts["late"] += int((np.diff(order) < 0).sum())
        time_s = np.maximum.accumulate(np.maximum(time_s, last_s))
        repeated = np.diff(np.r_[last_s, time_s]) == 0
        bits = np.concatenate([last_row, values]).view(np.uint32)
        copies = repeated & (bits[1:] == bits[:-1]).all(axis=1)
        # Where different rows share a stamp, or very many do, equal rows are a device at rest.
        if repeated.mean() > 0.7 or copies.sum() < 0.9 * repeated.sum():
            copies[:] = False
        counts["repeated"] += int(copies.sum())
        last_s, last_row = time_s[-1], values[-1:]
        ordered.append(values[~copies], time_s[~copies])
    for what, message in _REPAIRS.items():
        if counts[what]:
            said = ordered.notes if what in ("late", "repeated") else ordered.warnings
            said.append(f"{series.name}: {message.format(counts[what])}")
    return ordered


_REPAIRS = {
    "untimed": "rows without a usable time were left out ({}).",
    "late": "rows that came out of order were put back ({}).",
    "repeated": "rows that were sent twice were read once ({}).",
    "resets": "the clock jumps back ({} times). What follows a jump was put after a gap of 1 s, so "
    "later times are uncertain. If these are separate recordings, save them as separate files.",
}


def _without_resets(
    series: Series, counts: Counter[str]
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Blocks without missing or stray stamps, in which time goes on after a jump back."""
    rows = BLOCK_VALUES // max(len(series.channels), 8)
    last_s, added_s = None, 0.0
    for start in range(0, len(series.values), rows):
        time_s, values = series.time_s[start : start + rows], series.values[start : start + rows]
        usable = np.isfinite(time_s)
        counts["untimed"] += int((~usable & np.isfinite(values).any(axis=1)).sum())
        time_s, values = time_s[usable], values[usable]
        stray = _strays(time_s)
        counts["untimed"] += int(stray.sum())
        time_s, values = time_s[~stray], values[~stray]
        if not len(time_s):
            continue
        steps = np.diff(time_s, prepend=time_s[0] if last_s is None else last_s)
        resets = steps < -LATE_S
        counts["resets"] += int(resets.sum())
        if counts["resets"] > MOST_RESETS or (steps < 0).sum() > 2 * (steps > 0).sum() + 1:
            raise InputError(
                f"{series.name}: its time goes back again and again. Sort the rows by time, "
                "or name the right column with --column time=NAME."
            )
        added = added_s + np.cumsum(np.where(resets, LATE_S - steps, 0))
        last_s, added_s = time_s[-1], added[-1]
        yield time_s + added, values


def _strays(time_s: np.ndarray) -> np.ndarray:
    """Single stamps far off from two neighbours that follow each other."""
    before, own, after = time_s[:-2], time_s[1:-1], time_s[2:]
    stray = np.zeros(len(time_s), bool)
    stray[1:-1] = (after >= before) & ((own < before - LATE_S) | (own > after + LATE_S))
    return stray
