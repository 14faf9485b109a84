"""What a worker does: play a batch of runs."""

import dataclasses
import pickle
import threading
import time
import traceback
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spggq.basics.fingerprints import digest_of_import, imported_parts
from spggq.basics.rounded_seeds import vouch_for
from spggq.kernel import STREAM_VERSION
from spggq.model import Model
from spggq.runs.loop import play_out
from spggq.runs.procedure import PLAIN, Procedure, set_start
from spggq.runs.recorder import mean_over_time
from spggq.simulation import Simulation
from spggq.sweeps.grid import Grid
from spggq.sweeps.table import Columns, Dims, outcome_dims


@dataclasses.dataclass(frozen=True)
class Job:
    """What all the batches of a sweep share, networks and the user's functions included."""

    grid: Grid
    trajectories: bool
    stream_version: int
    procedure: Procedure = PLAIN
    outdated: tuple[str, ...] = ()  # in a worker: what it has imported in another version

    def __reduce__(self) -> tuple:
        import cloudpickle  # unlike pickle, it can send a lambda or a notebook's function

        own = self.procedure
        networks = [source.given for source in self.grid.values["network"] if source.takes]
        expected = imported_parts(own.play, own.start, *own.measures.functions.values(), *networks)
        return _unpacked, (cloudpickle.dumps(vars(self)), expected)


def _unpacked(fields: bytes, expected: dict[str, bytes]) -> Job:
    job = Job(**pickle.loads(fields))
    outdated = tuple(name for name, digest in expected.items() if digest_of_import(name) != digest)
    return dataclasses.replace(job, outdated=outdated)


class Batch(NamedTuple):
    runs: NDArray[np.int64]
    seeds: NDArray[np.int64]
    seconds: float  # no further run is started after this long


class Failure(NamedTuple):
    summary: str
    traceback: str
    error: Exception | None = None

    def __reduce__(self) -> tuple:
        # Text alone, because not every exception survives the trip from another process.
        return Failure, (self.summary, self.traceback)


class Report(NamedTuple):
    """The results of the first `finished` runs of a batch. A failure is that of the next."""

    finished: int
    columns: Columns
    dims: Dims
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
    if job.outdated:
        raise RuntimeError(
            f"a worker has another version of {', '.join(sorted(job.outdated))}, or of a value "
            "used there. Workers import your modules themselves: restart them after an edit, and "
            "pass settings as parameters, not by assigning to a module's variables"
        )

    def check_stop(_rounds: int) -> None:
        if stop is not None and stop.is_set():
            raise _Stopped

    started, grid, failure = time.perf_counter(), job.grid, None
    measures, own = job.procedure.measures, grid.own
    measure_steps = measures.rounds(grid.steps, grid.window)
    swept = [name for name in grid.axes if name not in (*own, "network")]
    values = {name: each[0] for name, each in grid.values.items()}
    places = np.column_stack(np.unravel_index(batch.runs, grid.shape)).tolist()
    kept, rows = outcome_dims(grid, job.trajectories), []
    vouch_for(batch.seeds)
    try:
        for place, seed in zip(places, batch.seeds.tolist(), strict=True):
            values.update(
                (name, grid.values[name][i]) for name, i in zip(grid.axes, place, strict=False)
            )
            model = _trusted_model(grid.model, {name: values[name] for name in swept})
            procedure = job.procedure.given({name: values[name] for name in own})
            sim = Simulation(model, values["network"].draw(seed, values), seed)
            set_start(sim, procedure.start)
            outcome = play_out(
                sim, grid.steps, grid.window, procedure, (), measure_steps, check_stop
            )
            rows.append({name: getattr(outcome, name) for name in kept})
            if measure_steps and sim.round >= measure_steps[-1]:  # half a window would mislead
                rows[-1].update((name, mean_over_time(x)) for name, x in outcome.measured.items())
            if time.perf_counter() - started > batch.seconds:
                break
    except _Stopped:
        pass
    except Exception as error:
        failure = Failure(f"{type(error).__name__}: {error}", traceback.format_exc(), error)
    columns = {name: np.array([row[name] for row in rows]) for name in kept}
    forms = dict(measures.forms)
    for name, (_, shape) in forms.items():
        columns[name] = np.array([row.get(name, np.full(shape, np.nan)) for row in rows])
    dims = {name: form[0] for name, form in forms.items()}
    return Report(len(rows), columns, dims, time.perf_counter() - started, failure)


def _trusted_model(base: Model, values: dict[str, object]) -> Model:
    # The grid has checked every value. Checking fields again would cost as much as a round.
    parameters = {name: values.pop(name) for name in base.parameters if name in values}
    model = object.__new__(Model)
    vars(model).update(vars(base), **values)
    return model.replace(**parameters) if parameters else model
