"""Writing so that nothing is lost."""

from __future__ import annotations

import errno
import glob
import os
import re
import secrets
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from acts_imu.model.errors import InputError

PathLike = str | os.PathLike[str]

STALE_S = 3600  # a temporary file untouched for this long was left by a killed process
RETRY_WAITS_S = (0.05, 0.2, 1.0)  # on Windows a virus scanner or a reader briefly blocks a rename
_DEVICE_FOLDERS = (Path("/dev"), Path("/dev/fd"), Path("/proc/self/fd"))


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """A temporary file to write, which takes the place of `path` only once it is whole.

    A link keeps pointing at the file, the file keeps its permissions, and a pipe or device such
    as /dev/stdout is written to, not replaced.
    """
    path = Path(path)
    try:
        with (_piped if _is_stream(path) else _renamed)(path) as temporary:
            yield temporary
    except (OSError, RuntimeError) as error:
        # HDF5 reports a failed flush as a RuntimeError, with the number only in its text.
        quoted = re.search(r"errno = (\d+)", str(error))
        number = int(quoted[1]) if quoted else getattr(error, "errno", None)
        if number is None and not isinstance(error, OSError):
            raise
        raise InputError(
            f"{path}: could not be written ({os.strerror(number) if number else error}); any "
            "earlier file is unchanged. Check that the folder is writable and has room, and that "
            "no program has the file open."
        ) from error


def _is_stream(path: Path) -> bool:
    return (
        path.exists()
        and not path.is_dir()
        and (path.parent in _DEVICE_FOLDERS or not path.is_file())
    )


@contextmanager
def _piped(path: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        temporary = Path(folder) / "whole"
        yield temporary
        with temporary.open("rb") as whole, path.open("ab") as stream:
            shutil.copyfileobj(whole, stream)


@contextmanager
def _renamed(path: Path) -> Iterator[Path]:
    path = Path(os.path.realpath(path))
    if path.exists() and not os.access(path, os.W_OK):
        raise OSError(errno.EACCES, "read-only")
    path.parent.mkdir(parents=True, exist_ok=True)
    prefix = f".{path.name[:50]}."  # within the 255 bytes of a name, in any script
    _remove_stale(path.parent, prefix)
    temporary = path.with_name(f"{prefix}{secrets.token_hex(4)}.part")
    try:
        if path.is_file():
            temporary.touch(0o600, exist_ok=False)  # the old file may be private
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        with suppress(OSError):  # there is no old file, or the disk knows no permissions
            shutil.copymode(path, temporary)
        _rename(temporary, path)
    finally:
        with suppress(OSError):
            temporary.unlink()


def _remove_stale(folder: Path, prefix: str) -> None:
    for left in folder.glob(f"{glob.escape(prefix)}{'[0-9a-f]' * 8}.part"):
        with suppress(OSError):
            if time.time() - left.stat().st_mtime > STALE_S:
                left.unlink()


def _rename(temporary: Path, path: Path) -> None:
    for wait_s in RETRY_WAITS_S:
        try:
            temporary.replace(path)
            break
        except PermissionError:
            time.sleep(wait_s)
    else:
        temporary.replace(path)
    # The new name survives a power cut only once the folder is flushed. Windows cannot do that.
    with suppress(OSError):
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def check_output(path: PathLike, *inputs: PathLike | None, force: bool = False) -> None:
    """Refuse to replace a command's own input, or a stored recording or library, unless forced."""
    path = Path(path)
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Name a file to write.")
    if force or not path.exists() or _is_stream(path):
        return
    if any(given and Path(given).exists() and path.samefile(given) for given in inputs):
        raise InputError(f"{path}: is an input of this command. Name another file or pass --force.")
    with path.open("rb") as file:
        if file.read(4) == b"\x89HDF":
            raise InputError(f"{path}: holds stored data. Name another file or pass --force.")
