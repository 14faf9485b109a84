"""A game in progress, which can be stepped, inspected and changed between rounds."""

import copy
import functools
import itertools
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spggq.basics.checks import fits_in_memory, whole
from spggq.basics.rounded_seeds import run_seed
from spggq.kernel.bad_payoffs import payoff_error
from spggq.kernel.data import NO_PLUG_INS, Players, Settings, graph_of
from spggq.kernel.jit import without_dispatch
from spggq.kernel.plug_ins import plug_ins_for
from spggq.kernel.rounds import NEVER, ONE_LEFT, draw_initial_state, play_rounds
from spggq.model import LARGEST_VALUE, Model
from spggq.networks.network import Network, as_network, from_edges
from spggq.networks.nodes import per_node, positions, strategies

BYTES_PER_PLAYER = 100
# Node and edge visits a kernel call may make: some hundredths of a second, so that Ctrl-C works.
_WORK_PER_CALL = 20_000_000
_PLUG_IN_WORK = 8  # how much dearer a visit may be with an own game or queue
_MOST_ROUNDS = 2**62
_NO_ADJUSTMENT = np.empty(0)
_NO_COUNTS = np.empty((0, 0), np.int64)
_PICKLED = "strategy", "reputation", "sojourn", "payoff"
_UNKNOWN = 255  # in `played`
_ONLY_LOOK = (
    "a measure may only look at the Simulation, or the run would depend on when it is measured. "
    "Change a copy.copy(sim), and draw from np.random.default_rng([sim.seed, sim.round])"
)


class Simulation:
    """A population playing `model` on `network`, from a random start.

    A seed gives the same trajectory however the rounds are cut into `step` calls. Between rounds,
    `strategy`, `kind`, `reputation`, `model` and `network` can be assigned to. Arrays are read-only
    copies in node order. `strategy` is True for a cooperator, and `kind` is a strategy's name.

    >>> from spggq import Model, lattice
    >>> sim = Simulation(Model(r=2.2), lattice(20), seed=1)
    >>> sim.step(10)
    >>> sim.model = sim.model.replace(r=5)
    >>> sim.step(200)
    >>> sim.round, sim.cooperation
    (210, 1.0)
    """

    # With slots, a misspelt name is an error.
    __slots__ = (
        "_call",
        "_kernel",
        "_measuring",
        "_model",
        "_network",
        "_players",
        "_plug_ins",
        "_rng",
        "_seed",
    )

    def __init__(self, model: Model, network: Any, seed: int | None = None) -> None:
        self._measuring = False
        self._model = _checked(model)
        self._call: tuple[tuple, int] | None = None
        self._kernel = play_rounds
        self._plug_ins = NO_PLUG_INS
        self._network = as_network(network)
        self._seed = run_seed(seed)
        self._rng: np.random.Generator | None = None
        n = self._network.n_nodes
        fits_in_memory(f"a run of {n} players", BYTES_PER_PLAYER * n)
        self._players = Players.zeros(n, len(model.kinds))
        shares = _initial_shares(model.kinds, model.cooperators, model.initial_cooperation)
        draw_initial_state(self._seed, shares, self._players.strategy, self._players.reputation)
        self._recount()

    def __reduce__(self) -> tuple:
        # The players' arrays overlap in memory, which copying them one by one would undo.
        arrays = (getattr(self._players, name).copy() for name in _PICKLED)
        more = {"played": self._players.played.copy(), "rng": copy.deepcopy(self._rng)}
        return type(self), (self._model, self._network, self._seed), (self.round, *arrays, more)

    def __setstate__(self, state: tuple) -> None:
        self._players.tally[0] = state[0]
        for name, values in zip(_PICKLED, state[1:], strict=False):
            getattr(self._players, name)[:] = values
        more = state[5] if len(state) > 5 else {}  # the first release kept no more
        self._players.played[:] = more.get("played", _UNKNOWN)
        self._rng = more.get("rng")
        self._recount()

    def __repr__(self) -> str:
        state = f"round {self.round}, {self.cooperation:.1%} cooperators"
        return f"<Simulation on {self.network.description}: {state}>"

    def step(self, rounds: int = 1, *, sojourn: Any = None, adjustment: Any = None) -> None:
        """Play `rounds` rounds, also if one strategy is already gone.

        Parameters
        ----------
        sojourn : times to use in place of the queue's, in each of these rounds.
        adjustment : amounts added to the payoffs before imitation, in each of these rounds.

        Both are one number for all, an array in node order, or a dict by node label. They stay
        with the nodes and do not follow the strategies: to fine whoever defects in each round,
        step one round at a time, in a function that you give to `simulate` as `play=`.
        """
        if type(rounds) is not int or rounds != 1:
            rounds = whole("rounds", rounds, 0, _MOST_ROUNDS)
        if sojourn is not None:
            sojourn = per_node("sojourn", sojourn, self._network, 0, LARGEST_VALUE)
        if adjustment is None:
            adjustment = _NO_ADJUSTMENT
        elif not (  # a variant passes such an array in every round, so the kernel checks it
            type(adjustment) is np.ndarray
            and adjustment.dtype is _NO_ADJUSTMENT.dtype
            and adjustment.shape == self._players.strategy.shape
            and adjustment.flags.carray
            and rounds == 1
            and sojourn is None
            and self._model.queue  # or the times would change before the check
        ):
            adjustment = self._checked_adjustment(adjustment)
        self._advance(rounds, False, _NO_COUNTS, None, sojourn, adjustment)

    def _checked_adjustment(self, values: Any) -> NDArray[np.float64]:
        return per_node("adjustment", values, self._network, -LARGEST_VALUE, LARGEST_VALUE)

    def _advance(
        self,
        rounds: int,
        stop: bool | str = False,
        counts: NDArray[np.int64] = _NO_COUNTS,
        on_progress: Callable[[int], object] | None = None,
        sojourn: NDArray[np.float64] | float | None = None,
        adjustment: NDArray[np.float64] = _NO_ADJUSTMENT,
    ) -> None:
        """Play `rounds` rounds, or until `_is_over(stop)` after one of them.

        `counts`, if given, has a row for each round, which gets what `_counts` then is.
        """
        if self._measuring:
            raise RuntimeError(_ONLY_LOOK)
        if sojourn is None and not self._model.queue:
            sojourn = 1.0
        if sojourn is not None and rounds:
            self._players.sojourn[:] = sojourn
        fields, per_call = self._call or self._prepare_call()
        options = sojourn is None, adjustment, self._stop_code(stop) if stop else NEVER
        if rounds == 1 and on_progress is None:
            if not self._kernel(*fields, 1, *options, counts):
                if len(adjustment):
                    self._checked_adjustment(adjustment)
                raise self._undo_round()
            if self._kernel is play_rounds:
                self._kernel = without_dispatch(play_rounds)
            return
        for done in range(0, rounds, per_call):
            before = self.round
            if not play_rounds(*fields, min(per_call, rounds - done), *options, counts[done:]):
                raise self._undo_round()
            if on_progress is not None:
                on_progress(self.round - before)
            if self._is_over(stop):
                break

    def _prepare_call(self) -> tuple[tuple, int]:
        """Return the kernel's arguments that seldom change, and the rounds to play in one call."""
        graph = graph_of(self._network)
        work = graph.revision_work if self._model.update == "asynchronous" else 0
        work += len(graph.offsets) + len(graph.neighbours) + 500
        self._plug_ins = plug_ins_for(self._model, graph, self._players, self._plug_ins)
        if self._plug_ins is not NO_PLUG_INS:
            work *= _PLUG_IN_WORK
        parts = graph, Settings.of(self._model), self._plug_ins, self._players
        self._call = (self._seed, *map(tuple, parts)), max(1, _WORK_PER_CALL // work)
        return self._call

    def _undo_round(self) -> Exception:
        """Put strategies and reputations back as the failed round found them, and say why."""
        players = self._players
        error = payoff_error(self._model, self._network, players, self._plug_ins.pays)
        if self._model.update == "asynchronous":  # the others fail before they change anything
            players.strategy[:], players.reputation[:] = players.played, players.share
        return error

    def _counts(self) -> list[int]:
        """Return how many play each strategy now, in the order of the model's `kinds`."""
        return self._players.tally.tolist()[1:]

    def _is_over(self, stop: bool | str) -> bool:
        """Whether a run ends here: see `stop` in `simulate`."""
        code = self._stop_code(stop) if stop else NEVER
        if code == NEVER:
            return False
        counts, n = self._counts(), len(self._players.strategy)
        return n in counts if code == ONE_LEFT else counts[code] in (0, n)

    def _stop_code(self, stop: bool | str) -> int:
        if self._model.mutation:  # whatever is gone can come back
            return NEVER
        return self._model.kinds.index(stop) if isinstance(stop, str) else ONE_LEFT

    def _recount(self) -> None:
        strategy, tally = self._players.strategy, self._players.tally
        tally[1:] = [np.count_nonzero(strategy == code) for code in range(len(tally) - 1)]

    def _cooperates(self) -> NDArray[np.bool_]:
        return np.array([kind in self._model.cooperators for kind in self._model.kinds])

    def _as_booleans(self, codes: NDArray[np.uint8]) -> NDArray[np.bool_]:
        if self._model.game is None:
            return _frozen(codes.view(np.bool_).copy())  # several times as fast as astype
        return _frozen(self._cooperates().take(codes))

    def _as_names(self, codes: NDArray[np.uint8]) -> NDArray[np.str_]:
        return _frozen(np.array(self._model.kinds).take(codes))

    def _played(self) -> NDArray[np.uint8]:
        played = self._players.played if self.round else self._players.strategy
        if played[0] == _UNKNOWN:
            raise ValueError("this Simulation was saved without `played`; step() gives it one")
        return played

    def _allow_change(self) -> None:
        if self._measuring:
            raise RuntimeError(_ONLY_LOOK)

    @property
    def rng(self) -> np.random.Generator:
        """Randomness for your own variant. It follows from the seed, and is not the game's own."""
        self._allow_change()
        if self._rng is None:
            self._rng = np.random.Generator(np.random.PCG64(self._seed).jumped())
        return self._rng

    @property
    def seed(self) -> int:
        """The seed that was given, or the one that was drawn."""
        return self._seed

    @property
    def round(self) -> int:
        """The number of rounds played."""
        return self._players.tally.item(0)

    @property
    def cooperation(self) -> float:
        """The fraction of players who cooperate now."""
        model, tally = self._model, self._players.tally
        places = (
            [2] if model.game is None else [1 + model.kinds.index(k) for k in model.cooperators]
        )
        return sum(map(tally.item, places)) / self._network.n_nodes

    @property
    def fraction(self) -> dict[str, float]:
        """The fraction of players who play each strategy now, by name."""
        counts = zip(self._model.kinds, self._counts(), strict=True)
        return {kind: count / self._network.n_nodes for kind, count in counts}

    @property
    def absorbed(self) -> bool:
        """Whether one strategy is left, and no mutation can bring another back."""
        return self._is_over(True)

    @property
    def model(self) -> Model:
        """The model. A new one needs the same strategies, in order, and the same cooperators."""
        return self._model

    @model.setter
    def model(self, model: Model) -> None:
        old, new = ((m.kinds, m.cooperators) for m in (self._model, _checked(model)))
        if new != old:
            raise ValueError(
                f"a new model must keep the strategies {old[0]}, in this order, with the "
                f"cooperators {old[1]}; got {new[0]} with {new[1]}. Start a new Simulation"
            )
        self._allow_change()
        self._model, self._call = model, None

    @property
    def network(self) -> Network:
        """The network. A new one needs the same node labels, and the node order stays."""
        return self._network

    @network.setter
    def network(self, network: Any) -> None:
        self._allow_change()
        new, labels = as_network(network), self._network.labels
        if list(new.labels) != list(labels):
            edges = positions("a new network", new.labels, self._network)[new.edges()]
            new = from_edges(edges[:, 0], edges[:, 1], labels, new.description)
        self._network, self._call, self._kernel = new, None, play_rounds

    @property
    def strategy(self) -> NDArray[np.bool_]:
        """Who cooperates now. Names can be assigned too, as to `kind`."""
        return self._as_booleans(self._players.strategy)

    @strategy.setter
    def strategy(self, values: Any) -> None:
        self._allow_change()
        self._players.strategy[:] = strategies(values, self._network, self._model)
        self._recount()

    @property
    def kind(self) -> NDArray[np.str_]:
        """The name of each player's strategy now."""
        return self._as_names(self._players.strategy)

    @kind.setter
    def kind(self, values: Any) -> None:
        self.strategy = values

    @property
    def played(self) -> NDArray[np.bool_]:
        """Who cooperated in the last round's games, and so earned `payoff`.

        Before the first round, it is the same as `strategy`.
        """
        return self._as_booleans(self._played())

    @property
    def played_kind(self) -> NDArray[np.str_]:
        """As `played`, with the names of the strategies."""
        return self._as_names(self._played())

    @property
    def reputation(self) -> NDArray[np.float64]:
        """Each player's reputation now, from 0 to 1."""
        return _frozen(self._players.reputation.copy())

    @reputation.setter
    def reputation(self, values: Any) -> None:
        self._allow_change()
        self._players.reputation[:] = per_node("reputation", values, self._network, 0, 1)

    @property
    def payoff(self) -> NDArray[np.float64]:
        """Each player's payoff in the last round, earned with `played`. Zero at the start."""
        return _frozen(self._players.payoff.copy())

    @property
    def sojourn(self) -> NDArray[np.float64]:
        """The last round's sojourn times. Zero at the start."""
        return _frozen(self._players.sojourn.copy())


def _checked(model: Model) -> Model:
    if not isinstance(model, Model):
        raise TypeError(f"model must be a spggq.Model, got {model!r:.60}")
    return model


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


def _frozen(array: NDArray) -> NDArray:
    # Writing into a copy would silently do nothing.
    array.setflags(write=False)
    return array
