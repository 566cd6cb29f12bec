"""The front page of a study: each participant's visits side by side, with links to the reports."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote

import jinja2
import pandas as pd

import acts_imu
from acts_imu import metrics
from acts_imu.model.errors import ActsWarning
from acts_imu.report import executions
from acts_imu.report.page import _asset, _number
from acts_imu.report.plots.style import colours_of
from acts_imu.store import studies
from acts_imu.store.files import replacing

AMOUNTS = {
    "wear_h": ("Worn", "h"),
    "left_use_h": ("Left arm in use", "h"),
    "right_use_h": ("Right arm in use", "h"),
    "use_ratio": ("Use ratio", ""),
}
COUNTS = {"count": ("Executions", ""), "count_per_wear_h": ("Executions an hour of wear", "")}


class Row(NamedTuple):
    task: str | None  # None for the whole recording
    label: str
    unit: str
    values: list[str]  # one a session
    difference: str
    verdict: str


def write_index(folder: Path, summary: pd.DataFrame, visits: pd.DataFrame) -> None:
    """`visits` has participant, session, status, error and warnings, in the order to show."""
    by_name = dict(list(summary.groupby("participant")))
    participants = [
        _participant(folder / name, by_name.get(name, summary[:0]), own)
        for name, own in visits.groupby("participant", sort=False)
    ]
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    page = environment.from_string(_asset("study.html")).render(
        title=folder.resolve().name,
        participants=participants,
        visits=len(visits),
        failed=visits[visits["status"] == "failed"].to_dict("records"),
        totals=summary.groupby("trial_type", sort=False)["count"].sum().to_dict(),
        colours=colours_of(list(summary["trial_type"])),
        style=_asset("page.css"),
        version=acts_imu.__version__,
        today=date.today().isoformat(),
    )
    with replacing(folder / studies.INDEX) as temporary:
        temporary.write_bytes(page.encode(errors="replace"))


def _participant(folder: Path, summary: pd.DataFrame, visits: pd.DataFrame) -> dict[str, Any]:
    sessions = list(visits["session"])
    finished = list(visits["session"][visits["status"] != "failed"])
    ends = (finished[0], finished[-1]) if len(finished) > 1 else None
    return {
        "name": folder.name,
        "sessions": sessions,
        "links": {s: quote(f"{folder.name}/{s}/{studies.REPORT}") for s in finished},
        "ends": ends,
        "rows": list(_rows(summary, sessions, ends, _verdicts(folder, ends) if ends else {})),
        "warnings": [(v.session, text) for v in visits.itertuples() for text in v.warnings],
    }


def _rows(
    summary: pd.DataFrame,
    sessions: list[str],
    ends: tuple[str, str] | None,
    verdicts: dict[tuple[str | None, str], str],
) -> Iterator[Row]:
    measures = {c: (executions.title(c), executions.unit(c)) for c in executions.headlines(summary)}
    blocks = [(None, summary.drop_duplicates("session"), AMOUNTS)]
    blocks += [
        (t, rows, COUNTS | measures) for t, rows in summary.groupby("trial_type", sort=False)
    ]
    for task, rows, labels in blocks:
        for column, (label, unit) in labels.items():
            values = executions.numbers(rows.set_index("session"), column).reindex(sessions)
            if values.notna().any():
                change = values[ends[1]] - values[ends[0]] if ends else float("nan")
                *shown, difference = (_text(column, value) for value in (*values, change))
                sign = "+" if change > 0 and difference.strip("0.") else ""
                verdict = verdicts.get((task, column), "")
                yield Row(task, label, unit, shown, sign + difference, verdict)


def _text(column: str, value: float) -> str:
    whole = column == "count" and pd.notna(value)
    return f"{value:z,.0f}".replace("-", "−") if whole else _number(value)


def _verdicts(folder: Path, ends: tuple[str, str]) -> dict[tuple[str | None, str], str]:
    """What `acts compare` says of the first and the last visit, where it could test."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ActsWarning)  # of tasks missing in one: the table shows it
        table = metrics.compare(*(folder / session / studies.QUALITY for session in ends))
    tested = table[table["p"].notna()]
    verdicts = tested["change"].astype("string").fillna("not clear")
    return dict(zip(zip(tested["trial_type"], tested["measure"]), verdicts))
