"""What our HDF5 files have in common: each says what it is, and in which format version."""

from __future__ import annotations

from pathlib import Path

import h5py

from acts_imu.model.errors import InputError
from acts_imu.store.files import PathLike


def stamp(file: h5py.File, kind: str, version: int) -> None:
    file.attrs["acts_format"] = kind
    file.attrs["acts_format_version"] = version


def open_stamped(path: PathLike, kind: str, newest_version: int) -> h5py.File:
    """Open for reading, refusing a file of another kind or from a later release."""
    if not Path(path).is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    try:
        file = h5py.File(path, "r")
    except OSError as error:
        raise InputError(
            f"{path}: is not a readable {kind} (damaged, cut off or not HDF5). Use another copy."
        ) from error
    found, version = file.attrs.get("acts_format"), file.attrs.get("acts_format_version", 0)
    if found == kind and version <= newest_version:
        return file
    file.close()
    if found != kind:
        what = f"a {found}" if found else "an HDF5 file from another program"
        raise InputError(f"{path}: is {what}, not a {kind}. Name a {kind} instead.")
    raise InputError(
        f"{path}: has format version {version}, from a newer acts; this one reads up to "
        f"{newest_version}. Upgrade acts-imu."
    )
