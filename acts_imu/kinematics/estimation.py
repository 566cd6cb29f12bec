"""From a recording to a table of orientations, joint angles and hand positions."""

from __future__ import annotations

import os
from collections.abc import Iterator

import pandas as pd

from acts_imu.kinematics import notices, orientation
from acts_imu.kinematics.body import Body
from acts_imu.kinematics.calibration import takes
from acts_imu.kinematics.calibration.solving import Calibration, solve
from acts_imu.kinematics.linkage import Linkage
from acts_imu.kinematics.orientation import Plan
from acts_imu.model.channels import AXES
from acts_imu.model.errors import InputError, Progress, warn
from acts_imu.model.recording import Recording
from acts_imu.store.events import EventsSource, read_events
from acts_imu.store.files import PathLike
from acts_imu.store.series import check_ending, write_series
from acts_imu.store.sources import Source, open_recording
from acts_imu.store.subjects import SubjectSource, read_subject


def estimate(
    recording: Source,
    *,
    calibration: EventsSource | None = None,
    subject: SubjectSource = None,
    method: str = "auto",
    magnetometer: bool = True,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """A row for each sample: `time`, each device's orientation, and the joint angles and hand
    positions that the devices and the calibration allow. Warnings say what is left out, and why.

    `calibration` is an events table of poses and movements; `subject` a `Subject` or its JSON file.
    `method` is `vqf`, `madgwick`, or `auto`: a device's own quaternions if it has them, else vqf.
    With `magnetometer=False` no heading is trusted, also not that of a device's own quaternions.
    """
    blocks = estimate_blocks(
        recording,
        calibration=calibration,
        subject=subject,
        method=method,
        magnetometer=magnetometer,
        progress=progress,
    )
    return pd.concat(blocks, ignore_index=True)


def estimate_blocks(
    recording: Source,
    *,
    calibration: EventsSource | None = None,
    subject: SubjectSource = None,
    method: str = "auto",
    magnetometer: bool = True,
    progress: Progress | None = None,
) -> Iterator[pd.DataFrame]:
    """The rows of `estimate` a block at a time, in bounded memory. No block crosses a gap."""
    job = Job(recording, calibration, subject, method, magnetometer)
    return job.blocks(progress)


def write_estimate(
    recording: Source,
    path: PathLike,
    *,
    calibration: EventsSource | None = None,
    subject: SubjectSource = None,
    method: str = "auto",
    magnetometer: bool = True,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """Write the rows of `estimate` in bounded memory, and return `calibration_fit`.

    The ending chooses `.tsv`, `.csv` or `.json`, with or without `.gz`, or `.parquet`.
    """
    check_ending(path)
    job = Job(recording, calibration, subject, method, magnetometer)
    write_series(job.blocks(progress), path)
    return job.fit()


def calibration_fit(
    recording: Source,
    calibration: EventsSource,
    *,
    subject: SubjectSource = None,
    method: str = "auto",
    magnetometer: bool = True,
) -> pd.DataFrame:
    """How well the calibration fitted, a row for each placed device.

    `axes` says which are known (`all`, `long` or `none`). `misfit_deg` is the weighted RMS angle
    by which the poses and movements in `based_on` miss the result; `worst` is the
    furthest off for its kind.
    """
    return Job(recording, calibration, subject, method, magnetometer).fit()


class Job:
    """A recording with its devices planned, placed and calibrated."""

    def __init__(
        self,
        source: Source,
        calibration: EventsSource | None,
        subject: SubjectSource,
        method: str,
        magnetometer: bool,
    ) -> None:
        self.subject, self.recording = read_subject(subject), open_recording(source)
        self.plans = orientation.plan(self.recording, method=method, magnetometer=magnetometer)
        if not self.plans or not len(self.recording.motion):
            raise InputError(
                f"{self.recording.name}: no device has quaternions or acceleration with gravity, "
                "so there is no orientation to follow. Export the raw signals."
            )
        self.body = Body.of(self.plans, self.subject.side)
        self.calibration = _calibrate(self.recording, self.plans, self.body, calibration)

    def blocks(self, progress: Progress | None = None) -> Iterator[pd.DataFrame]:
        linkage = Linkage(self.body, self.plans, self.calibration or Calibration(), self.subject)
        if self.calibration or not self.body.devices:
            for notice in notices.shortcomings(linkage):
                warn(notice)
        stream = self.recording.motion
        for block in orientation.follow(stream, self.plans):
            time = stream.time(block.start, block.stop)
            columns = {"time": time}
            for device, quat in block.quats.items():
                columns |= {f"{device}_quat_{axis}": part for axis, part in zip(AXES["quat"], quat)}
            columns |= linkage.columns(time, block.quats, stream.rate_hz)
            yield pd.DataFrame(columns, pd.RangeIndex(block.start, block.stop), copy=False)
            if progress:
                progress(block.stop / len(stream))

    def fit(self) -> pd.DataFrame:
        return (self.calibration or Calibration()).fit()


def _calibrate(
    recording: Recording, plans: dict[str, Plan], body: Body, source: EventsSource | None
) -> Calibration | None:
    events = None if source is None else read_events(source)
    if not body.devices:
        return None
    if events is None:
        warn(
            "Without a calibration there are no joint angles or hand positions. Give "
            "--calibration a table with the time of an n_pose: standing still, arms hanging."
        )
        return None
    name = str(source) if isinstance(source, str | os.PathLike) else "the calibration"
    placed = {device: plans[device] for device in body.devices.values()}
    footage = takes.gather(recording, placed, events, name)
    return None if footage is None else solve(footage, body, placed)
