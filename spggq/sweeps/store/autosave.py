"""Save a table every few seconds while it is being filled."""

import time
from concurrent.futures import Future, ThreadPoolExecutor

import xarray as xr

from spggq.sweeps.store.file import Store, as_stored
from spggq.sweeps.table import Table

SAVE_INTERVAL = 2.0  # seconds
_PAUSE_PER_SAVE = 10  # a large store is saved less often, so that saving takes a tenth of the time


class Autosave:
    """Saves on entry, on `tick` when it is time, and on exit, whatever the reason.

    It writes in a thread of its own. So the workers are kept fed meanwhile, and an interrupt
    cannot land inside HDF5, which would swallow it or be left locked.
    """

    def __init__(self, store: Store, table: Table) -> None:
        self._store, self._table = store, table
        self._thread = ThreadPoolExecutor(1, "spggq-save")
        self._writing: Future[None]
        self._saved_revision = -1
        self._due = self._last_duration = 0.0

    def __enter__(self) -> "Autosave":
        self._start()
        try:
            self._writing.result()  # so a full disk shows before the first run
        except BaseException:
            self._thread.shutdown()
            raise
        return self

    def tick(self) -> None:
        if self._writing.done():
            self._writing.result()  # raises if it failed
            if time.monotonic() >= self._due and self._table.revision != self._saved_revision:
                self._start()

    def __exit__(self, *_: object) -> None:
        with self._thread:
            if self._table.revision != self._saved_revision:
                self._start()
            self._writing.result()

    def _start(self) -> None:
        revision = self._table.revision
        self._writing = self._thread.submit(self._write, as_stored(self._table), revision)

    def _write(self, dataset: xr.Dataset, revision: int) -> None:
        started = time.monotonic()
        self._store.write(dataset)
        self._saved_revision = revision
        duration = time.monotonic() - started
        # One slow save, such as the first with its imports, does not make a store large.
        pause = _PAUSE_PER_SAVE * min(duration, self._last_duration)
        self._due, self._last_duration = started + duration + max(SAVE_INTERVAL, pause), duration
