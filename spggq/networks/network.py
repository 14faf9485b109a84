"""Who plays with whom: a simple undirected graph held as adjacency arrays."""

import dataclasses
import functools
import hashlib
import os
import sys
import warnings
from collections.abc import Hashable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spggq.basics.checks import fits_in_memory, real, seed_or_fresh, whole
from spggq.networks import frames

if TYPE_CHECKING:
    import networkx as nx

_VON_NEUMANN = ((-1, 0), (0, -1), (0, 1), (1, 0))
NEIGHBOURHOODS = {  # the steps down and to the right that lead to a node's neighbours
    "von_neumann": _VON_NEUMANN,
    "moore": (*_VON_NEUMANN, (-1, -1), (-1, 1), (1, -1), (1, 1)),
    "triangular": (*_VON_NEUMANN, (-1, -1), (1, 1)),
    "honeycomb": ((0, -1), (0, 1), (1, 0)),  # every other node steps up, not down
}
_MAX_INDEX = 2**31 - 1


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A simple undirected graph. Build one with `lattice`, `small_world` or `read_network`.

    The neighbours of the i-th node are ``neighbours[offsets[i]:offsets[i + 1]]``, in ascending
    order, so a run depends on the node order and the edges but not on how the edges were listed.
    """

    offsets: NDArray[np.uint32]
    neighbours: NDArray[np.uint32]
    labels: Sequence[Hashable]
    description: str
    shape: tuple[int, int] | None = None  # rows and columns, if it is a lattice

    def __post_init__(self) -> None:
        # The kernel trusts these arrays and does no bounds checks.
        self.offsets.setflags(write=False)
        self.neighbours.setflags(write=False)

    def __reduce__(self) -> tuple[type, tuple]:
        return Network, (self.offsets, self.neighbours, self.labels, self.description, self.shape)

    def __len__(self) -> int:
        return self.n_nodes

    def __repr__(self) -> str:
        return f"<Network: {self.description}; {self.n_nodes} nodes, {self.n_edges} edges>"

    @property
    def n_nodes(self) -> int:
        """The number of nodes, which is the number of players."""
        return len(self.offsets) - 1

    @property
    def n_edges(self) -> int:
        """The number of edges, each counted once."""
        return len(self.neighbours) // 2

    @property
    def degree(self) -> NDArray[np.int64]:
        """Each node's number of neighbours, in node order."""
        return np.diff(self.offsets).astype(np.int64)

    @functools.cached_property
    def fingerprint(self) -> str:
        """A digest of the edges and the node order: equal digests give equal runs."""
        digest = hashlib.sha256(self.offsets.data)
        digest.update(self.neighbours.data)
        return digest.hexdigest()[:16]

    def edges(self) -> NDArray[np.int64]:
        """Return each edge once, as a row of two node positions."""
        sources = np.repeat(np.arange(self.n_nodes), self.degree)
        return np.column_stack([sources, self.neighbours])[sources < self.neighbours]

    def to_networkx(self) -> "nx.Graph":
        """Return the same graph, with the same labels in the same order."""
        import networkx as nx

        graph = nx.Graph(name=self.description)
        graph.add_nodes_from(self.labels)
        graph.add_edges_from((self.labels[i], self.labels[j]) for i, j in self.edges().tolist())
        return graph


def lattice(size: int, neighbourhood: str = "von_neumann") -> Network:
    """Return a size x size torus, on which the node in row i and column j is i * size + j.

    A node has 4 ("von_neumann"), 8 ("moore"), 6 ("triangular") or 3 ("honeycomb") neighbours.
    The triangular lattice is the square one with one diagonal. The honeycomb is laid like a brick
    wall, with every other vertical edge left out, so its size must be even.

    >>> lattice(50)
    <Network: 50x50 lattice; 2500 nodes, 5000 edges>
    >>> lattice(50, "honeycomb")
    <Network: 50x50 honeycomb lattice; 2500 nodes, 3750 edges>
    """
    if not isinstance(neighbourhood, str) or neighbourhood not in NEIGHBOURHOODS:
        raise ValueError(
            "neighbourhood must be 'triangular', 'honeycomb', 'von_neumann' or 'moore', "
            f"got {neighbourhood!r}"
        )
    bricks = neighbourhood == "honeycomb"
    size = whole("lattice size", size, 3 + bricks)  # or neighbours coincide across the boundary
    if bricks and size % 2:
        raise ValueError(
            "a honeycomb closes on a torus only if its size is even, "
            f"such as {size - 1} or {size + 1}; got {size}"
        )
    shifts = sorted(NEIGHBOURHOODS[neighbourhood])
    kind = {"von_neumann": "", "moore": "Moore "}.get(neighbourhood, f"{neighbourhood} ")
    description = f"{size}x{size} {kind}lattice"
    _check_size(f"a {description}", size**2, size**2 * len(shifts))
    line = np.arange(size)
    table = np.empty((size, size, len(shifts)), np.uint32)
    for slot, (down, right) in enumerate(shifts):
        rows, columns = (line + down) % size * size, (line + right) % size
        np.add.outer(rows.astype(np.uint32), columns.astype(np.uint32), out=table[..., slot])
    if bricks:
        for odd in (table[0::2, 1::2], table[1::2, 0::2]):
            odd[..., -1] = (odd[..., -1] + size * (size - 2)) % size**2
            odd.sort()
    for border in (table[0], table[-1], table[:, 0], table[:, -1]):
        border.sort()  # only wrapping around disturbs the order
    offsets = np.arange(0, table.size + 1, len(shifts), dtype=np.uint32)
    return Network(offsets, table.ravel(), range(size**2), description, (size, size))


def small_world(n: int, k: int = 4, p: float = 0.2, seed: int | None = None) -> Network:
    """Return a Watts-Strogatz graph: a ring of n nodes with k neighbours each, whose edges are
    rewired with probability p. The description records the seed, a drawn one too.
    """
    import networkx as nx

    n = whole("n", n, 3)
    k = whole("k", k, 2, n - 1)
    if k % 2:
        raise ValueError(f"k must be even, half of the neighbours on either side, got {k}")
    p, seed = real("p", p, 0, 1), seed_or_fresh(seed)
    description = f"small world (n={n}, k={k}, p={p:g}, seed={seed})"
    fits_in_memory(f"a {description}", n * (400 + 150 * k))  # networkx's dictionaries
    network = as_network(nx.watts_strogatz_graph(n, k, p, seed=seed))
    return dataclasses.replace(network, description=description)


def from_edges(
    sources: ArrayLike,
    targets: ArrayLike,
    labels: Sequence[Hashable],
    description: str,
    ignored: Sequence[str] = (),
) -> Network:
    """Build a network from edges given as positions in `labels`.

    One warning lists the self-loops and repeats that were dropped, and whatever the caller
    has `ignored`, such as "edge weights".
    """
    n = len(labels)
    if n == 0:
        raise ValueError(f"the network ({description}) has 0 nodes; it needs at least 1")
    first, second = np.asarray(sources, np.int64), np.asarray(targets, np.int64)
    _check_size(description, n, 2 * len(first))
    low, high = np.minimum(first, second), np.maximum(first, second)
    if len(low) and (low.min() < 0 or high.max() >= n):
        raise ValueError(f"edge ends must be positions from 0 to {n - 1}")
    pairs = np.sort((low * n + high)[low != high])
    loops = len(low) - len(pairs)
    pairs = pairs[np.diff(pairs, prepend=-1) != 0]
    repeats = len(low) - loops - len(pairs)
    _warn_simplified(description, {"self-loop": loops, "repeated edge": repeats}, ignored)
    arcs = np.sort(np.concatenate([pairs, pairs % n * n + pairs // n]))
    offsets = np.searchsorted(arcs, np.arange(n + 1) * n).astype(np.uint32)
    return Network(offsets, (arcs % n).astype(np.uint32), labels, description)


def as_network(network: Any) -> Network:
    """Accept a Network, a networkx graph, an adjacency matrix, or a pandas table of either kind."""
    if isinstance(network, Network):
        return network
    # Nobody can hold a graph or a sparse matrix without having imported its package.
    nx, sparse, pd, igraph = map(sys.modules.get, ("networkx", "scipy.sparse", "pandas", "igraph"))
    if nx is not None and isinstance(network, nx.Graph):
        return from_networkx(network)
    if isinstance(network, np.ndarray) or (sparse is not None and sparse.issparse(network)):
        return from_matrix(network)
    if pd is not None and isinstance(network, pd.DataFrame):
        if square := frames.adjacency(network):
            return from_matrix(square[0], "adjacency table", square[1])
        ends, labels, ignored = frames.edge_list(network)
        return from_edges(ends[:, 0], ends[:, 1], labels, "edge table", ignored)
    hint = "; to load a file, use read_network" if isinstance(network, str | os.PathLike) else ""
    if igraph is not None and isinstance(network, igraph.Graph):
        named = "vertex_attr_hashable='name'" * ("name" in network.vertex_attributes())
        hint = f"; convert an igraph graph with graph.to_networkx({named})"
    raise TypeError(
        "network must be a spggq network, a networkx graph, a pandas table, or a NumPy or SciPy "
        f"adjacency matrix, got {type(network).__name__}{hint}"
    )


def from_networkx(graph: "nx.Graph", description: str | None = None) -> Network:
    """Convert a networkx graph of any class, keeping its node order."""
    labels = tuple(graph)
    position = {label: i for i, label in enumerate(labels)}
    ends = np.array([(position[u], position[v]) for u, v in graph.edges()], np.int64).reshape(-1, 2)
    ignored = ["edge directions"] if graph.is_directed() else []
    if any("weight" in data for *_, data in graph.edges(data=True)):
        ignored.append("edge weights")
    description = description or str(graph.name) or "networkx graph"
    return from_edges(ends[:, 0], ends[:, 1], labels, description, ignored)


def from_matrix(
    matrix: Any, description: str = "adjacency matrix", labels: Sequence[Hashable] | None = None
) -> Network:
    """Convert a square dense or sparse matrix, in which each nonzero, unmasked entry is an edge."""
    from scipy import sparse

    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        hint = "; if its rows are edges, pass pandas.DataFrame(array)" * (matrix.shape[1:] == (2,))
        raise ValueError(f"an adjacency matrix must be square, got shape {matrix.shape}{hint}")
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"an adjacency matrix must hold real numbers, got dtype {matrix.dtype}")
    n = matrix.shape[0]
    _check_size(description, n, 0)
    if isinstance(matrix, np.ma.MaskedArray):
        matrix = matrix.filled(0)
    entries = sparse.csr_array(matrix.astype(np.float64))
    entries.sum_duplicates()
    if len(bad := entries.data[~np.isfinite(entries.data)]):
        raise ValueError(f"an adjacency matrix must hold finite numbers, got {bad[0]}")
    linked = entries != 0
    ignored = ["edge directions"] if (linked != linked.T).nnz else []
    if not np.isin(entries.data, (0, 1)).all():
        ignored.append("edge weights")
    upper = sparse.triu(linked + linked.T).tocoo()
    labels = range(n) if labels is None else labels
    return from_edges(upper.row, upper.col, labels, description, ignored)


def _check_size(what: str, nodes: int, arcs: int) -> None:
    fits_in_memory(what, 4 * (nodes + arcs))
    if nodes + arcs > _MAX_INDEX:
        raise ValueError(
            f"{what} has {nodes:,} nodes and {arcs // 2:,} edges; "
            f"nodes plus twice the edges may be at most {_MAX_INDEX:,}"
        )


def _warn_simplified(description: str, dropped: dict[str, int], ignored: Sequence[str]) -> None:
    counted = [f"{count} {what}{'s' * (count > 1)}" for what, count in dropped.items() if count]
    changes = [
        f"{verb} {' and '.join(items)}"
        for verb, items in (("dropped", counted), ("ignored", ignored))
        if items
    ]
    if not changes:
        return
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("spggq."):
        level, frame = level + 1, frame.f_back  # point at the user's line
    message = f"{description} is played as a simple undirected graph: {'; '.join(changes)}"
    warnings.warn(message, stacklevel=level)
