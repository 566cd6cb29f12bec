"""What each part of the search contributes: F1 with that part taken out, templates built anew.

python -m benchmarks.parts [PART ...]
"""

import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from unittest.mock import patch

import pandas as pd

from benchmarks.accuracy import Trial, f1
from benchmarks.measure import real_data

COLUMNS = [
    ("own", "adl"),
    ("own", "gestures"),
    ("own", "meals"),
    ("alone", "adl"),
    ("alone", "gestures"),
    ("generic", "adl"),
]
# Flags of `acts search`, or what to set in the code.
PARTS: dict[str, list[str] | dict[str, object]] = {
    "nothing": [],
    "lining up": ["--match", "complete"],
    "pauses": {"engine.elastic.PAUSE_PENALTY": 1.0},
    "rhythm": {"templates.fitting.cycle_period_s": lambda *_: None},
    "envelopes": {"engine.pattern.ENVELOPE_WEIGHT": 0.0},
    "whitening": {"engine.pattern.SHRINKAGE": 1.0},
    "broad view": {"engine.resemblance.BROAD_POWER": 100.0},
    "variants": {"engine.resemblance.OWN_SHARE": 0.0},
    "slopes": {"engine.resemblance.SLOPE_WEIGHT": 0.0},
    "mounting": ["--no-mounting"],
}


def without(part: str, data: Path) -> list[float]:
    change = PARTS[part]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch, ExitStack() as patches:
        for name, value in change.items() if isinstance(change, dict) else ():
            patches.enter_context(patch(f"acts_imu.{name}", value))
        trial = Trial(Path(scratch), change if isinstance(change, list) else [])
        return [
            f1(pd.concat([trial.score(p, protocol) for p in sorted((data / suite).iterdir())]))
            for protocol, suite in COLUMNS
        ]


if __name__ == "__main__":
    folder = real_data() / "detection"
    print("without", *map(" ".join, COLUMNS), sep=" | ")
    for name in sys.argv[1:] or PARTS:
        print(name, *(f"{figure:.3f}" for figure in without(name, folder)), sep=" | ", flush=True)
