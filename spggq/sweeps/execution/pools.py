"""Batches on a `concurrent.futures` executor or in threads. Other pools have this interface."""

import collections
import functools
import pickle
import secrets
import threading
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

from spggq.basics.machine import available_cores
from spggq.sweeps.execution.batches import Batch, Job, Report, play_batch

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
            _play_if_known, self._token, batch, self._parcel if with_job else None
        )

    @functools.cached_property
    def _parcel(self) -> Job | bytes:
        # A process pool pickles in a thread of its own. If that fails while the pool shuts down,
        # early releases of Python 3.12 and 3.13 wait for ever.
        if isinstance(self._executor, ProcessPoolExecutor):
            return pickle.dumps(self._job)
        return self._job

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


def _play_if_known(token: str, batch: Batch, parcel: Job | bytes | None) -> Report | None:
    job = pickle.loads(parcel) if isinstance(parcel, bytes) else parcel
    if job is not None:
        _JOBS[token] = job
        if len(_JOBS) > _JOBS_KEPT:
            _JOBS.popitem(last=False)
    job = job or _JOBS.get(token)
    return None if job is None else play_batch(job, batch)
