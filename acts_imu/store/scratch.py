"""An array that may outgrow memory, in a nameless temporary file."""

from __future__ import annotations

import tempfile
import threading
from typing import Self

import numpy as np

from acts_imu.model.errors import InputError

IN_MEMORY_BYTES = 2**24


class Scratch:
    """(time, channel) float32 rows that any thread may write or read."""

    def __init__(self, rows: int, channels: int) -> None:
        self.shape = (rows, channels)
        self._lock = threading.Lock()
        self._file = tempfile.SpooledTemporaryFile(IN_MEMORY_BYTES)  # noqa: SIM115

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._file.close()

    def write(self, start: int, values: np.ndarray) -> None:
        try:
            with self._lock:
                self._file.seek(start * self.shape[1] * 4)
                self._file.write(np.ascontiguousarray(values, np.float32).data.cast("B"))
        except OSError as error:
            raise InputError(
                f"{tempfile.gettempdir()}: a temporary file could not be written "
                f"({error.strerror}). Make room, or set TMPDIR to another folder."
            ) from error

    def __getitem__(self, rows: slice) -> np.ndarray:
        start, stop, _ = rows.indices(self.shape[0])
        values = np.empty((max(stop - start, 0), self.shape[1]), np.float32)
        with self._lock:
            self._file.seek(start * self.shape[1] * 4)
            self._file.readinto(values.reshape(-1).view(np.uint8).data)
        return values
