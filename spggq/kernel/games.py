"""Phases 2 and 3: the games are paid out, and reputations follow."""

from numpy import float64, uint64
from numpy.typing import NDArray

from spggq.kernel.data import SLOTS, Graph, Players
from spggq.kernel.jit import compiled, inlined

# Further down lie the subnormal numbers, on which many CPUs are a hundred times slower.
_LEAST_REPUTATION = 1e-290


@inlined
def slot_sum(slots: NDArray, values: NDArray[float64], node: int) -> float:
    at = uint64(SLOTS * node)
    first_pair = values[slots[at]] + values[slots[at + uint64(1)]]
    second_pair = values[slots[at + uint64(2)]] + values[slots[at + uint64(3)]]
    return values[uint64(node)] + (first_pair + second_pair)


@compiled
def sum_over_groups(graph: Graph, values: NDArray[float64], out: NDArray[float64]) -> None:
    """Add up `values` over each node and its neighbours.

    A lattice adds shifted rows, which vectorises, in the order that any other graph would.
    """
    n, width, slots, overflow = len(graph.group_size), graph.width, graph.slots, graph.overflow
    if width:
        up, down, own = values, values[2 * width :], values[width:]
        left, right, inner = values[width - 1 :], values[width + 1 :], out[width:]
        for i in range(n - 2 * width):
            inner[i] = own[i] + ((up[i] + left[i]) + (right[i] + down[i]))
        for k in range(width):
            for node in (k, n - 1 - k, k * width, n - 1 - k * width):  # the borders wrap around
                out[uint64(node)] = slot_sum(slots, values, node)
    else:
        for node in range(n):
            out[node] = slot_sum(slots, values, node)
        for k in range(len(overflow) // 2):
            out[overflow[uint64(2 * k)]] += values[overflow[uint64(2 * k + 1)]]


@compiled
def play_games(graph: Graph, r: float, cost: float, players: Players) -> None:
    """Eq. 4, summed over each player's groups."""
    strategy, _, sojourn, payoff, share = players
    size, n = graph.group_size, len(strategy)
    for i in range(n):  # `payoff` is free until the end, so it holds the contributions
        payoff[i] = sojourn[i] * (r * cost) * strategy[i]
    sum_over_groups(graph, payoff, share)
    for i in range(n):
        share[i] /= size[i]
    sum_over_groups(graph, share, payoff)
    for i in range(n):
        payoff[i] -= cost * size[i] * strategy[i]


@compiled
def update_reputations(gain: float, decay: float, players: Players) -> None:
    """Eq. 5."""
    strategy, reputation = players.strategy, players.reputation
    for i in range(len(strategy)):
        raised, lowered = reputation[i] + gain, reputation[i] * decay
        raised = raised if raised < 1.0 else 1.0
        lowered = lowered if lowered > _LEAST_REPUTATION else 0.0
        reputation[i] = raised if strategy[i] else lowered
