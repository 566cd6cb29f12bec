"""A kill, a full disk and two writers at once, on the real commands in processes of their own."""

import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import acts_imu

pytest.importorskip("resource", reason="needs a POSIX limit on the size of files")

# A write past the limit fails as on a full disk or, with the signal's default action, kills the
# process in the middle of it. The limit is set where the file is created, to spare numba's cache.
LIMITED = """
import resource, signal, sys
from acts_imu.cli.app import main

def limit(event, arguments):
    if event == "open" and str(arguments[0]).endswith(".part"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))

resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
signal.signal(signal.SIGXFSZ, getattr(signal, sys.argv[1]))
sys.addaudithook(limit)
main(sys.argv[2:])
"""
# Each process waits, with its new file whole, to give the other time to read the old one.
OVERLAPPING = """
import os, sys, time
from pathlib import Path
from acts_imu.cli.app import main

def wait(event, arguments):
    if event == "os.rename" and str(arguments[0]).endswith(".part"):
        Path(f"{os.getpid()}.waiting").touch()
        deadline = time.monotonic() + 2
        while len(list(Path().glob("*.waiting"))) < 2 and time.monotonic() < deadline:
            time.sleep(0.02)

sys.addaudithook(wait)
main(sys.argv[1:])
"""
COMMANDS = {
    "day.h5": (
        ["import", "a/1.csv", "-o", "day.h5"],
        ["import", "b/1.csv", "-o", "day.h5", "--force"],
    ),
    "templates.h5": (["build-template", "a"], ["build-template", "b"]),
}


@pytest.fixture(autouse=True)
def _tasks(acts):
    generator = np.random.default_rng(0)
    for rows, task in zip((150, 200, 250), "abc"):
        Path(task).mkdir()
        phase = np.linspace(0, np.pi, rows)[:, None] * generator.integers(1, 4, 3)
        for repetition in range(1, 4):
            acc = np.sin(phase) + generator.normal((0, 0, 9.8), 0.02, phase.shape)
            table = np.column_stack([np.arange(rows) / 50, acc])
            header = "time,wrist_acc_x,wrist_acc_y,wrist_acc_z"
            np.savetxt(f"{task}/{repetition}.csv", table, "%.4f", ",", header=header, comments="")


def start(script, *arguments):
    command = [sys.executable, "-c", script, *arguments]
    return subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)


@pytest.mark.parametrize("name", COMMANDS)
def test_a_full_disk_and_a_kill_leave_the_old_file_whole(acts, name):
    first, second = COMMANDS[name]
    assert acts(*first).status == 0
    before = Path(name).read_bytes()

    full = start(LIMITED, "SIG_IGN", *second)
    said = full.communicate(timeout=120)[1]
    assert full.returncode == 2
    assert f"{name}: could not be written" in said
    assert "Traceback" not in said
    assert not list(Path().glob(".*.part"))

    killed = start(LIMITED, "SIG_DFL", *second)
    killed.communicate(timeout=120)
    assert killed.returncode == -signal.SIGXFSZ
    assert Path(name).read_bytes() == before

    assert acts(*second).status == 0  # the dead process holds no lock
    assert Path(name).read_bytes() != before


def together(*commands):
    for process in [start(OVERLAPPING, *command) for command in commands]:
        said = process.communicate(timeout=120)[1]
        assert process.returncode == 0, said


def test_two_imports_at_once_leave_one_whole_recording():
    together(*(["import", f"{task}/1.csv", "-o", "day.h5", "--force"] for task in "ab"))
    stored = acts_imu.read("day.h5").signal
    source = {150: "a/1.csv", 200: "b/1.csv"}[len(stored)]
    np.testing.assert_array_equal(stored, acts_imu.read(source).signal)


def test_two_builds_at_once_drop_no_template(acts):
    assert acts("build-template", "a").status == 0
    together(["build-template", "b"], ["build-template", "c"])
    rows = acts("templates").out.splitlines()[1:]
    assert sorted(row.split("\t")[0] for row in rows) == ["a", "b", "c"]
