"""The one table for intervals: BIDS `events.tsv`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from acts_imu.model.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = ("onset", "duration", "trial_type")


def check_events(events: pd.DataFrame, name: str = "events") -> pd.DataFrame:
    """A copy with `onset` and `duration` as numbers and `trial_type` as text."""
    import pandas as pd

    if missing := [column for column in COLUMNS if column not in events]:
        raise InputError(
            f"{name}: no column {', '.join(missing)}. "
            "An events table needs onset, duration (both in seconds) and trial_type."
        )
    events = events.reset_index(drop=True)
    for column in ("onset", "duration"):
        values = pd.to_numeric(events[column], errors="coerce").astype(float)
        wrong = ~np.isfinite(values) | ((values < 0) & (column == "duration"))
        if wrong.any():
            row = int(wrong.argmax())
            raise InputError(
                f"{name}: event {row + 1} has {column} '{events[column][row]}'. Give it in seconds."
            )
        events[column] = values
    events["trial_type"] = events["trial_type"].astype(str)
    return events


def phase_columns(number: int) -> tuple[str, str]:
    """The columns for a sub-phase, counted from 1. Both are empty where it was not found."""
    return f"phase_{number}_onset", f"phase_{number}_duration"
