"""Choose where batches are played: in threads, by an executor or on a Dask cluster."""

import sys
import threading
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from typing import Any

from spggq.basics.machine import available_cores
from spggq.sweeps.execution.batches import Batch, Job, Report, play_batch
from spggq.sweeps.execution.executor_pool import Pool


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
        from spggq.sweeps.execution.cluster import DaskPool

        return DaskPool(job, executor, workers)
    # Not isinstance: InterpreterPoolExecutor is a subclass whose workers share no memory.
    if executor is None or type(executor) is ThreadPoolExecutor:
        return ThreadPool(job, executor, workers)
    return Pool(job, executor, workers)


def _is_dask_client(executor: Any) -> bool:
    distributed = sys.modules.get("distributed")  # nobody has a Client without having imported it
    return distributed is not None and isinstance(executor, distributed.Client)
