"""What a worker does: play a batch of runs."""

import dataclasses
import functools
import pickle
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spggq.basics.fingerprints import digest_of_import, imported_parts
from spggq.basics.rounded_seeds import vouch_for
from spggq.kernel import STREAM_VERSION
from spggq.kernel.lanes.team import Ending, Team
from spggq.model import Model
from spggq.runs.loop import Outcome, play_out
from spggq.runs.procedure import Procedure, name_of, set_start
from spggq.runs.recorder import Recorder, mean_over_time
from spggq.simulation import Simulation
from spggq.sweeps.grid import Grid
from spggq.sweeps.table import Columns, Dims, outcome_dims

MOST_COUNTS = 2**21  # rounds of which the runs of one batch remember their counts
_SHORTEST_TURN = 100  # rounds of a team, so that playing outweighs its trip to another process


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

    @property
    def counts_kept(self) -> int:
        """How many of a run's last counts its results depend on."""
        return 1 + (
            self.grid.steps if self.trajectories else min(self.grid.steps, self.grid.window)
        )

    def model_of(self, run: int) -> Model:
        place, own = self.grid.place_of(run), self.grid.own
        swept = {name: x for name, x in place.items() if name not in own and name != "network"}
        return self._first[0].replace(**swept)

    def setup(self, run: int, seed: int) -> tuple[Model, Procedure, Any]:
        """Return the model, the procedure and the network of one run."""
        values = self._first[1] | self.grid.place_of(run)
        procedure = self.procedure.given({name: values[name] for name in self.grid.own})
        return self.model_of(run), procedure, values["network"].draw(seed, values)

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
    seconds: float  # no further run is started after this long, and a team pauses
    side_by_side: bool = False
    team: Team | None = None  # the state of these runs, once they have been started side by side


class Failure(NamedTuple):
    summary: str
    traceback: str
    error: Exception | None = None

    def __reduce__(self) -> tuple:
        # Text alone, because not every exception survives the trip from another process.
        return Failure, (self.summary, self.traceback)


class Report(NamedTuple):
    """What became of a batch. A failure is that of the first run in the `rest`."""

    finished: NDArray[np.int64]
    columns: Columns
    dims: Dims
    seconds: float
    failure: Failure | None
    rest: Batch


class _Stopped(Exception):
    pass


def play_batch(job: Job, batch: Batch, stop: threading.Event | None = None) -> Report:
    """Play until the batch's time is up or `stop` is set, and report what is finished."""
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

    def has_time() -> bool:
        return time.perf_counter() - started <= batch.seconds

    def check_stop(_rounds: int) -> None:
        if stop is not None and stop.is_set():
            raise _Stopped

    started, grid, failure = time.perf_counter(), job.grid, None
    recorder = Recorder(job.procedure.measures, grid.steps, grid.window)
    kept, rows = outcome_dims(grid, job.trajectories), dict[int, dict[str, Any]]()
    vouch_for(batch.seeds)
    try:
        if batch.side_by_side and batch.team is None:
            team = _started_team(job, batch)
            batch = batch._replace(side_by_side=team is not None, team=team)
        if batch.team is None:
            outcomes = _one_at_a_time(job, batch, recorder, has_time, check_stop)
        else:
            outcomes = _side_by_side(job, batch.team, has_time, check_stop)
        for run, outcome in outcomes:
            rows[run] = {name: getattr(outcome, name) for name in kept}
            if recorder.rounds and len(outcome.counts) > recorder.rounds[-1]:
                # Only then, since half a window would mislead.
                rows[run].update((name, mean_over_time(x)) for name, x in outcome.measured.items())
    except _Stopped:
        pass
    except Exception as error:
        failure = Failure(f"{type(error).__name__}: {error}", traceback.format_exc(), error)
    columns = {name: np.array([row[name] for row in rows.values()]) for name in kept}
    for name, (_, shape) in recorder.forms.items():
        columns[name] = np.array([row.get(name, np.full(shape, np.nan)) for row in rows.values()])
    dims = {name: form[0] for name, form in recorder.forms.items()}
    if batch.team is None or failure:
        left = np.array([run for run in batch.runs.tolist() if run not in rows], np.int64)
    else:
        left = np.array(list(batch.team.models), np.int64)  # in the order of their lanes
    rest = batch._replace(runs=left, seeds=batch.seeds[len(rows) :])
    finished = np.array(list(rows), np.int64)
    return Report(finished, columns, dims, time.perf_counter() - started, failure, rest)


def _one_at_a_time(
    job: Job,
    batch: Batch,
    recorder: Recorder,
    has_time: Callable[[], bool],
    check_stop: Callable[[int], None],
) -> Iterator[tuple[int, Outcome]]:
    grid = job.grid
    for run, seed in zip(batch.runs.tolist(), batch.seeds.tolist(), strict=True):
        model, procedure, network = job.setup(run, seed)
        sim = Simulation(model, network, seed)
        set_start(sim, procedure.start)
        yield run, play_out(sim, grid.steps, grid.window, procedure, (), recorder, check_stop)
        if not has_time():
            break


def _started_team(job: Job, batch: Batch) -> Team | None:
    """Return None for given groups, which a network function shows only now."""
    runs, seed = batch.runs.tolist(), int(batch.seeds[0])
    model, procedure, network = job.setup(runs[0], seed)
    sim = Simulation(model, network, seed)
    if sim.network.groups is not None:
        return None
    set_start(sim, procedure.start)
    models = {run: job.model_of(run) for run in runs}
    return Team(sim.engine, models, job.grid.steps, job.counts_kept)


def _side_by_side(
    job: Job, team: Team, has_time: Callable[[], bool], check_stop: Callable[[int], None]
) -> Iterator[tuple[int, Outcome]]:
    earliest_pause = team.round + _SHORTEST_TURN
    while team.models and (team.round < earliest_pause or has_time()):
        check_stop(0)
        for run, ending in team.advance().items():
            yield run, _outcome(job, ending, team.network.n_nodes)


def _outcome(job: Job, ending: Ending, n: int) -> Outcome:
    steps, stop, last = job.grid.steps, job.procedure.stop, ending.cooperators
    counts = np.empty((1 + (ending.rounds if stop else steps), 2), np.int64)
    # Of the rounds before the last, it matters only that both strategies were there. After one is
    # gone, the paper's game changes no more.
    first, end = ending.rounds + 1 - len(last), ending.rounds + 1
    counts[:first, 1], counts[first:end, 1], counts[end:, 1] = last[0], last, last[-1]
    counts[:, 0] = n - counts[:, 1]
    return Outcome(ending.model, counts, steps, job.grid.window, stop)
