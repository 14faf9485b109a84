"""Play a Simulation to its end, and sum up what happened."""

import dataclasses
import heapq
import itertools
import time
from collections.abc import Callable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from spggq.kernel.stopping import UNDECIDED, deciding_kind, stop_code
from spggq.model import Model
from spggq.runs.procedure import PLAIN, Procedure, rounds
from spggq.runs.readings import Form
from spggq.runs.recorder import Recorder
from spggq.simulation import Simulation

# A variant's rounds are booked several at a time while they are quick, since booking is not free.
_REPORT_INTERVAL = 0.02  # seconds
_MOST_UNREPORTED = 64


@dataclasses.dataclass
class Outcome:
    """A run of `steps` rounds, of which fewer may have been played."""

    model: Model
    counts: NDArray[np.int64]  # of each strategy, at the start and after each round played
    steps: int
    window: int
    stop: bool | str = True
    snapshots: list[NDArray[np.uint8]] = dataclasses.field(default_factory=list)  # places in kinds
    measured: dict[str, NDArray] = dataclasses.field(default_factory=dict)  # NaN after the end
    forms: dict[str, Form] = dataclasses.field(default_factory=dict)  # of the measures

    @property
    def absorption_round(self) -> int:
        """The round since which one strategy is left, or the one that `stop` names has decided."""
        if (watched := self._decided()) is None:
            return -1
        earlier = np.flatnonzero(self.counts[:, watched] != self.counts[-1, watched])
        return int(earlier[-1]) + 1 if len(earlier) else 0

    @property
    def cooperation(self) -> NDArray[np.float64]:
        return self._held(self._cooperation(self.counts))

    @property
    def fraction(self) -> NDArray[np.float64]:
        return self._held(self.counts / self.counts[0].sum())

    @property
    def mean_cooperation(self) -> float:
        """Algorithm 1's result."""
        counts = self._in_window()
        if len(counts) == 1:  # most runs of a sweep; NumPy would take as long as a round
            last = dict(zip(self.model.kinds, counts[0].tolist(), strict=True))
            return sum(last[kind] for kind in self.model.cooperators) / sum(last.values())
        values = self._cooperation(counts)
        return float(values.sum()) / len(values)

    @property
    def mean_fraction(self) -> NDArray[np.float64]:
        counts = self._in_window()
        return counts.sum(axis=0) / counts.sum()

    def _decided(self) -> int | None:
        """Return the place of the strategy whose fate has ended the game, if one has."""
        last, code = self.counts[-1].tolist(), stop_code(self.model, self.stop or True)
        kind = deciding_kind(code, last, sum(last))
        return None if kind == UNDECIDED else kind

    def _in_window(self) -> NDArray[np.int64]:
        if len(self.counts) == 1 or (self.stop and self._decided() is not None):
            return self.counts[-1:]
        return self.counts[1:][-self.window :]

    def _cooperation(self, counts: NDArray[np.int64]) -> NDArray[np.float64]:
        columns = (counts[:, self.model.kinds.index(kind)] for kind in self.model.cooperators)
        return sum(columns, np.zeros(len(counts), np.int64)) / sum(counts[0].tolist())

    def _held(self, values: NDArray[np.float64]) -> NDArray[np.float64]:
        held = np.empty((self.steps + 1, *values.shape[1:]))
        held[: len(values)], held[len(values) :] = values, values[-1]
        return held


def play_out(
    sim: Simulation,
    steps: int,
    window: int,
    procedure: Procedure = PLAIN,
    snapshot_steps: Sequence[int] = (),
    recorder: Recorder | None = None,
    on_progress: Callable[[int], object] | None = None,
) -> Outcome:
    """Run a started simulation to its end: `simulate` without the checks and labels.

    `on_progress` gets the rounds played every few hundredths of a second, and may raise to stop.
    """
    counts, stop = np.empty((steps + 1, len(sim.model.kinds)), np.int64), procedure.stop
    counts[0] = sim.engine.counts()
    outcome = Outcome(sim.model, counts, steps, window, stop)
    own_rounds = None if procedure.play is None else rounds(sim, procedure.play)
    measure_steps = recorder.rounds if recorder else ()
    wanted, pauses = set(snapshot_steps), heapq.merge(snapshot_steps, measure_steps, [steps])
    for pause in pauses if wanted or measure_steps else [steps]:
        # As in Algorithm 1, even a population that starts uniform plays one round.
        if sim.round and sim.engine.is_over(stop):
            break
        if pause > (now := sim.round):
            play_on(sim, own_rounds, stop, counts[now + 1 : pause + 1], on_progress)
            if recorder and sim.round == pause and pause in measure_steps:
                recorder.record(sim, outcome.measured)
        if pause in wanted:
            wanted.remove(pause)
            outcome.snapshots.append(sim.engine.players.strategy.copy())
    outcome.snapshots += [sim.engine.players.strategy] * len(wanted)
    outcome.counts = counts[: sim.round + 1]
    if recorder and measure_steps:
        recorder.learn_forms(sim)
        outcome.forms = recorder.forms
    if sim.model.mutation != outcome.model.mutation:  # a variant's change bears on the end
        outcome.model = outcome.model.replace(mutation=sim.model.mutation)
    return outcome


def play_on(
    sim: Simulation,
    own_rounds: Iterator[None] | None,
    stop: bool | str,
    counts: NDArray[np.int64],
    on_progress: Callable[[int], object] | None = None,
) -> None:
    """Play a round for each row of `counts` and fill it in, or fewer if the run is over.

    `own_rounds` is what `rounds` gives for the user's `play`, if there is one.
    """
    if own_rounds is None:
        return sim.engine.advance(len(counts), stop, counts, on_progress)
    present, first, at_once = sim.engine.players.tally[1:], sim.round, 1
    while (done := sim.round - first) < len(counts):
        rows, began = [], time.perf_counter()
        for _ in itertools.islice(own_rounds, min(at_once, len(counts) - done)):
            rows.append(row := present.tolist())
            if over := 0 in row and sim.engine.is_over(stop):
                break
        counts[done : done + len(rows)] = rows
        quick = time.perf_counter() - began < _REPORT_INTERVAL
        at_once = min(2 * at_once, _MOST_UNREPORTED) if quick else 1
        if on_progress is not None:
            on_progress(len(rows))
        if over:
            return
