"""The file that `acts agree --plot` writes."""

from __future__ import annotations

from typing import Any

from acts_imu.metrics.agreement import TableSource
from acts_imu.report.plots import agreement, style
from acts_imu.store.files import PathLike


def plot_agreement(
    measured: TableSource, reference: TableSource, path: PathLike, **options: Any
) -> None:
    style.save(agreement.plot_agreement(measured, reference, **options), path)
