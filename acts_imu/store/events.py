"""Events on disk: our own table, and the files of annotation programs."""

from __future__ import annotations

import math
import os
import re
from typing import TYPE_CHECKING, TypeAlias

from acts_imu.model.errors import InputError, warn
from acts_imu.model.events import COLUMNS, check_events
from acts_imu.store import cells
from acts_imu.store.files import PathLike
from acts_imu.store.labels import audacity, boris, elan
from acts_imu.store.tables import ending, key, parse_table, read_text, write_table, writing

if TYPE_CHECKING:
    import pandas as pd

EventsSource: TypeAlias = "PathLike | pd.DataFrame"

# What tables made by hand call our columns, most telling first.
_OTHER_NAMES = {
    "onset": ("onset_s", "start_s", "start", "start_time", "begin", "begin_time"),
    "duration": ("duration_s",),
    "end": ("end", "end_s", "stop_s", "stop", "end_time", "stop_time"),
    "trial_type": ("task", "label", "behavior", "behaviour", "activity", "annotation"),
}
_KNOWN = (*COLUMNS, "score", "role", "verdict")
_READERS = (
    (elan.is_document, elan.read_document),
    (boris.is_project, boris.read_project),
    (boris.is_export, boris.read_export),
    (audacity.is_labels, audacity.read_labels),
    (elan.is_export, elan.read_export),
)
_WRITERS = {".eaf": elan.document, ".boris": boris.project, ".txt": audacity.labels}


def read_events(source: EventsSource, *, offset_s: float = 0.0) -> pd.DataFrame:
    """Events from a table or from a file of ELAN, BORIS or Audacity, recognised by content.

    `offset_s` is added to every onset: for a video, the time in the recording at which it starts.
    """
    if not math.isfinite(offset_s):
        raise InputError(f"The offset is {offset_s}. Give it in seconds.")
    if isinstance(source, str | os.PathLike):
        events = check_events(_read_file(source), str(source))
    else:
        events = check_events(source)
    for column in events if offset_s else ():
        if re.fullmatch(r"(phase_\d+_)?onset", str(column)):
            events[column] = cells.numbers(events[column]) + offset_s
    return events


def write_events(events: pd.DataFrame, path: PathLike, *, offset_s: float = 0.0) -> None:
    """Write events by the ending: `.eaf` for ELAN, `.boris` for BORIS, `.txt` for Audacity, and
    otherwise a table, which alone keeps every column. `offset_s` is added to every onset."""
    events = read_events(events, offset_s=offset_s)
    if ending(path) not in _WRITERS:
        write_table(events, path)
        return
    text = _WRITERS[ending(path)](_from_zero(events, path).sort_values("onset", kind="stable"))
    with writing(path) as file:
        file.write(text.encode())


def _from_zero(events: pd.DataFrame, path: PathLike) -> pd.DataFrame:
    """A video has no time before its first frame."""
    early, end = events["onset"] < 0, events["onset"] + events["duration"]
    if early.any():
        warn(f"{path}: {early.sum()} events begin before time 0 and are cut there or left out.")
    onset = events["onset"].clip(lower=0)
    return events.assign(onset=onset, duration=end - onset)[~early | (end > 0)]


def _read_file(path: PathLike) -> pd.DataFrame:
    import pandas as pd

    content, name = read_text(path), str(path)
    if re.fullmatch(r"\s*\[\s*\]\s*", content) or (not content.strip() and ending(path) == ".txt"):
        return pd.DataFrame(columns=COLUMNS)
    table = next((read for knows, read in _READERS if knows(content)), _read_table)(content, name)
    if "trial_type" in table and (unnamed := table["trial_type"].fillna("") == "").any():
        raise InputError(
            f"{name}: event {unnamed.argmax() + 1} has no trial_type. Name its task or remove it."
        )
    return table


def _read_table(content: str, name: str) -> pd.DataFrame:
    table = parse_table(content, name, known=_KNOWN)
    theirs = {key(column): column for column in table}
    found = {
        ours: next((theirs[other] for other in (ours, *others) if other in theirs), None)
        for ours, others in _OTHER_NAMES.items()
    }
    end = found.pop("end")
    table = table.rename(columns={column: ours for ours, column in found.items() if column})
    for column in {"onset", "duration"} & {*table}:
        table[column] = cells.seconds(table[column])
    if end and "onset" in table and "duration" not in table:
        onset, stop = (cells.numbers(cells.seconds(table[c])) for c in ("onset", end))
        table = table.assign(**{end: stop - onset}).rename(columns={end: "duration"})
    return table
