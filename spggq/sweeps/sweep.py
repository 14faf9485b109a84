"""Every combination of parameter values, several times over, as one labelled Dataset."""

import contextlib
import dataclasses
import os
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from spggq.basics.checks import fits_in_memory, whole
from spggq.basics.progress import progress_bar
from spggq.kernel import STREAM_VERSION
from spggq.kernel.engine import BYTES_PER_PLAYER
from spggq.model import Model
from spggq.runs.procedure import Play, Procedure
from spggq.sweeps.execution.batches import Job
from spggq.sweeps.execution.pools import available_cores, check_executor, open_pool
from spggq.sweeps.execution.scheduler import Scheduler
from spggq.sweeps.grid import Grid, checked_grid
from spggq.sweeps.store.autosave import Autosave
from spggq.sweeps.store.file import Store
from spggq.sweeps.store.growth import OtherSettings, merged
from spggq.sweeps.table import Columns, Dims, Table

_MOST_WORKERS = 100_000
_UNMEASURED = (
    "some runs were stopped before their window ended, so their measures are NaN, and a mean over "
    "the replicates covers only the runs that lasted. Pass stop=False to measure every run"
)
_IF_HARMLESS = (
    ". If you know that a change leaves the stored runs as they are, as a new version of Python "
    "does, set the function's attribute `fingerprint` to the one there"
)


def sweep(
    model: Model,
    network: Any = None,
    over: Mapping[str, Any] | None = None,
    replicates: int = 10,
    steps: int = 10_000,
    window: int = 500,
    seed: int | None = None,
    store: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    executor: Any = None,
    trajectories: bool = False,
    progress: bool | None = None,
    *,
    play: Play | None = None,
    start: Any = None,
    measure: Any = None,
    every: int = 1,
    stop: bool | str = True,
) -> xr.Dataset:
    """Play `replicates` runs for every combination of the values in `over`. See docs/sweeps.md.

    Parameters
    ----------
    model : gives the fields that are not swept.
    network : as for `simulate`, or a function that returns one for a run's seed. Not used if the
        network is an axis.
    over : values by name. A name is a Model field, a parameter of the game, or a parameter of
        `play`, `start` or the network function. Under "network" stands a dict of networks by label.
    steps, window, progress, play, start, measure, every, stop : as for `simulate`.
    seed : with a run's parameter values and its replicate, it decides that run's own seed.
        Without one, the store's is used, or one is drawn and recorded as `sweep_seed`.
    store : a netCDF file, saved every few seconds. Only the runs that it lacks are played.
    workers : threads to use; all cores by default. With an executor, how many it has.
    executor : a `concurrent.futures` executor or a `dask.distributed.Client`.
    trajectories : whether to keep every round's `cooperation` as well, and with a Game `fraction`.

    Returns
    -------
    A Dataset of `mean_cooperation`, `absorption_round` and `seed`, with a dimension for each axis
    and `replicate`. With a Game there is `mean_fraction` too. Each measure is its mean over the
    window, or NaN if the run was stopped before the window's last measure.
    If a run or a save fails, the error has what was finished as its `partial`.

    >>> from spggq import Model, lattice
    >>> grid = sweep(Model(r=2), lattice(20), over={"r": [1, 5]}, replicates=3, seed=1)
    >>> grid.mean_cooperation.mean("replicate").values
    array([0., 1.])
    """
    procedure = Procedure.checked(model, play, start, measure, every, stop)
    grid = checked_grid(model, network, over, replicates, steps, window, seed, procedure)
    workers = None if workers is None else whole("workers", workers, 1, _MOST_WORKERS)
    check_executor(executor)
    if not isinstance(trajectories, bool | np.bool_):
        raise TypeError(f"trajectories must be True or False, got {trajectories!r:.60}")
    request = _Request(
        grid, procedure, bool(trajectories), seed is None, workers, executor, progress
    )
    result = request.result(store)
    if grid.measures:
        last_measure = procedure.measures.rounds(grid.steps, grid.window)[-1]
        ended = result["absorption_round"].values
        if procedure.stop and ((ended >= 0) & (ended < last_measure)).any():
            warnings.warn(_UNMEASURED, stacklevel=2)
    return result


@dataclasses.dataclass(frozen=True)
class _Request:
    grid: Grid
    procedure: Procedure
    trajectories: bool
    any_seed: bool
    workers: int | None
    executor: Any
    progress: bool | None

    def result(self, store: str | os.PathLike[str] | None) -> xr.Dataset:
        if store is None:
            return self.complete(Table(self.grid, self.trajectories), self.grid, None)
        file = Store(store)
        # A store that has it all is only read, so it may be read-only, or in use by a writer.
        table, part = self.look_up(file)
        if not len(table.missing(part, self.trajectories)):
            return table.dataset(part, self.trajectories)
        with file.locked():
            if file.changed():
                table, part = self.look_up(file)
            return self.complete(table, part, file)

    def look_up(self, store: Store) -> tuple[Table, Grid]:
        """Return the store's table, grown as needed, and the part of it that was asked for."""
        stored, grid = store.read(), self.grid
        if stored is None:
            return Table(grid, self.trajectories), grid
        if self.any_seed:
            grid = dataclasses.replace(grid, seed=stored.grid.seed)
        try:
            table, part = merged(stored, grid, self.trajectories)
        except OtherSettings as differences:
            if not stored.finished.any():  # such as after a slip in the user's function
                return Table(grid, self.trajectories), grid
            advice = _IF_HARMLESS if "fingerprint" in str(differences) else ""
            raise ValueError(
                f"{store.name} is from other settings: {differences}. "
                f"Use its settings, or choose another file name{advice}"
            ) from None
        if table.stream_version != STREAM_VERSION:
            fact = (
                f"{store.name} holds runs of random stream {table.stream_version}, "
                f"and this spggq plays stream {STREAM_VERSION}"
            )
            if len(table.missing(part, self.trajectories)):
                raise ValueError(f"{fact}, so it cannot be extended; choose another file name")
            warnings.warn(f"{fact}, so its seeds replay other runs here", stacklevel=4)
        return table, part

    def complete(self, table: Table, part: Grid, store: Store | None) -> xr.Dataset:
        runs = table.missing(part, self.trajectories)
        self._check_memory(len(runs))
        try:
            with Autosave(store, table) if store else contextlib.nullcontext() as autosave:
                self._play(runs, table, part, autosave)
        except (RuntimeError, OSError) as error:
            vars(error)["partial"] = table.dataset(part, self.trajectories)
            raise
        return table.dataset(part, self.trajectories)

    def _play(
        self, runs: NDArray[np.int64], table: Table, part: Grid, autosave: Autosave | None
    ) -> None:
        job = Job(part, self.trajectories, STREAM_VERSION, self.procedure)
        rows = table.grid.numbers_of(part)
        with (
            contextlib.closing(open_pool(job, self.executor, self.workers)) as pool,
            progress_bar(len(runs), "run", show=self.progress) as bar,
        ):
            # Runs differ too much for recent ones to tell the rate, or how often to redraw.
            bar.smoothing, bar.miniters, bar.dynamic_miniters = 0, 0, False

            def record(finished: NDArray[np.int64], columns: Columns, dims: Dims) -> None:
                table.record(rows[finished], columns, dims)
                bar.update(len(finished))

            def on_tick() -> None:
                bar.update(0)  # it appears, and its clock runs, during long runs too
                if autosave is not None:
                    autosave.tick()

            Scheduler(job, pool, table.seeds[rows], record).play(runs, on_tick)

    def _check_memory(self, runs: int) -> None:
        if self.executor is None:
            threads = min(runs, self.workers or available_cores())
            players = max(source.nodes for source in self.grid.values["network"])
            fits_in_memory(
                f"workers={threads} with {players:,} players and steps={self.grid.steps} each",
                threads * (BYTES_PER_PLAYER * players + 24 * self.grid.steps),
            )
