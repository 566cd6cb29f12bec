"""Events on disk."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, TypeAlias

from acts_imu.model.events import check_events
from acts_imu.store.files import PathLike
from acts_imu.store.tables import read_table

if TYPE_CHECKING:
    import pandas as pd

EventsSource: TypeAlias = "PathLike | pd.DataFrame"


def read_events(source: EventsSource, *, offset_s: float = 0.0) -> pd.DataFrame:
    if isinstance(source, str | os.PathLike):
        events = check_events(read_table(source), str(source))
    else:
        events = check_events(source)
    return events.assign(onset=events["onset"] + offset_s)
