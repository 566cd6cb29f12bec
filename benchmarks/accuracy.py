"""Detection on the labelled recordings, through the commands a user would run.

    python -m benchmarks.accuracy                          every protocol
    python -m benchmarks.accuracy own --by-task            one protocol, task by task
    python -m benchmarks.accuracy own --method lemmens -- --match phases

What follows `--` goes to `acts search`. The protocols:

    own        templates from a person's first five executions, all in one library
    alone      the same, with each task searched as if it were the only one
    generic    templates merged from everyone else in the suite
    remounted  as own, with every device tilted by 20 degrees and the first upside down
    sessions   templates from one uncut session; the truth is a count for each stretch
"""

import argparse
import contextlib
import io
import json
import sys
import tempfile
import zlib
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.transform import Rotation

from acts_imu.cli.app import main as run_acts
from acts_imu.metrics import evaluate
from acts_imu.store.events import read_events
from acts_imu.store.sources import open_recording
from benchmarks.measure import real_data

PROTOCOLS = {
    "own": ("adl", "gestures", "meals"),
    "alone": ("adl", "gestures"),
    "generic": ("adl", "meals"),
    "remounted": ("adl", "gestures", "meals"),
    "sessions": ("therapy",),
}
SESSION_REPETITIONS = 9
TILT_DEG = 20
COUNTS = ["hits", "false_alarms", "misses"]
BORDERS = ["onset_error_s", "end_error_s"]


def acts(*arguments: object) -> None:
    """Run a command in this process, which spares the imports, and quietly unless it fails."""
    said = io.StringIO()
    with (
        contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO())),
        contextlib.redirect_stderr(said),
    ):
        try:
            run_acts(list(map(str, arguments)))
        except SystemExit as end:
            if end.code:
                sys.exit(f"{said.getvalue()}Failed: acts {' '.join(map(str, arguments))}")


def tasks_of(person: Path) -> list[Path]:
    return sorted((person / "tasks").iterdir())


def remounted(person: Path, target: Path) -> Path:
    """The person's recording with each device turned about an axis drawn from their names."""
    table = pd.read_csv(person / "recording.csv.gz")
    devices = table.columns[1:].str.rsplit("_", n=2).str[0].unique()
    for device in devices:
        axis = np.random.default_rng(zlib.crc32((person.name + device).encode())).normal(size=3)
        tilt = Rotation.from_rotvec(TILT_DEG * axis / np.linalg.norm(axis), degrees=True)
        matrix = tilt.as_matrix() @ np.diag([-1, -1, 1] if device == devices[0] else [1, 1, 1])
        for sensor in ("acc", "gyr"):
            columns = [f"{device}_{sensor}_{letter}" for letter in "xyz"]
            if columns[0] in table:
                table[columns] = table[columns].to_numpy() @ matrix.T
    table.round(5).to_csv(target, index=False)
    return target


def against_counts(found: pd.DataFrame, person: Path) -> pd.DataFrame:
    """A miss and a false alarm within one stretch cancel out: a count cannot tell them apart."""
    middle, rows = found["onset"] + found["duration"] / 2, []
    for stretch in json.loads((person / "counts.json").read_text()):
        named = found["trial_type"] == stretch["task"]
        inside = named & middle.between(stretch["start_s"], stretch["end_s"])
        hits = min(inside.sum(), stretch["count"])
        rows.append((stretch["task"], hits, named.sum() - hits, stretch["count"] - hits))
    return pd.DataFrame(rows, columns=["trial_type", *COUNTS]).assign(
        **dict.fromkeys(BORDERS, np.nan)
    )


@dataclass(frozen=True)
class Trial:
    scratch: Path
    search_flags: list[str]

    def file(self, person: Path, name: str) -> Path:
        return self.scratch / person.parent.name / person.name / name

    def own_library(self, person: Path) -> Path:
        library = self.file(person, "own.h5")
        if not library.exists():
            uncut = (person / "counts.json").exists()
            flags = ["--repetitions", SESSION_REPETITIONS] if uncut else []
            acts("build-template", *tasks_of(person), *flags, "--library", library)
        return library

    def generic_library(self, person: Path) -> Path:
        """`p10_fork` and `p10_spoon` are one person, and neither helps the other."""
        who = person.name.partition("_")[0]
        library = self.file(person.with_name(who), "generic.h5")
        if not library.exists():
            others = (p for p in sorted(person.parent.iterdir()) if p.name.partition("_")[0] != who)
            acts("merge-templates", *map(self.own_library, others), "--library", library)
        return library

    def score(self, person: Path, protocol: str) -> pd.DataFrame:
        """A row for each of the person's tasks."""
        library = (self.generic_library if protocol == "generic" else self.own_library)(person)
        recording, found = person / "recording.csv.gz", self.file(person, f"{protocol}.tsv")
        if protocol == "remounted":
            recording = remounted(person, self.file(person, "remounted.csv"))
        flags = [*self.search_flags, *(["--no-rivals"] if protocol == "alone" else [])]
        acts("search", recording, "--library", library, "-o", found, *flags)
        if protocol == "sessions":
            rows = against_counts(read_events(found), person)
        else:
            tasks = [folder.name for folder in tasks_of(person)]
            rows = evaluate(found, person / "events.tsv", tasks=tasks).iloc[:-1]
        hours = open_recording(recording).motion.recorded_s / 3600
        return rows.assign(person=person.name, hours=hours)


def f1(rows: pd.DataFrame) -> float:
    hits, false_alarms, misses = rows[COUNTS].sum()
    return float(2 * hits / max(2 * hits + false_alarms + misses, 1))


def summary(label: str, rows: pd.DataFrame) -> str:
    """Counts pooled over people, with the border error averaged over hits and both borders."""
    hits, false_alarms, misses = rows[COUNTS].sum()
    hours = rows.groupby("person")["hours"].first().sum()
    border_s = (rows[BORDERS].mean(axis=1) * rows["hits"]).sum(min_count=1) / max(hits, 1)
    return (
        f"{label:28} F1 {f1(rows):.3f}  hits {hits:4}  false {false_alarms:4}  missed {misses:4}"
        f"  false/h {false_alarms / hours:6.1f}"
        + (f"  border {border_s:.2f} s" if np.isfinite(border_s) else "")
    )


def main(arguments: list[str]) -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("protocols", nargs="*", metavar="PROTOCOL")
    parser.add_argument("--method", help="the score: robust or lemmens")
    parser.add_argument("--by-task", action="store_true")
    parser.add_argument("--suite", action="append", help="only this suite; repeatable")
    parser.add_argument("--keep", type=Path, help="keep findings here, and reuse its libraries")
    split = arguments.index("--") if "--" in arguments else len(arguments)
    options = parser.parse_args(arguments[:split])
    if set(options.protocols) - set(PROTOCOLS):
        parser.error(f"the protocols are {', '.join(PROTOCOLS)}")
    flags = [*(["--method", options.method] if options.method else []), *arguments[split + 1 :]]
    data = real_data() / "detection"
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        trial = Trial(options.keep or Path(scratch), flags)
        for protocol in options.protocols or PROTOCOLS:
            for suite in (s for s in PROTOCOLS[protocol] if s in (options.suite or [s])):
                people = sorted((data / suite).iterdir())
                rows = pd.concat([trial.score(person, protocol) for person in people])
                print(summary(f"{protocol} {suite}", rows), flush=True)
                for task, of_task in rows.groupby("trial_type") if options.by_task else ():
                    print(summary(f"    {task}", of_task))


if __name__ == "__main__":
    main(sys.argv[1:])
