"""`acts quality`, `acts usage` and `acts compare`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from acts_imu.cli.evaluation import EVENTS_HELP, Offset
from acts_imu.cli.kinematics import Calibration, Subject
from acts_imu.cli.options import DEFAULT_LIBRARY, Force, Json, Library, Out, RecordingPath
from acts_imu.cli.output import progress_bar, say, show
from acts_imu.cli.reading import Reading, with_reading
from acts_imu.model.errors import InputError

app = typer.Typer()

Affected = Annotated[
    str | None, typer.Option(metavar="left|right", help="The affected, or non-dominant, arm.")
]
Electrodes = Annotated[
    str, typer.Option(metavar="LIST", help="Their EMG electrodes: 1,2,3,4, or channel names.")
]
HEADLINES = ("duration", "sparc", "peak_angular_speed_deg_s", "trunk_displacement_m")


@app.command()
@with_reading
def quality(
    recording: RecordingPath,
    events: Annotated[Path, typer.Argument(metavar="EVENTS", help=EVENTS_HELP)],
    reading: Reading,
    out: Out = None,
    phases: Annotated[bool, typer.Option("--phases", help="Add a row a sub-phase.")] = False,
    calibration: Calibration = None,
    subject: Subject = None,
    affected: Affected = None,
    trunk_limit: Annotated[
        float | None,
        typer.Option(metavar="M", help="Trunk displacement above which it is compensation."),
    ] = None,
    correlations: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Also write how the intensity measures correlate."),
    ] = None,
    library: Library = DEFAULT_LIBRARY,
    offset: Offset = 0.0,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Measure each execution: smoothness, speed, intensity, joint angles, trunk compensation."""
    from acts_imu import metrics
    from acts_imu.store.events import read_events
    from acts_imu.store.sources import open_recording

    _check_outputs([out, correlations], [recording, events, calibration, subject], force)
    templates = None
    if library != DEFAULT_LIBRARY or library.exists():
        from acts_imu.store.library import read_library

        templates = read_library(library)
    given, opened = read_events(events, offset_s=offset), open_recording(recording, reading)
    with progress_bar("Measuring") as progress:
        table = metrics.quality(
            opened,
            given,
            templates=templates,
            calibration=calibration,
            subject=subject,
            affected=affected,
            trunk_limit_m=trunk_limit,
            phases=phases,
            progress=progress,
        )
    if correlations:
        show(metrics.intensity_correlations(table).reset_index(names="measure"), out=correlations)
    columns = ["onset", "trial_type", "phase", "active_side", "duration", "sparc", "quality_note"]
    filled = [column for column in columns if column in table and table[column].notna().any()]
    show(table, out=out, as_json=as_json, on_terminal=filled or columns)


@app.command()
@with_reading
def usage(
    recording: RecordingPath,
    reading: Reading,
    out: Out = None,
    affected: Affected = None,
    epochs: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a row an epoch.")
    ] = None,
    epoch: Annotated[float, typer.Option(metavar="S", help="The length of an epoch.")] = 0.25,
    movements: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write a row a hand movement.")
    ] = None,
    least_length: Annotated[
        float, typer.Option(metavar="M", help="The shortest hand path that is a movement.")
    ] = 0.05,
    flexors: Electrodes = "",
    extensors: Electrodes = "",
    calibration: Calibration = None,
    subject: Subject = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """How much each arm is used over a whole recording, and one against the other."""
    from acts_imu import metrics
    from acts_imu.store.sources import open_recording

    _check_outputs([out, epochs, movements], [recording, calibration, subject], force)
    opened = open_recording(recording, reading)
    with progress_bar("Measuring") as progress:
        found = metrics.usage(
            opened,
            affected=affected,
            epoch_s=epoch,
            flexors=flexors.replace(",", " ").split(),
            extensors=extensors.replace(",", " ").split(),
            calibration=calibration,
            subject=subject,
            least_length_m=least_length,
            progress=progress,
        )
    for table, path in ((found.epochs, epochs), (found.movements, movements)):
        if path:
            show(table, out=path)
    summary = found.summary
    if _for_reading(out, as_json):
        detail = summary["measure"].str.endswith(("_sd", "_kurtosis"))
        summary = summary[summary["value"].notna() & ~detail]
    show(summary, out=out, as_json=as_json)
    if len(summary) < len(found.summary):
        say(f"The whole table has {len(found.summary)} rows: use -o or a pipe.")


@app.command()
def compare(
    before: Annotated[Path, typer.Argument(metavar="BEFORE", help="From `acts quality`.")],
    after: Annotated[Path, typer.Argument(metavar="AFTER", help="The same, of a later visit.")],
    out: Out = None,
    force: Force = False,
    as_json: Json = False,
) -> None:
    """Set two quality tables side by side: difference, interval, effect size and t-test."""
    from acts_imu import metrics

    _check_outputs([out], [before, after], force)
    table = metrics.compare(before, after)
    if _for_reading(out, as_json):
        by_side = table["measure"].str.startswith(("left_", "right_"))
        table = table[table["measure"].isin(HEADLINES) | (table["change"].notna() & ~by_side)]
        say("The main measures, and others that changed. For all rows, use -o or a pipe.")
    columns = ["trial_type", "phase", "measure", "before", "after", "effect_size", "change"]
    show(table, out=out, as_json=as_json, on_terminal=columns)


def _for_reading(out: Path | None, as_json: bool) -> bool:
    return sys.stdout.isatty() and out is None and not as_json


def _check_outputs(outputs: list[Path | None], inputs: list[Path | None], force: bool) -> None:
    from acts_imu.store.files import check_output

    named = [path.resolve() for path in outputs if path]
    for path in filter(None, outputs):
        check_output(path, *inputs, force=force)
        if named.count(path.resolve()) > 1:
            raise InputError(f"{path}: is named for two tables. Give each a file of its own.")
