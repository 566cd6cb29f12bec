"""Writing so that nothing is lost."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from acts_imu.model.errors import InputError

PathLike = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A temporary file to write, which takes the place of `path` only once it is whole."""
    path = Path(path)
    temporary = path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        temporary.replace(path)
    except OSError as error:
        cause = os.strerror(error.errno) if error.errno else str(error)
        raise InputError(
            f"{path}: could not be written ({cause}); any earlier file is unchanged. "
            "Check that the folder is writable and has room, and that no program has the file open."
        ) from error
    finally:
        if temporary.exists():
            temporary.unlink()


def check_output(path: PathLike, *inputs: PathLike | None, force: bool = False) -> None:
    """Refuse to replace a command's own input, or a stored recording or library, unless forced."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Name a file to write.")
    if force or not path.exists():
        return
    if any(given and Path(given).exists() and path.samefile(given) for given in inputs):
        raise InputError(f"{path}: is an input of this command. Name another file or pass --force.")
    with path.open("rb") as file:
        if path.is_file() and file.read(4) == b"\x89HDF":
            raise InputError(f"{path}: holds stored data. Name another file or pass --force.")
