"""The kernel's front: the state of one population, and the calls that play it on."""

import functools
import itertools
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from spggq.basics.checks import fits_in_memory
from spggq.kernel.bad_payoffs import payoff_error
from spggq.kernel.data import NO_PLUG_INS, Players, Settings, graph_of
from spggq.kernel.invasions import Contest, play_invasions
from spggq.kernel.jit import address_of, without_dispatch
from spggq.kernel.plug_ins import plug_ins_for
from spggq.kernel.rounds import draw_initial_state, play_rounds
from spggq.kernel.stopping import NEVER, UNDECIDED, deciding_kind, stop_code
from spggq.model import Model
from spggq.networks.network import Network

BYTES_PER_PLAYER = 100
NO_ADJUSTMENT = np.empty(0)
NO_COUNTS = np.empty((0, 0), np.int64)
UNKNOWN = 255  # in `played`, after a pickle that did not keep it
# Node and edge visits a kernel call may make: some hundredths of a second, so that Ctrl-C works.
_WORK_PER_CALL = 20_000_000
_PLUG_IN_WORK = 8  # how much dearer a visit may be with an own game or queue
_ONLY_LOOK = (
    "a measure may only look at the Simulation, or the run would depend on when it is measured. "
    "Change a copy.copy(sim), and draw from np.random.default_rng([sim.seed, sim.round])"
)


class Engine:
    """Plays `model` on `network` from the random start of `seed`. It checks no argument.

    A Simulation is the checked front that users see, and holds one of these as `engine`. The rest
    of spggq reads `players` directly, where a strategy is its place in the model's `kinds`.
    """

    def __init__(self, model: Model, network: Network, seed: int) -> None:
        n = network.n_nodes
        fits_in_memory(f"a run of {n} players", BYTES_PER_PLAYER * n)
        self.seed = seed
        self.players = Players.zeros(n, len(model.kinds))
        self.measuring = False  # while it is true, nothing may change
        self._plug_ins = NO_PLUG_INS
        self.use(model, network)
        shares = _initial_shares(model.kinds, model.cooperators, model.initial_cooperation)
        draw_initial_state(seed, shares, self.players.strategy, self.players.reputation)
        self.recount()

    def use(self, model: Model, network: Network) -> None:
        """Play on with this model and network, which have the same strategies and nodes."""
        self.allow_change()
        self.model, self.network = model, network
        self._prepared: tuple[tuple, int] | None = None
        self._invading_at: int | None = None
        self._play = play_rounds  # the types of the arguments may be others now

    def allow_change(self) -> None:
        """Raise if a measure is looking at the population."""
        if self.measuring:
            raise RuntimeError(_ONLY_LOOK)

    @property
    def round(self) -> int:
        """The number of rounds played."""
        return self.players.tally.item(0)

    def counts(self) -> list[int]:
        """Return how many play each strategy now, in the order of the model's `kinds`."""
        return self.players.tally.tolist()[1:]

    def recount(self) -> None:
        """Bring `counts` up to date after the strategies were assigned."""
        strategy, tally = self.players.strategy, self.players.tally
        tally[1:] = [np.count_nonzero(strategy == code) for code in range(len(tally) - 1)]

    def played(self) -> NDArray[np.uint8]:
        """Return the strategies of the last round's games; before the first, those of the start."""
        played = self.players.played if self.round else self.players.strategy
        if played[0] == UNKNOWN:
            raise ValueError("this Simulation was saved without `played`; step() gives it one")
        return played

    def is_over(self, stop: bool | str) -> bool:
        """Whether a run ends here: see `stop` in `simulate`."""
        code = stop_code(self.model, stop)
        return deciding_kind(code, self.counts(), self.network.n_nodes) != UNDECIDED

    def advance(
        self,
        rounds: int,
        stop: bool | str = False,
        counts: NDArray[np.int64] = NO_COUNTS,
        on_progress: Callable[[int], object] | None = None,
        sojourn: NDArray[np.float64] | float | None = None,
        adjustment: NDArray[np.float64] = NO_ADJUSTMENT,
    ) -> None:
        """Play `rounds` rounds, or until `is_over(stop)` after one of them.

        `counts`, if given, has a row for each round, which gets what `counts()` then is.
        `on_progress` gets the rounds played every few hundredths of a second.
        """
        self.allow_change()
        if sojourn is None and not self.model.queue:
            sojourn = 1.0
        if sojourn is not None and rounds:
            self.players.sojourn[:] = sojourn
        fields, per_call = self._prepared or self._prepare()
        options = sojourn is None, adjustment, stop_code(self.model, stop)
        for done in range(0, rounds, per_call):
            before, now = self.round, min(per_call, rounds - done)
            if not self._play(self.seed, *fields, now, *options, counts[done:] if done else counts):
                raise self._undo_round()
            if self._play is play_rounds:
                self._play = without_dispatch(play_rounds)
            if on_progress is not None:
                on_progress(self.round - before)
            if stop and self.is_over(stop):
                break

    def invade(self, contest: Contest, first: int, count: int, outcomes: NDArray[np.int64]) -> None:
        """Go on for some hundredths of a second with the `count` invasions from number `first`.

        `outcomes` counts those that were won, lost and unfinished. Call again until all are there.
        """
        fields, budget = self._prepared or self._prepare()
        if not self.model.queue:
            self.players.sojourn[:] = 1
        fields = self.seed, *fields
        if self._invading_at is None:
            rest = 1, True, NO_ADJUSTMENT, NEVER, NO_COUNTS
            self._invading_at = address_of(play_rounds, *fields, *rest)
        setting = self._invading_at, fields, self.model.queue, *contest
        if not play_invasions(*setting, first, count, budget, outcomes):
            raise self._undo_round()

    def _prepare(self) -> tuple[tuple, int]:
        """Return the kernel's arguments that seldom change, and the rounds to play in one call."""
        graph, settings = graph_of(self.network), Settings.of(self.model)
        work = len(graph.offsets) + len(graph.neighbours) + 500
        if settings.repays:
            work += graph.revision_work
        self._plug_ins = plug_ins_for(self.model, graph, self.players, self._plug_ins)
        if self._plug_ins is not NO_PLUG_INS:
            work *= _PLUG_IN_WORK
        parts = graph, settings, self._plug_ins, self.players
        self._prepared = tuple(map(tuple, parts)), max(1, _WORK_PER_CALL // work)
        return self._prepared

    def _undo_round(self) -> Exception:
        """Put strategies and reputations back as the failed round found them, and say why."""
        players = self.players
        error = payoff_error(self.model, self.network, players, self._plug_ins.pays)
        if self.model.update == "asynchronous":  # the others fail before they change anything
            players.strategy[:] = players.played
            players.reputation[:] = self._plug_ins.earlier_reputation
        return error


@functools.lru_cache
def _initial_shares(
    kinds: tuple[str, ...], cooperators: tuple[str, ...], cooperation: float
) -> NDArray[np.float64]:
    """Give each strategy its part of [0, 1): the cooperators the first, in equal pieces."""
    others = [kind for kind in kinds if kind not in cooperators]
    if not (cooperators and others):
        cooperation = float(not others)
    shares: dict[str, tuple[float, float]] = {}
    for side, low, high in (cooperators, 0, cooperation), (others, cooperation, 1):
        shares.update(
            zip(side, itertools.pairwise(np.linspace(low, high, len(side) + 1)), strict=True)
        )
    return np.array([shares[kind] for kind in kinds])
