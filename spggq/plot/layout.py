"""Where the players of a general graph stand in a picture."""

import numpy as np
from numpy.typing import NDArray

from spggq.networks.network import Network

_MOST_FOR_SPRINGS = 300
_PIVOTS = 30
_LARGEST_HUB = 6  # ordinary dots across
_TIDYING_WORK = 1_000_000  # visits to nodes and edges: under a second


def layout(network: Network) -> NDArray[np.float64]:
    """Return each node's x and y in [-1, 1]. The same network always gets the same picture."""
    if network.n_nodes > _MOST_FOR_SPRINGS:
        sizes = dot_sizes(network)
        points = _spread_over_disc(_pivot_scaling(network), sizes)
        for _ in range(min(80, _TIDYING_WORK // (network.n_nodes + network.n_edges))):
            points = _spread_over_disc(_pulled_together(network, points), sizes)
        return points
    import networkx as nx

    graph = nx.empty_graph(network.n_nodes)
    graph.add_edges_from(network.edges().tolist())
    return np.array(list(nx.spring_layout(graph, seed=0, iterations=150).values()))


def dot_sizes(network: Network) -> NDArray[np.float64]:
    """Return each dot's width in ordinary dots. A hub's area grows with its degree."""
    relative = network.degree / max(1.0, float(np.median(network.degree)))
    largest = min(_LARGEST_HUB, max(1.5, network.n_nodes**0.5 / 4))
    return np.where(relative > 2, np.minimum(relative**0.5, largest), 1)


def dot_diameter(points: NDArray[np.float64], sizes: NDArray[np.float64] | float = 1) -> float:
    """Return how wide to draw an ordinary player, in the units of `points`."""
    extent = float(np.ptp(points, axis=0).max()) or 1.0
    fill = 0.8 if len(points) > _MOST_FOR_SPRINGS else 0.35  # springs leave nodes in clumps
    return extent * min(0.06, fill / float(len(points) * np.mean(sizes**2)) ** 0.5)


def _pivot_scaling(network: Network) -> NDArray[np.float64]:
    """Project the distances to a few nodes on their two main axes, in time linear in the edges."""
    from scipy import sparse
    from scipy.sparse.csgraph import dijkstra

    n = network.n_nodes
    arrays = network.neighbours.astype(np.int32), network.offsets.astype(np.int32)
    adjacency = sparse.csr_array((np.ones(len(network.neighbours)), *arrays), shape=(n, n))
    pivots = np.random.default_rng(0).choice(n, _PIVOTS, replace=False)
    distance = dijkstra(adjacency, indices=pivots, unweighted=True)
    apart = np.isinf(distance)
    distance[apart] = distance[~apart].max() + 1
    distance -= distance.mean(axis=1, keepdims=True)
    distance -= distance.mean(axis=0)
    return distance.T @ np.linalg.eigh(distance @ distance.T)[1][:, -2:]


def _pulled_together(network: Network, points: NDArray[np.float64]) -> NDArray[np.float64]:
    """Move nodes towards their neighbours. Far ones hardly pull, so shortcuts break no cluster."""
    n, others = network.n_nodes, network.neighbours
    nodes = np.repeat(np.arange(n), network.degree)
    for _ in range(3):
        offsets = points[others] - points[nodes]
        weight = 1 / (1 + np.hypot(*offsets.T) * n**0.5 / 3) ** 2
        pull = np.column_stack([np.bincount(nodes, weight * along, n) for along in offsets.T])
        points = points + pull / (0.5 + np.bincount(nodes, weight, n))[:, None]
    return points - points.mean(axis=0)


def _spread_over_disc(points: NDArray[np.float64], sizes: NDArray) -> NDArray[np.float64]:
    """Move the points to filled rings, hubs innermost, keeping their order outwards and around.

    Projection piles nodes up, and a hidden player would distort what the colours say.
    """
    waiting = np.lexsort([np.hypot(*points.T), -sizes])
    spread, filled = np.zeros((len(points), 2)), sizes[waiting[0]] / 2
    waiting = waiting[1:]  # the first stays in the centre
    while len(waiting):
        width = sizes[waiting[0]]
        radius = filled + width / 2
        arcs = 2 * np.arcsin(sizes[waiting[: int(2 * np.pi * radius)]] / (2 * radius))
        count = np.searchsorted(arcs.cumsum(), 2 * np.pi, "right")
        members, waiting = waiting[:count], waiting[count:]
        around = np.argsort(np.arctan2(*points[members].T), kind="stable")
        arcs = arcs[around] * 2 * np.pi / arcs[:count].sum()
        angle = arcs.cumsum() - arcs / 2 - np.pi
        spread[members[around]] = radius * np.column_stack([np.sin(angle), np.cos(angle)])
        filled += width
    return spread / filled
