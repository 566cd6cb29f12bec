import errno
import os
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from acts_imu import InputError
from acts_imu.store import files
from acts_imu.store.files import check_output, replacing

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX links, modes or pipes")


@pytest.fixture
def old(tmp_path):
    (tmp_path / "a[1].tsv").write_text("old")
    return tmp_path / "a[1].tsv"


def write(path, text="new"):
    with replacing(path) as temporary:
        temporary.write_text(text)


@pytest.mark.parametrize(
    ("failure", "raised"),
    [
        (OSError(errno.ENOSPC, "full"), InputError),
        (RuntimeError("file write failed, errno = 28"), InputError),
        (RuntimeError("a fault of ours"), RuntimeError),
        (KeyboardInterrupt(), KeyboardInterrupt),
    ],
)
def test_a_failed_write_leaves_the_old_file_alone(old, failure, raised):
    with pytest.raises(raised), replacing(old) as temporary:
        temporary.write_text("ha")
        raise failure
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


def test_of_two_writers_at_once_one_whole_file_stays(old):
    both = threading.Barrier(2, timeout=30)

    def slowly(letter):
        with replacing(old) as temporary, temporary.open("wb", buffering=0) as file:
            for _ in range(3):
                file.write(letter)
                both.wait()

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(slowly, (b"a", b"b")))
    assert old.read_text() in ("aaa", "bbb")


def test_only_our_own_stale_leftovers_are_removed(old):
    stale, running, foreign = (
        old.with_name(f".{old.name}.{middle}.part") for middle in ("0123abcd", "4567abcd", "mine")
    )
    for left in (stale, running, foreign):
        left.touch()
    for left in (stale, foreign):
        os.utime(left, (10**9, 10**9))
    write(old)
    assert set(old.parent.iterdir()) == {old, running, foreign}


def test_a_rename_that_is_blocked_for_a_moment_is_tried_again(old, monkeypatch):
    replace, refusals = Path.replace, [PermissionError()]

    def blocked(*paths):
        if refusals:
            raise refusals.pop()
        return replace(*paths)

    monkeypatch.setattr(Path, "replace", blocked)
    write(old)
    assert old.read_text() == "new"


def test_a_read_only_file_is_kept(old, monkeypatch):
    monkeypatch.setattr(files.os, "access", lambda *_: False)  # a mode does not stop root
    with pytest.raises(InputError, match="could not be written"):
        write(old)
    assert old.read_text() == "old"


@posix
def test_a_link_and_the_permissions_are_kept(old):
    old.chmod(0o640)
    (link := old.with_name("link")).symlink_to(old)
    write(link)
    assert link.is_symlink()
    assert (old.read_text(), old.stat().st_mode & 0o777) == ("new", 0o640)


@posix
def test_a_pipe_is_written_to(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    check_output(pipe)
    with ThreadPoolExecutor(1) as pool:
        received = pool.submit(pipe.read_text)
        write(pipe)
    assert received.result() == "new"
    assert pipe.is_fifo()


@posix
def test_redirected_output_is_added_to(old):
    with old.open("a") as file:
        write(f"/dev/fd/{file.fileno()}")
    assert old.read_text() == "oldnew"


def test_inputs_and_stored_data_need_force(old):
    check_output(old)
    check_output(old, old, force=True)
    with pytest.raises(InputError, match="is an input"):
        check_output(old, None, old)
    old.write_bytes(b"\x89HDF\r\n")
    with pytest.raises(InputError, match="holds stored data"):
        check_output(old)
