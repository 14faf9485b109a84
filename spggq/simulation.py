"""A game in progress, which can be stepped, inspected and changed between rounds."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spggq._checks import fits_in_memory, seed_or_fresh, whole
from spggq.kernel.data import Players, Rules, graph_of
from spggq.kernel.rounds import draw_initial_state, play_rounds
from spggq.model import LARGEST_VALUE, Model
from spggq.network import Network, as_network, from_edges
from spggq.nodes import per_node, positions, strategies

BYTES_PER_PLAYER = 100
# Node and edge visits a kernel call may make: some hundredths of a second, so that Ctrl-C works.
_WORK_PER_CALL = 20_000_000
_NO_ADJUSTMENT = np.empty(0)


class Simulation:
    """A population playing `model` on `network`, from a random start.

    A seed gives the same trajectory however the rounds are cut into `step` calls. Between rounds,
    `strategy`, `reputation`, `model` and `network` can be assigned to. Arrays are read-only
    copies in node order; a strategy is True for a cooperator.

    >>> from spggq import Model, lattice
    >>> sim = Simulation(Model(r=2.2), lattice(20), seed=1)
    >>> sim.step(10)
    >>> sim.model = sim.model.replace(r=5)
    >>> sim.step(200)
    >>> sim.round, sim.cooperation
    (210, 1.0)
    """

    __slots__ = ("_model", "_network", "_players", "_round", "_seed")  # a misspelt name is an error

    def __init__(self, model: Model, network: Any, seed: int | None = None) -> None:
        self.model = model
        self._network = as_network(network)
        self._seed = seed_or_fresh(seed)
        self._round = 0
        n = self._network.n_nodes
        fits_in_memory(f"a run of {n} players", BYTES_PER_PLAYER * n)
        self._players = Players.zeros(n)
        draw_initial_state(
            self._seed, model.initial_cooperation, self._players.strategy, self._players.reputation
        )

    def __reduce__(self) -> tuple:
        # The players' arrays overlap in memory, which copying them one by one would undo.
        state = self._round, self.strategy, self.reputation, self.sojourn, self.payoff
        return type(self), (self._model, self._network, self._seed), state

    def __setstate__(self, state: tuple) -> None:
        self._round, *arrays = state
        for name, values in zip(
            ("strategy", "reputation", "sojourn", "payoff"), arrays, strict=True
        ):
            getattr(self._players, name)[:] = values

    def __repr__(self) -> str:
        state = f"round {self.round}, {self.cooperation:.1%} cooperators"
        return f"<Simulation on {self.network.description}: {state}>"

    def step(self, rounds: int = 1, *, sojourn: Any = None, adjustment: Any = None) -> None:
        """Play `rounds` rounds, also if one strategy is already gone.

        Parameters
        ----------
        sojourn : times to use in place of the queue's, in each of these rounds.
        adjustment : amounts added to the payoffs before imitation, in each of these rounds.

        Both are one number for all, an array in node order, or a dict by node label.
        """
        rounds = whole("rounds", rounds)
        fits_in_memory(f"rounds={rounds}", 8 * rounds)
        if sojourn is not None:
            sojourn = per_node("sojourn", sojourn, self._network, 0, LARGEST_VALUE)
        if adjustment is None:
            adjustment = _NO_ADJUSTMENT
        else:
            limit = LARGEST_VALUE
            adjustment = per_node("adjustment", adjustment, self._network, -limit, limit)
        self._play(np.empty(rounds), sojourn=sojourn, adjustment=adjustment)

    def _play(
        self,
        cooperation: NDArray[np.float64],
        *,
        sojourn: NDArray[np.float64] | float | None = None,
        adjustment: NDArray[np.float64] = _NO_ADJUSTMENT,
        stop_if_absorbed: bool = False,
        on_progress: Callable[[int], object] | None = None,
    ) -> int:
        """Play a round for each entry of `cooperation`, fill it in, and return how many."""
        if sojourn is None and not self._model.queue:
            sojourn = 1.0
        if sojourn is not None and len(cooperation):
            self._players.sojourn[:] = sojourn
        graph, rules = graph_of(self._network), Rules.of(self._model)
        work = graph.revision_work if self._model.update == "asynchronous" else 0
        per_call = max(
            1, _WORK_PER_CALL // (work + len(graph.offsets) + len(graph.neighbours) + 500)
        )
        fields = tuple(graph), tuple(rules), tuple(self._players)
        options = sojourn is None, adjustment, stop_if_absorbed
        start = self._round
        while (done := self._round - start) < len(cooperation):
            part = cooperation[done : done + per_call]
            part[:] = np.nan
            try:
                play_rounds(self._seed, self._round + 1, *fields, *options, part)
            finally:  # an interrupt lands as the call returns, and must not lose the count
                played = int(np.count_nonzero(part >= 0))
                self._round += played
            if on_progress is not None:
                on_progress(played)
            if stop_if_absorbed and part[played - 1] in (0, 1):
                break
        return self._round - start

    @property
    def seed(self) -> int:
        return self._seed

    @property
    def round(self) -> int:
        """The number of rounds played."""
        return self._round

    @property
    def cooperation(self) -> float:
        """The fraction of players who cooperate now."""
        return int(np.count_nonzero(self._players.strategy)) / self._network.n_nodes

    @property
    def absorbed(self) -> bool:
        """Whether one strategy is gone."""
        return self.cooperation in (0, 1)

    @property
    def model(self) -> Model:
        return self._model

    @model.setter
    def model(self, model: Model) -> None:
        if not isinstance(model, Model):
            raise TypeError(f"model must be a spggq.Model, got {model!r:.60}")
        self._model = model

    @property
    def network(self) -> Network:
        """The network. A new one needs the same node labels, and the node order stays."""
        return self._network

    @network.setter
    def network(self, network: Any) -> None:
        new, labels = as_network(network), self._network.labels
        if list(new.labels) != list(labels):
            edges = positions("a new network", new.labels, self._network)[new.edges()]
            new = from_edges(edges[:, 0], edges[:, 1], labels, new.description)
        self._network = new

    @property
    def strategy(self) -> NDArray[np.bool_]:
        return _frozen(self._players.strategy.astype(bool))

    @strategy.setter
    def strategy(self, values: Any) -> None:
        self._players.strategy[:] = strategies(values, self._network)

    @property
    def reputation(self) -> NDArray[np.float64]:
        return _frozen(self._players.reputation.copy())

    @reputation.setter
    def reputation(self, values: Any) -> None:
        self._players.reputation[:] = per_node("reputation", values, self._network, 0, 1)

    @property
    def payoff(self) -> NDArray[np.float64]:
        """What the last round paid, before imitation changed the strategies. Zero at the start."""
        return _frozen(self._players.payoff.copy())

    @property
    def sojourn(self) -> NDArray[np.float64]:
        """The last round's sojourn times. Zero at the start."""
        return _frozen(self._players.sojourn.copy())


def _frozen(array: NDArray) -> NDArray:
    # Writing into a copy would silently do nothing.
    array.setflags(write=False)
    return array
