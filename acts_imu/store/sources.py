"""Any readable source -> a recording."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from acts_imu.model.channels import Channel
from acts_imu.model.recording import Recording, Stream
from acts_imu.store.files import PathLike
from acts_imu.store.recordings import open_hdf5

if TYPE_CHECKING:
    import xarray as xr

Source: TypeAlias = "PathLike | xr.Dataset | Recording"


@dataclass(frozen=True)
class ReadOptions:
    """What a file may fail to say about itself."""

    rate_hz: float | None = None


def open_recording(source: Source, options: ReadOptions | None = None) -> Recording:
    if isinstance(source, Recording):
        return source
    if not isinstance(source, str | os.PathLike):
        from acts_imu.model.dataset import from_dataset

        return from_dataset(source)
    if Path(source).suffix == ".h5":
        return open_hdf5(source)
    import pandas as pd

    table = pd.read_csv(source)
    time = table.pop("time").to_numpy()
    steps = np.diff(time)
    rate_hz = float(1 / steps[steps < 1.5 * np.median(steps)].mean())
    channels = tuple(filter(None, map(Channel.parse, table)))
    stream = Stream.on_grid(channels, rate_hz, table.to_numpy(np.float32), time - time[0])
    return Recording(str(source), stream)


def open_folder(folder: PathLike, options: ReadOptions | None = None) -> list[Recording]:
    """The recordings in a task's folder. Files of different devices over one time are one."""
    return [open_recording(path, options) for path in sorted(Path(folder).iterdir())]


def read(source: PathLike) -> xr.Dataset:
    from acts_imu.model.dataset import to_dataset

    return to_dataset(open_recording(source))
