"""What a worker does: play a batch of runs."""

import dataclasses
import functools
import pickle
import threading
import time
import traceback
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spggq.basics.fingerprints import digest_of_import, imported_parts
from spggq.basics.rounded_seeds import vouch_for
from spggq.kernel import STREAM_VERSION
from spggq.model import Model
from spggq.runs.loop import play_out
from spggq.runs.procedure import Procedure, name_of, set_start
from spggq.runs.recorder import Recorder, mean_over_time
from spggq.simulation import Simulation
from spggq.sweeps.grid import Grid
from spggq.sweeps.table import Columns, Dims, outcome_dims


@dataclasses.dataclass(frozen=True)
class Job:
    """What all the batches of a sweep share, networks and the user's functions included."""

    model: Model  # the caller's own; the grid's values take the place of its fields
    procedure: Procedure
    grid: Grid
    trajectories: bool
    stream_version: int
    # In another process: digests of what the caller took from the user's modules.
    imports: dict[str, str] | None = None

    def __reduce__(self) -> tuple:
        import cloudpickle  # unlike pickle, it can send a lambda or a notebook's function

        own, networks = self.procedure, self.grid.values["network"]
        functions = [own.play, own.start, *own.measures.functions.values()]
        imports = imported_parts(self.model, *functions, *(x.given for x in networks if x.takes))
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return _unpacked, (cloudpickle.dumps(fields | {"imports": imports}),)

    @functools.cached_property
    def outdated(self) -> list[str]:
        """What this process has imported in another version than the caller."""
        if self.imports is None:
            return []
        names = [name for name, digest in self.imports.items() if digest_of_import(name) != digest]
        return sorted(names) + [
            f"the network function ({name_of(source.given)})"
            for source in self.grid.values["network"]
            if source.draws_otherwise()
        ]

    def setup(self, run: int, seed: int) -> tuple[Model, Procedure, Any]:
        """Return the model, the procedure and the network of one run."""
        first_model, first_values = self._first
        place, own = self.grid.place_of(run), self.grid.own
        values = first_values | place
        swept = {name: x for name, x in place.items() if name not in own and name != "network"}
        procedure = self.procedure.given({name: values[name] for name in own})
        return first_model.replace(**swept), procedure, values["network"].draw(seed, values)

    @functools.cached_property
    def _first(self) -> tuple[Model, dict[str, Any]]:
        # The grid has rounded the fields that are not swept too.
        values = {name: each[0] for name, each in self.grid.values.items()}
        fields = values.keys() - {*self.grid.own, "network"}
        return self.model.replace(**{name: values[name] for name in fields}), values


def _unpacked(fields: bytes) -> Job:
    return Job(**pickle.loads(fields))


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
            f"a worker has another version of {', '.join(job.outdated)}, or of a value "
            "used there. Workers import your modules themselves: restart them after an edit, and "
            "pass settings as parameters, not by assigning to a module's variables"
        )

    def check_stop(_rounds: int) -> None:
        if stop is not None and stop.is_set():
            raise _Stopped

    started, grid, failure = time.perf_counter(), job.grid, None
    recorder = Recorder(job.procedure.measures, grid.steps, grid.window)
    kept, rows = outcome_dims(grid, job.trajectories), []
    vouch_for(batch.seeds)
    try:
        for run, seed in zip(batch.runs.tolist(), batch.seeds.tolist(), strict=True):
            model, procedure, network = job.setup(run, seed)
            sim = Simulation(model, network, seed)
            set_start(sim, procedure.start)
            outcome = play_out(sim, grid.steps, grid.window, procedure, (), recorder, check_stop)
            rows.append({name: getattr(outcome, name) for name in kept})
            if recorder.rounds and sim.round >= recorder.rounds[-1]:  # half a window would mislead
                rows[-1].update((name, mean_over_time(x)) for name, x in outcome.measured.items())
            if time.perf_counter() - started > batch.seconds:
                break
    except _Stopped:
        pass
    except Exception as error:
        failure = Failure(f"{type(error).__name__}: {error}", traceback.format_exc(), error)
    columns = {name: np.array([row[name] for row in rows]) for name in kept}
    for name, (_, shape) in recorder.forms.items():
        columns[name] = np.array([row.get(name, np.full(shape, np.nan)) for row in rows])
    dims = {name: form[0] for name, form in recorder.forms.items()}
    return Report(len(rows), columns, dims, time.perf_counter() - started, failure)
