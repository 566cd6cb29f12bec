"""F1 with templates from other executions than the first five, on which the constants were set.

python -m benchmarks.enrolment
"""

import warnings
from pathlib import Path

import pandas as pd

from acts_imu import build_template, read, read_events, search
from acts_imu.metrics import evaluate
from benchmarks.accuracy import PROTOCOLS, f1
from benchmarks.measure import real_data

SHOWN = 5


def scored(person: Path, up_to: int | None, rivals: bool) -> pd.DataFrame:
    """Each task is shown by the last five of its first `up_to` executions."""
    recording, truth = read(person / "recording.csv.gz"), read_events(person / "events.tsv")
    truth["role"] = truth["role"].replace("enrol", "test")
    library = {}
    for task, events in truth[truth["role"] == "test"].groupby("trial_type"):
        shown = events.iloc[:up_to].tail(SHOWN)
        truth.loc[shown.index, "role"] = "enrol"
        spans = map(slice, shown["onset"], shown["onset"] + shown["duration"])
        library[task] = build_template([recording.sel(time=span) for span in spans], task)
    return evaluate(search(recording, library, rivals=rivals), truth, tasks=library).iloc[:-1]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    data = real_data() / "detection"
    for protocol in ("own", "alone"):
        for suite in PROTOCOLS[protocol]:
            people = sorted((data / suite).iterdir())
            second, last = (
                f1(pd.concat([scored(person, up_to, protocol == "own") for person in people]))
                for up_to in (2 * SHOWN, None)
            )
            print(f"{protocol} {suite}: second five {second:.3f}, last five {last:.3f}", flush=True)
