"""The tuples of arrays and numbers that the compiled functions pass around."""

import weakref
from typing import NamedTuple

import numpy as np
from numpy import float32, float64, uint8, uint32, uint64
from numpy.typing import NDArray

from spggq.kernel.jit import inlined
from spggq.kernel.variates import BLOCK
from spggq.model import UPDATE_RULES, Model
from spggq.network import Network

SAMPLED, SEQUENTIAL, SYNCHRONOUS, ASYNCHRONOUS = range(len(UPDATE_RULES))
SLOTS = 4


class Rules(NamedTuple):
    r: float
    lam: float
    mu: float
    p_r: float
    kappa: float
    cost: float
    gain: float
    decay: float
    update: int

    @classmethod
    def of(cls, model: Model) -> "Rules":
        numbers = model.r, model.lam, model.mu, model.p_r, model.kappa, model.cost
        reputation = model.reputation_gain, model.reputation_decay
        return cls(*numbers, *reputation, UPDATE_RULES.index(model.update))


class Graph(NamedTuple):
    """A network laid out so that sums over neighbours need no loop of varying length."""

    offsets: NDArray[uint32]
    neighbours: NDArray[uint32]
    slots: NDArray[uint32]  # each node's first SLOTS neighbours, padded with n
    overflow: NDArray[uint32]  # the other neighbours, as (node, neighbour) in turn
    group_size: NDArray[float64]
    width: int  # of a four-neighbour lattice; otherwise 0
    revision_work: int  # arcs that a round of asynchronous revisions may visit


class Players(NamedTuple):
    strategy: NDArray[uint8]
    reputation: NDArray[float64]
    sojourn: NDArray[float64]
    payoff: NDArray[float64]
    share: NDArray[float64]  # what each group pays a member

    @classmethod
    def zeros(cls, n: int) -> "Players":
        # Arrays that are summed over `slots` end in a zero, for the padding to point at.
        return cls(np.zeros(n, uint8), np.zeros(n), np.zeros(n), np.zeros(n + 1), np.zeros(n + 1))


class Buffers(NamedTuple):
    """Room for one block of draws."""

    words: NDArray[uint64]
    variates: NDArray[float32]
    first: NDArray[float64]
    second: NDArray[float64]
    focal: NDArray[uint32]
    other: NDArray[uint32]
    spare_bits: NDArray[uint32]


@inlined
def new_buffers() -> Buffers:
    return Buffers(
        np.empty(BLOCK, uint64),
        np.empty(2 * BLOCK, float32),
        np.empty(BLOCK, float64),
        np.empty(BLOCK, float64),
        np.empty(BLOCK, uint32),
        np.empty(BLOCK, uint32),
        np.empty(BLOCK, uint32),
    )


_GRAPHS: "weakref.WeakKeyDictionary[Network, Graph]" = weakref.WeakKeyDictionary()


def graph_of(network: Network) -> Graph:
    """Lay a network out, once for all the runs on it."""
    graph = _GRAPHS.get(network)
    if graph is None:
        graph = _GRAPHS[network] = _lay_out(network)
    return graph


def _lay_out(network: Network) -> Graph:
    n, degree, neighbours = network.n_nodes, network.degree, network.neighbours
    if (degree == SLOTS).all():
        slots, overflow = neighbours, np.empty(0, uint32)
    else:
        node = np.repeat(np.arange(n, dtype=uint32), degree)
        rank = np.arange(len(node)) - network.offsets[node]
        fits = rank < SLOTS
        slots = np.full(n * SLOTS, n, uint32)
        slots[node[fits].astype(np.int64) * SLOTS + rank[fits]] = neighbours[fits]
        slots.setflags(write=False)
        # Ordered by rank, so that successive additions seldom wait for each other.
        order = np.argsort(rank[~fits], kind="stable")
        overflow = np.column_stack([node[~fits], neighbours[~fits]])[order].ravel()
    width = network.shape[1] if network.shape and slots is neighbours else 0
    # A node is looked at no more often than it has neighbours, on average.
    revision_work = int(degree @ degree)
    return Graph(network.offsets, neighbours, slots, overflow, degree + 1.0, width, revision_work)
