"""Reaches measured with one device on each forearm and one on the sternum (Esfahani, 2019)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from acts_imu.kinematics import motion, orientation, paths, quaternions
from acts_imu.kinematics.body import TORSO, Body
from acts_imu.kinematics.orientation import Plan
from acts_imu.model.channels import placement
from acts_imu.model.errors import InputError, Progress, warn
from acts_imu.model.recording import Recording, Stream
from acts_imu.store.events import EventsSource, read_events
from acts_imu.store.sources import Source, open_recording
from acts_imu.store.subjects import SubjectSource, read_subject

WIDENING_S = 0.7  # a reach may start or end this far outside its event, as in the thesis
LONGEST_S = 30.0  # beyond this a movement is no reach, and its integral is metres off
MARGIN_S = 2.0  # kept around a movement, to see the rest before and after it
COLUMNS = [
    "device",
    "reach_onset",
    "reach_duration",
    "hand_displacement_m",
    "relative_displacement_m",
    "workspace_area_m2",
    "trunk_displacement_m",
    "reach_note",
]
TOO_LONG = f"longer than {paths.LONGEST_INTEGRATION_S:g} s"
NO_REST = "not from rest to rest"

Row = dict[str, Any]


def reaches(
    recording: Source,
    events: EventsSource | None = None,
    *,
    subject: SubjectSource = None,
    normal: str | None = None,
    planar: bool = False,
    method: str = "auto",
    magnetometer: bool = True,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """How far the hand and the trunk go in each movement, with no need of a calibration.

    Without `events`, a row for each movement of each wrist between two rests. With them, the
    events, each with the movement of its more active wrist and that movement's exact borders.
    `normal` is the `trial_type` of reaches without compensation: it adds the person's
    `trunk_limit_m`, and `compensation`. `planar` is for reaches that stay on a table.
    """
    person, recording = read_subject(subject), open_recording(recording)
    given = None if events is None else read_events(events)
    if normal is not None and (given is None or normal not in given["trial_type"].to_numpy()):
        raise InputError(f"No event has the trial_type '{normal}'. Give events that name it.")
    plans = orientation.plan(recording, method=method, magnetometer=magnetometer)
    hands, trunk = _devices(recording, plans)
    rig = _Rig(plans, hands, trunk, person.length_m("sternum") if trunk else np.nan, planar)
    windows = _windows(recording.motion, {d: plans[d] for d in [*hands, trunk] if d}, progress)
    table = _detected(rig, windows) if given is None else _of_events(rig, windows, given)
    if doubtful := int(table["reach_note"].str.contains(f"{TOO_LONG}|{NO_REST}").sum()):
        warn(
            f"{doubtful} of {len(table)} movements are {TOO_LONG} or {NO_REST}, so their hand "
            "displacement and workspace are unreliable: see reach_note."
        )
    if normal is not None:
        lean_m = table["trunk_displacement_m"]
        limit_m = paths.compensation_threshold_m(lean_m[table["trial_type"] == normal])
        exceeds = (lean_m > limit_m).astype("boolean").mask(lean_m.isna())
        table = table.assign(trunk_limit_m=limit_m, compensation=exceeds)
    return table


def _devices(recording: Recording, plans: dict[str, Plan]) -> tuple[list[str], str | None]:
    body = Body.of(plans)
    arms = [body.device(side, "wrist") or body.device(side, "hand") for side in body.sides]
    hands = [
        device
        for device in list(filter(None, arms)) or [d for d in plans if placement(d) is None]
        if plans[device].method != "tilt"
        and recording.motion.columns(device, "acc")
        # Some makers give such acceleration in the sensor's frame and some in the earth's.
        and device not in recording.gravity_removed
    ]
    if not hands:
        raise InputError(
            f"{recording.name}: reaches need a device on a wrist or hand that has acceleration "
            "with gravity, and a gyroscope or quaternions. See what it has with acts info."
        )
    trunk = next(iter(body.on("trunk") or body.on(*TORSO)), None)
    if trunk is None:
        warn("No device is on the trunk: no trunk displacement or displacement relative to it.")
    elif not all(plans[hand].shares_heading(plans[trunk]) for hand in hands):
        warn(
            "The devices share no heading, so relative_displacement_m takes the trunk to lean "
            "the way the hand goes."
        )
    return hands, trunk


@dataclass(frozen=True)
class _Window:
    """Samples without a gap. It answers for the movements that end between two times."""

    stream: Stream
    time: np.ndarray
    samples: np.ndarray
    quats: dict[str, np.ndarray]
    from_s: float
    until_s: float

    def read(self, device: str, sensor: str) -> np.ndarray | None:
        columns = self.stream.columns(device, sensor)
        return None if columns is None else self.samples[:, columns]

    def movements(self, device: str) -> list[tuple[int, int]]:
        acc = self.samples[:, self.stream.columns(device, "acc")]
        return motion.movements(acc, self.read(device, "gyr"), self.stream.rate_hz)


def _windows(
    stream: Stream, plans: dict[str, Plan], progress: Progress | None
) -> Iterator[_Window]:
    """The blocks, each with enough of those before it to hold the longest movement."""
    kept_rows = round((LONGEST_S + 2 * MARGIN_S) * stream.rate_hz)
    borders = {*stream.run_rows, len(stream)}
    before, from_s = None, -np.inf
    for start, stop, samples, quats in orientation.follow(stream, plans):
        if before is not None and start not in borders:
            samples = np.vstack([before.samples[-kept_rows:], samples])
            quats = {d: np.hstack([before.quats[d][:, -kept_rows:], q]) for d, q in quats.items()}
        time = stream.time(stop - len(samples), stop)
        until_s = time[-1] + (MARGIN_S if stop in borders else -MARGIN_S)
        if stop in borders and stop < len(stream):
            until_s = min(until_s, stream.time(stop, stop + 1)[0])
        before, from_s = _Window(stream, time, samples, quats, from_s, until_s), until_s
        yield before
        if progress:
            progress(stop / len(stream))


@dataclass(frozen=True)
class _Rig:
    plans: dict[str, Plan]
    hands: list[str]
    trunk: str | None
    sternum_height_m: float
    planar: bool

    def measure(self, window: _Window, hand: str, start: int, stop: int, at_rest: bool) -> Row:
        rate_hz, rows = window.stream.rate_hz, slice(start, stop)
        acc = window.samples[rows, window.stream.columns(hand, "acc")]
        quat = window.quats[hand][:, rows].T
        path, _ = paths.integrate_path(acc, quat, rate_hz, planar=self.planar)
        duration_s = (stop - start) / rate_hz
        notes = {
            TOO_LONG: duration_s > paths.LONGEST_INTEGRATION_S,
            NO_REST: not at_rest or start == 0 or stop == len(window.time),
            "samples are missing": not np.isfinite(path).all(),
        }
        row = {
            "device": hand,
            "reach_onset": window.time[start],
            "reach_duration": duration_s,
            "hand_displacement_m": _furthest(path),
            "workspace_area_m2": paths.workspace_area_m2(path),
            "reach_note": "; ".join(note for note, applies in notes.items() if applies),
        }
        if self.trunk is None:
            return row
        trunk = window.quats[self.trunk]
        lately = trunk[:, max(stop - round(LONGEST_S * rate_hz), 0) : stop]
        lean = paths.trunk_path_m(trunk[:, rows].T, self.sternum_height_m, upright=_usual(lately))
        if not self.plans[hand].shares_heading(self.plans[self.trunk]):
            lean = _turned_toward(lean, path)
        return row | {
            "relative_displacement_m": _furthest(path - lean),
            "trunk_displacement_m": _furthest(lean),
        }


def _usual(quat: np.ndarray) -> np.ndarray | None:
    """The median posture, which stands for upright: a reach back begins in a lean."""
    up = quaternions.up_in(quat[:, np.isfinite(quat[0])])
    return quaternions.from_up(np.median(up, axis=1)) if up.size else None


def _furthest(path: np.ndarray) -> float:
    return float(np.linalg.norm(path, axis=1).max())


def _turned_toward(lean: np.ndarray, path: np.ndarray) -> np.ndarray:
    """The trunk's path, turned about the vertical to lie along the hand's."""
    level = lean[:, 0] + 1j * lean[:, 1]
    level *= np.exp(1j * np.angle(np.nansum(level.conj() * (path[:, 0] + 1j * path[:, 1]))))
    return np.column_stack([level.real, level.imag, lean[:, 2]])


def _detected(rig: _Rig, windows: Iterator[_Window]) -> pd.DataFrame:
    rows, endless = [], 0
    for window in windows:
        for hand in rig.hands:
            for start, stop in window.movements(hand):
                if not window.from_s <= window.time[stop - 1] < window.until_s:
                    continue
                if stop - start > LONGEST_S * window.stream.rate_hz:
                    endless += 1
                else:
                    rows.append(rig.measure(window, hand, start, stop, at_rest=True))
    if endless:
        warn(f"Left out {endless} movement(s) with no rest for over {LONGEST_S:g} s.")
    table = _table(rows).sort_values("reach_onset", ignore_index=True, kind="stable")
    table.insert(0, "trial_type", "movement")
    table.insert(0, "duration", table.pop("reach_duration"))
    table.insert(0, "onset", table.pop("reach_onset"))
    return table


def _of_events(rig: _Rig, windows: Iterator[_Window], events: pd.DataFrame) -> pd.DataFrame:
    onsets = events["onset"].to_numpy()
    ends = onsets + events["duration"].to_numpy()
    rows: list[Row] = [{"reach_note": "in a gap or outside the recording"}] * len(events)
    for window in windows:
        found = {hand: window.movements(hand) for hand in rig.hands}
        first_s, last_s = window.time[0] - WIDENING_S, window.time[-1] + WIDENING_S
        for event in np.flatnonzero((ends >= window.from_s) & (ends < window.until_s)):
            if ends[event] - onsets[event] > LONGEST_S:
                rows[event] = {"reach_note": f"no reach: over {LONGEST_S:g} s"}
            elif first_s <= onsets[event] and ends[event] <= last_s:
                rows[event] = _most_active(rig, window, found, onsets[event], ends[event])
    return pd.concat([events.drop(columns=COLUMNS, errors="ignore"), _table(rows)], axis=1)


def _most_active(
    rig: _Rig, window: _Window, found: dict[str, list[tuple[int, int]]], onset: float, end: float
) -> Row:
    times = onset - WIDENING_S, onset, end, end + WIDENING_S
    earliest, first, last, latest = np.searchsorted(window.time, times).tolist()
    choices = []
    for hand, movements in found.items():
        if inside := [(a, b) for a, b in movements if a < last and b > first]:
            start, stop = inside[0][0], inside[-1][1]
            # Where no rest is near, the event's own border is the best there is.
            borders = start if start >= earliest else first, stop if stop <= latest else last
            if borders[1] > borders[0]:
                choices.append(rig.measure(window, hand, *borders, borders == (start, stop)))
    return max(
        choices,
        key=lambda row: np.nan_to_num(row["hand_displacement_m"]),
        default={"reach_note": "no movement"},
    )


def _table(rows: list[Row]) -> pd.DataFrame:
    numbers = dict.fromkeys(COLUMNS[1:-1], float)
    return pd.DataFrame(rows, columns=COLUMNS).astype(numbers | {"reach_note": str}).round(4)
