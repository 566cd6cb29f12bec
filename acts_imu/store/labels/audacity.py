"""Audacity's label track: start, end and text, with tabs and no header."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from acts_imu.model.errors import InputError
from acts_imu.model.events import COLUMNS
from acts_imu.store.cells import guarded, unguarded

if TYPE_CHECKING:
    import pandas as pd

UNNAMED = "unnamed"  # Audacity lets a label go without text
_TIME = r" *(-?\d+(?:[.,]\d*)?) *"
_LABEL = re.compile(rf"{_TIME}\t{_TIME}(?:\t(.*))?")


def is_labels(content: str) -> bool:
    return bool(_LABEL.fullmatch(re.split(r"[\r\n]", content.lstrip(), maxsplit=1)[0]))


def read_labels(content: str, name: str) -> pd.DataFrame:
    import pandas as pd

    rows = []
    for number, line in enumerate(re.split(r"\r\n|\r|\n", content), 1):
        if not line.strip() or line.startswith("\\"):  # the frequency range of the label above
            continue
        match = _LABEL.fullmatch(line)
        start, end = (float(t.replace(",", ".")) for t in match.group(1, 2)) if match else (1, 0)
        if not match or end < start:
            raise InputError(
                f"{name}: line {number} is not an Audacity label (start, end, text). "
                "If this is a table of events, give it the header onset, duration, trial_type."
            )
        rows.append((start, end - start, unguarded((match[3] or "").strip()) or UNNAMED))
    return pd.DataFrame(rows, columns=COLUMNS)


def labels(events: pd.DataFrame) -> str:
    return "".join(
        f"{onset:.6f}\t{onset + duration:.6f}\t{guarded(' '.join(task.split()))}\n"
        for onset, duration, task in events[list(COLUMNS)].itertuples(index=False)
    )
