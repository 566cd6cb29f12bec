"""A visit in a few rows: one for each task that was searched for."""

from __future__ import annotations

import pandas as pd

from acts_imu.metrics.catalogue import MEASURES
from acts_imu.report.executions import measured, numbers
from acts_imu.store.manifest import Visit

KEYS = ("participant", "session", "trial_type")
USAGE_MEASURES = ("recorded_h", "wear_h", "left_use_h", "right_use_h", "use_ratio")
COLUMNS = (*KEYS, "count", "count_per_wear_h", *USAGE_MEASURES, *MEASURES)


def summarise(
    visit: Visit, tasks: list[str], quality: pd.DataFrame, usage: pd.DataFrame
) -> pd.DataFrame:
    """Counts, the visit's amount of use, and the mean of each measure, as `compare` takes it."""
    usable = measured(quality)
    values = pd.DataFrame({column: numbers(usable, column) for column in MEASURES})
    table = values.groupby(usable["trial_type"]).mean().reindex(tasks)
    amounts = usage.set_index("measure")["value"].reindex(USAGE_MEASURES).astype(float)
    table = table.assign(
        participant=visit.participant,
        session=visit.session,
        trial_type=tasks,
        count=quality["trial_type"].value_counts().reindex(tasks, fill_value=0),
        **amounts,
    )
    table["count_per_wear_h"] = table["count"] / table["wear_h"].where(table["wear_h"] > 0)
    return table[list(COLUMNS)].reset_index(drop=True)
