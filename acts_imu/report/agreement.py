"""The plot of two measurements against each other."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from acts_imu.metrics.agreement import Pair, TableSource, pair_up, statistics
from acts_imu.model.errors import InputError
from acts_imu.signals.synchronisation import GAP_STEPS, typical_step
from acts_imu.store.files import PathLike, replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMATS = ("png", "svg", "pdf")
MOST_POINTS = 20_000  # are drawn; the figures come from all
MOST_ROWS = 24
MEASURED, REFERENCE = "#0072B2", "#444444"


def plot_agreement(
    measured: TableSource,
    reference: TableSource,
    path: PathLike,
    *,
    columns: Sequence[str] | None = None,
    lag_s: float | None = None,
) -> None:
    """Draw each quantity of `metrics.agree` as two traces and a Bland-Altman plot.

    The ending of `path` chooses PNG, SVG or PDF.
    """
    from matplotlib.figure import Figure

    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in FORMATS:
        raise InputError(f"{path}: a plot cannot have this ending. Use .png, .svg or .pdf.")
    pairs = pair_up(measured, reference, columns, lag_s)
    if len(pairs) > MOST_ROWS:
        raise InputError(f"{path}: {len(pairs)} columns do not fit one plot. Choose with --column.")
    figure = Figure(figsize=(11, 0.4 + 2.4 * len(pairs)), layout="constrained")
    rows = figure.subplots(len(pairs), 2, squeeze=False, width_ratios=(3, 2))
    for pair, (left, right) in zip(pairs, rows):
        _traces(left, pair)
        _bland_altman(right, pair)
        for axes in (left, right):
            axes.spines[["top", "right"]].set_visible(False)
    figure.legend(handles=list(rows[0, 0].lines), loc="outside upper left", ncols=2, frameon=False)
    with replacing(path) as temporary:
        figure.savefig(temporary, format=kind, dpi=130)


def _shown(pair: Pair) -> slice:
    return slice(None, None, len(pair.measured) // MOST_POINTS + 1)


def _traces(axes: Axes, pair: Pair) -> None:
    timed = pair.time is not None
    x = (np.arange(len(pair.measured)) + 1.0 if pair.time is None else pair.time)[_shown(pair)]
    gaps = np.flatnonzero(np.diff(x) > GAP_STEPS * typical_step(x)) + 1
    for label, colour in (("reference", REFERENCE), ("measured", MEASURED)):
        y = np.insert(getattr(pair, label)[_shown(pair)], gaps, np.nan)
        style = "-" if timed else "o"
        axes.plot(np.insert(x, gaps, np.nan), y, style, color=colour, label=label, lw=0.8, ms=4)
    axes.set_title(pair.name, loc="left", fontsize="medium", fontweight="bold", parse_math=False)
    axes.set_xlabel(f"time (s), after removing a lag of {pair.lag_s:.3f} s" if timed else "row")


def _bland_altman(axes: Axes, pair: Pair) -> None:
    found = statistics(pair)
    measured, reference = pair.measured[_shown(pair)], pair.reference[_shown(pair)]
    many = len(measured) > 500
    axes.scatter(
        (measured + reference) / 2,
        measured - reference,
        s=3 if many else 16,
        alpha=0.15 if many else 0.8,
        color=MEASURED,
        linewidths=0,
        rasterized=many,
    )
    lower, bias, upper = found["lower_limit"], found["bias"], found["upper_limit"]
    for level, style in ((lower, "--"), (bias, "-"), (upper, "--")):
        if np.isfinite(level):
            axes.axhline(level, color=REFERENCE, lw=0.8, ls=style)
    limits = f"bias {bias:.3g}, limits {lower:.3g} to {upper:.3g}"
    axes.set_title(f"RMSE {found['rmse']:.3g}, r {found['r']:.3f}, {limits}", loc="left", size=9)
    axes.set(xlabel="mean of the two", ylabel="measured − reference")
