"""What a worker does: play a batch of runs."""

import dataclasses
import threading
import time
import traceback
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spggq.kernel import STREAM_VERSION
from spggq.model import FIELDS, Model
from spggq.run import play_out
from spggq.simulation import Simulation
from spggq.sweeps.grid import Grid
from spggq.sweeps.table import Columns


@dataclasses.dataclass(frozen=True)
class Job:
    """What all the batches of a sweep share, networks included."""

    grid: Grid
    trajectories: bool
    stream_version: int


class Batch(NamedTuple):
    runs: NDArray[np.int64]
    seeds: NDArray[np.int64]
    seconds: float  # no further run is started after this long


class Failure(NamedTuple):
    # Text, because not every exception survives the trip from another process.
    summary: str
    traceback: str


class Report(NamedTuple):
    """The results of the first `finished` runs of a batch. A failure is that of the next."""

    finished: int
    columns: Columns
    seconds: float
    failure: Failure | None


class _Stopped(Exception):
    pass


def play_batch(job: Job, batch: Batch, stop: threading.Event | None = None) -> Report:
    if job.stream_version != STREAM_VERSION:
        raise RuntimeError(
            f"a worker has random stream {STREAM_VERSION} and the sweep {job.stream_version}; "
            "install the same spggq everywhere"
        )

    def check_stop(_rounds: int) -> None:
        if stop is not None and stop.is_set():
            raise _Stopped

    started, grid, failure = time.perf_counter(), job.grid, None
    fields = {name: grid.values[name][0] for name in FIELDS}
    swept = [(i, name, grid.values[name]) for i, name in enumerate(grid.axes) if name in FIELDS]
    places = np.column_stack(np.unravel_index(batch.runs, grid.shape)).tolist()
    sources = grid.values["network"]
    network_axis = grid.axes.index("network") if "network" in grid.axes else None
    columns: dict[str, list] = {"mean_cooperation": [], "absorption_round": []}
    if job.trajectories:
        columns["cooperation"] = []
    try:
        for place, seed in zip(places, batch.seeds.tolist(), strict=True):
            for axis, name, values in swept:
                fields[name] = values[place[axis]]
            source = sources[0 if network_axis is None else place[network_axis]]
            sim = Simulation(_trusted_model(fields), source.draw(seed), seed)
            outcome = play_out(sim, grid.steps, grid.window, on_progress=check_stop)
            for name, column in columns.items():
                column.append(getattr(outcome, name))
            if time.perf_counter() - started > batch.seconds:
                break
    except _Stopped:
        pass
    except Exception as error:
        failure = Failure(f"{type(error).__name__}: {error}", traceback.format_exc())
    arrays = {name: np.array(column) for name, column in columns.items()}
    return Report(len(arrays["mean_cooperation"]), arrays, time.perf_counter() - started, failure)


def _trusted_model(fields: dict[str, object]) -> Model:
    # The grid has checked every value. Checking again would cost as much as a short run.
    model = object.__new__(Model)
    vars(model).update(fields)
    return model
