"""A list of activities -> a recording and its truth."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from acts_imu.model.recording import Recording, Stream
from acts_imu.simulate import clinic, everyday, poses, tasks
from acts_imu.simulate.actor import Actor, Interval, Manner
from acts_imu.simulate.body import Person, arm_devices
from acts_imu.simulate.sensors import Signals
from acts_imu.simulate.truth import true_columns

CALIBRATION_MOVEMENTS = ("trunk_flexion", "elbow_flexion", "forearm_rotation")
CALIBRATION = (*poses.CALIBRATION, *CALIBRATION_MOVEMENTS)
LAB_PROTOCOL = tuple(task for task in tasks.TASKS for _ in range(5))  # Lemmens et al. (2015)

ACTIVITIES: dict[str, Callable[..., None]] = {
    "drinking": tasks.drinking,
    "eating": tasks.eating,
    "brushing_hair": tasks.brushing_hair,
    "phone_call": everyday.phone_call,
    "scratching_head": everyday.scratching_head,
    "wiping": everyday.wiping,
    "writing": everyday.writing,
    "walking": everyday.walking,
    "fidgeting": everyday.fidgeting,
    "rest": everyday.rest,
    "planar_reach": clinic.planar_reach,
    "spatial_reach": clinic.spatial_reach,
    "workspace": clinic.workspace,
    "arm_raise": clinic.arm_raise,
    **{name: partial(clinic.palm_pose, name=name) for name in poses.PALMS},
    **{name: partial(clinic.calibration_pose, name=name) for name in poses.CALIBRATION},
    **{name: partial(clinic.calibration_movement, name=name) for name in CALIBRATION_MOVEMENTS},
}


class Step(NamedTuple):
    name: str
    options: dict[str, Any]


def step(name: str, **options: Any) -> Step:
    """An activity with its own options, or the fields of `Manner`, which all of them take."""
    return Step(name, options)


def act(actor: Actor, what: Step | str) -> None:
    name, options = step(what) if isinstance(what, str) else what
    manner = {key: value for key, value in options.items() if key in Manner.__annotations__}
    actor.manner = replace(Manner(actor.person.side), **manner)
    ACTIVITIES[name](actor, **{key: options[key] for key in options.keys() - manner.keys()})


class Simulation:
    """A simulated recording and what is true of it. `write_day` returns one.

    `events` holds the three tasks and `activities` everything that was done, each with `variant`
    and `side`; `phases` holds the parts of the tasks. `subject` holds the body's measurements.
    """

    def __init__(
        self,
        actor: Actor,
        *,
        duration_s: float,
        rate_hz: float,
        devices: Sequence[str],
        noise: float,
        seed: int,
    ) -> None:
        self._path, self._person = actor.path(), actor.person
        rows = round(duration_s * rate_hz)
        signals = Signals(
            self._path, actor.person, devices, rows=rows, rate_hz=rate_hz, noise=noise, seed=seed
        )
        self.recording = Recording("the simulation", Stream(signals.channels, rate_hz, signals))
        self.activities = _table(actor.activities)
        self.phases = _table(actor.phases).drop(columns="variant")
        self.events = _table(a for a in actor.activities if a.trial_type in tasks.TASKS)
        self.subject = {**actor.person.subject, "side": actor.person.side}

    def truth(self, *, onset_s: float = 0.0, end_s: float | None = None) -> pd.DataFrame:
        """A row for each sample: the devices' orientations and positions, and both arms' angles.

        An hour at 256 Hz takes about 400 MB, so ask for a long recording in parts.
        """
        stream = self.recording.motion
        time_s = stream.time(
            stream.row_at(onset_s), None if end_s is None else stream.row_at(end_s)
        )
        joints = self._path.at(time_s if len(time_s) else np.zeros(1))[0]
        columns = true_columns(joints, self._person, stream.devices)
        return pd.DataFrame({"time": time_s} | {k: v[: len(time_s)] for k, v in columns.items()})

    def repetitions(self, name: str) -> list[Recording]:
        """Each execution of an activity as a recording of its own."""
        chosen = self.activities[self.activities["trial_type"] == name]
        cuts = (
            self.recording.motion.between(onset, onset + duration)
            for onset, duration in zip(chosen["onset"], chosen["duration"])
        )
        return [
            Recording(f"{name} {number}", replace(cut, run_onsets_s=(0.0,)))
            for number, cut in enumerate(cuts, 1)
        ]


def _table(intervals: Iterable[Interval]) -> pd.DataFrame:
    table = pd.DataFrame(list(intervals), columns=list(Interval._fields))
    return table.astype({"onset": float, "duration": float}).round(4)


def perform(
    script: Iterable[Step | str],
    *,
    person: Person | None = None,
    seed: int = 0,
    rate_hz: float = 64.0,
    devices: Sequence[str] | None = None,
    rest_s: float = 2.0,
    posture: str = "table",
    noise: float = 1.0,
) -> Simulation:
    """Record a script in memory, with `rest_s` before, between and after its steps.

    `seed` varies the executions and the noise. `noise` scales both noise and bias.
    """
    actor = Actor(person or Person(), seed, posture)
    actor.now_s += rest_s
    for what in script:
        act(actor, what)
        actor.now_s += rest_s
    simulation = Simulation(
        actor,
        duration_s=actor.now_s,
        rate_hz=rate_hz,
        devices=devices or arm_devices(actor.person.side),
        noise=noise,
        seed=seed,
    )
    stream = simulation.recording.motion
    simulation.recording = replace(
        simulation.recording, motion=replace(stream, samples=stream.read())
    )
    return simulation
