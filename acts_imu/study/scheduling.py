"""Running jobs on Dask: in processes of this machine, or on a cluster."""

from __future__ import annotations

import logging
import multiprocessing
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import suppress
from functools import partial

import dask.multiprocessing
from dask.callbacks import Callback

from acts_imu.model.errors import InputError
from acts_imu.signals.threads import thread_count
from acts_imu.study.jobs import Job, Outcome, run_job

CONNECT_S = 15
MOST_WORKERS = 8  # by default: each needs memory of its own, and one disk feeds them all
DIED = "its process ended without a word, as happens when memory runs out."

Collect = Callable[[Outcome], None]


def run_locally(jobs: list[Job], workers: int | None, collect: Collect) -> None:
    cores = thread_count(None)
    workers = min(workers or min(cores, MOST_WORKERS), len(jobs))
    if workers == 1:
        for job in jobs:
            collect(run_job(job, cores))
        return
    while jobs:
        suspects, jobs = _in_processes(jobs, workers, max(cores // workers, 1), collect)
        # A process that dies takes its pool down. Only running alone shows whose fault it was.
        for job in suspects:
            if any(_in_processes([job], 1, cores, collect)):
                collect(job.failure(DIED))


def _in_processes(
    jobs: list[Job], workers: int, threads: int, collect: Collect
) -> tuple[list[Job], list[Job]]:
    """If a process dies, gives the jobs that were running, and those that had not begun."""
    waiting = {f"recording-{number}": job for number, job in enumerate(jobs)}
    running: dict[str, Job] = {}

    def begin(key: str, *_: object) -> None:
        running[key] = waiting.pop(key)

    def end(key: str, outcome: Outcome, *_: object) -> None:
        del running[key]
        collect(outcome)

    graph = {key: (partial(run_job, job, threads),) for key, job in waiting.items()}
    # Not forked: HDF5 and thread pools do not survive it.
    pool = ProcessPoolExecutor(workers, multiprocessing.get_context("spawn"))
    with pool, Callback(pretask=begin, posttask=end), suppress(BrokenProcessPool):
        dask.multiprocessing.get(graph, list(graph), pool=pool, chunksize=1, optimize_graph=False)
    return list(running.values()), list(waiting.values())


def run_on_cluster(jobs: list[Job], address: str, collect: Collect) -> None:
    try:
        import distributed
    except ImportError as error:
        raise InputError(
            "--scheduler needs dask.distributed. Install it: pip install 'acts-imu[cluster]'."
        ) from error
    try:
        client = distributed.Client(address, timeout=CONNECT_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"{address}: no Dask scheduler answers there. Give the address that `dask scheduler` "
            "printed, or leave --scheduler out to run on this machine."
        ) from error
    with client:
        if not client.nthreads():
            logging.getLogger("acts_imu").info(f"Waiting for a worker to join {address}.")
        pending = {client.submit(_run_on_worker, job, pure=False): job for job in jobs}
        for future in distributed.as_completed(list(pending), loop=client.loop):
            job = pending.pop(future)
            try:
                outcome = future.result()
            except distributed.KilledWorker:
                outcome = job.failure(DIED)
            except Exception as error:
                outcome = job.failure(f"the cluster did not finish it ({error!r}). Run again.")
            future.release()  # or Dask would compute it again should its worker die
            collect(outcome)


def _run_on_worker(job: Job) -> Outcome:
    from distributed import get_worker

    return run_job(job, get_worker().state.nthreads)
