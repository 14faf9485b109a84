"""The places where batches can be played, behind one interface."""

import collections
import os
import secrets
import sys
import threading
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

from spggq.sweeps.batches import Batch, Job, Report, play_batch

# In a worker process: the latest jobs, so that a network arrives once and not with every batch.
_JOBS: collections.OrderedDict[str, Job] = collections.OrderedDict()
_JOBS_KEPT = 4


class Pool:
    """Any `concurrent.futures` executor, whose workers may be other processes."""

    batch_seconds = 1.0  # long beside the trip to a worker, short beside the time between saves
    seconds_to_stop = 0.0

    def __init__(self, job: Job, executor: Executor, workers: int | None) -> None:
        self._job, self._executor, self._token = job, executor, secrets.token_hex(8)
        self._workers = workers or getattr(executor, "_max_workers", None) or available_cores()

    def slots(self) -> int:
        """Return how many batches can be played at once."""
        return self._workers

    def submit(self, batch: Batch, with_job: bool = False) -> "Future[Report | None]":
        """Start a batch. It gives None if its worker lacks the job: submit it again, with that."""
        return self._executor.submit(
            _play_if_known, self._token, batch, self._job if with_job else None
        )

    def stop(self) -> None:
        """Ask the runs in progress to end, where they can be reached."""

    def close(self) -> None:
        _JOBS.pop(self._token, None)  # the executor may have run in this process after all


class ThreadPool(Pool):
    batch_seconds = 0.1
    seconds_to_stop = 1.0

    def __init__(self, job: Job, executor: Executor | None, workers: int | None) -> None:
        self._owned = executor is None
        if executor is None:
            executor = ThreadPoolExecutor(workers or available_cores(), "spggq-sweep")
        super().__init__(job, executor, workers)
        self._stop = threading.Event()

    def submit(self, batch: Batch, with_job: bool = False) -> "Future[Report | None]":
        return self._executor.submit(play_batch, self._job, batch, self._stop)

    def stop(self) -> None:
        self._stop.set()

    def close(self) -> None:
        if self._owned:
            self._executor.shutdown(wait=False)  # a network function cannot be stopped


def check_executor(executor: Any) -> None:
    if not (executor is None or isinstance(executor, Executor) or _is_dask_client(executor)):
        raise TypeError(
            "executor must be a concurrent.futures executor or a dask.distributed.Client, "
            f"got {executor!r:.60}"
        )
    if _is_dask_client(executor) and (executor.asynchronous or executor.status != "running"):
        state = "asynchronous" if executor.asynchronous else executor.status
        raise ValueError(f"the Dask client must be running and synchronous, but it is {state}")


def open_pool(job: Job, executor: Any, workers: int | None) -> Pool:
    if _is_dask_client(executor):
        from spggq.sweeps.cluster import DaskPool

        return DaskPool(job, executor, workers)
    # Not isinstance: InterpreterPoolExecutor is a subclass whose workers share no memory.
    if executor is None or type(executor) is ThreadPoolExecutor:
        return ThreadPool(job, executor, workers)
    return Pool(job, executor, workers)


def available_cores() -> int:
    # A batch system gives a job some of the machine's cores by setting its affinity.
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _is_dask_client(executor: Any) -> bool:
    distributed = sys.modules.get("distributed")  # nobody has a Client without having imported it
    return distributed is not None and isinstance(executor, distributed.Client)


def _play_if_known(token: str, batch: Batch, job: Job | None) -> Report | None:
    if job is not None:
        _JOBS[token] = job
        if len(_JOBS) > _JOBS_KEPT:
            _JOBS.popitem(last=False)
    job = job or _JOBS.get(token)
    return None if job is None else play_batch(job, batch)
