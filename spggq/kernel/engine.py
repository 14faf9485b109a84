"""The kernel's front: the state of one population, and the calls that play it on."""

import functools
import itertools
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from spggq.basics.checks import fits_in_memory
from spggq.kernel.data import Players
from spggq.kernel.general.driver import GeneralRounds
from spggq.kernel.invasions import GOING_ON, Contest, begin_invasion, outcome_of
from spggq.kernel.rounds import draw_initial_state
from spggq.kernel.stopping import NEVER, UNDECIDED, deciding_kind, stop_code
from spggq.kernel.tuned import TunedRounds
from spggq.model import Model
from spggq.networks.network import Network
from spggq.per_player import first_traits

BYTES_PER_PLAYER = 100
NO_ADJUSTMENT = np.empty(0)
NO_COUNTS = np.empty((0, 0), np.int64)
UNKNOWN = 255  # in `played`, after a pickle that did not keep it
_SECONDS_OF_INVASIONS = 0.02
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
        self.traits = first_traits(model, network, seed)
        self._rounds: TunedRounds | GeneralRounds | None = None
        self.use(model, network)
        shares = _initial_shares(model.kinds, model.cooperators, model.initial_cooperation)
        draw_initial_state(seed, shares, self.players.strategy, self.players.reputation)
        self.recount()

    def use(self, model: Model, network: Network) -> None:
        """Play on with this model and network, which have the same strategies and nodes."""
        self.allow_change()
        if network.groups is not None and model.aggregate == "focal":
            raise ValueError(
                f"aggregate='focal' needs the group centred on a player, and given groups "
                f"({network.description}) have no centre; choose 'sum' or 'mean'"
            )
        self.model, self.network, self._is_ready = model, network, False
        if self._rounds is not None and not self._rounds.fits(model, network):
            self._rounds = None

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
        player, code = self._ready(), stop_code(self.model, stop) if stop else NEVER
        if rounds == 1 and on_progress is None:  # a `play` comes here in every round
            return player.play(self.seed, 1, sojourn is None, adjustment, code, counts)
        done = 0
        while done < rounds:
            before, now = self.round, min(player.per_call, rounds - done)
            player.play(self.seed, now, sojourn is None, adjustment, code, counts[done:])
            done += now
            if on_progress is not None:
                on_progress(self.round - before)
            if done < rounds and self.is_over(stop):
                break

    def invade(self, contest: Contest, first: int, count: int, outcomes: NDArray[np.int64]) -> None:
        """Go on for some hundredths of a second with the `count` invasions from number `first`.

        `outcomes` counts those that were won, lost and unfinished. Call again until all are there.
        """
        player, players = self._ready(), self.players
        if not self.model.queue:
            players.sojourn[:] = 1
        if isinstance(player, TunedRounds):
            return player.invade(self.seed, contest, first, count, outcomes)
        # Here Python starts each run, since a trait may start from a function of the user's.
        (invader, resident, steps), n = contest, self.network.n_nodes
        done, until = int(outcomes.sum()), time.perf_counter() + _SECONDS_OF_INVASIONS
        while done < count and time.perf_counter() < until:
            if self.round == 0:
                seed = begin_invasion(self.seed, first + done, invader, resident, tuple(players))
                players.tally[1:], self._invasion_seed = 0, seed
                players.tally[1 + invader], players.tally[1 + resident] = 1, n - 1
                for name, values in first_traits(self.model, self.network, seed).items():
                    self.traits[name][:] = values
            rounds = min(player.per_call, steps - self.round)
            options = self.model.queue, NO_ADJUSTMENT, invader, NO_COUNTS
            player.play(self._invasion_seed, rounds, *options)
            if (outcome := outcome_of(self.counts()[invader], n, self.round == steps)) != GOING_ON:
                outcomes[outcome] += 1
                players.tally[0], done = 0, done + 1

    def _ready(self) -> TunedRounds | GeneralRounds:
        """Return what plays the present model and network. It may have to be compiled first."""
        model, player = self.model, self._rounds
        if player is not None and self._is_ready:
            return player
        if player is None and TunedRounds.fits(model, self.network):
            player = TunedRounds(self.players)
        elif player is None:
            player = GeneralRounds(self.players, self.traits, model)
        player.use(model, self.network)
        self._rounds, self._is_ready = player, True
        return player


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
