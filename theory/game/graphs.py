"""The user's graph as an adjacency matrix, read as the simulator reads it."""

import itertools
import sys
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray

from theory.game.resources import check_memory


def adjacency(graph: Any) -> NDArray[np.bool_]:
    """Return who neighbours whom, in node order. The graph must be in one piece."""
    from scipy.sparse import csgraph, csr_array, issparse

    networkx = sys.modules.get("networkx")  # nobody holds its graphs without having imported it
    if networkx is not None and isinstance(graph, networkx.Graph):
        linked, ignored = _of_networkx(graph)
    elif isinstance(graph, np.ndarray) or issparse(graph):
        linked, ignored = _of_matrix(graph)
    elif hasattr(graph, "offsets") and hasattr(graph, "neighbours"):  # a spggq Network
        linked, ignored = _without_edges(len(graph)), {}
        linked[np.repeat(np.arange(len(graph)), graph.degree), graph.neighbours] = True
    else:
        raise TypeError(
            "graph must be a spggq network, a networkx graph, or a NumPy or SciPy adjacency "
            f"matrix; got {type(graph).__name__}"
        )
    ignored |= {"edge directions": (linked != linked.T).any(), "self-loops": linked.trace()}
    linked |= linked.T
    np.fill_diagonal(linked, False)
    pieces, piece_of = csgraph.connected_components(csr_array(linked), directed=False)
    if pieces > 1:
        raise ValueError(
            f"the graph is in {pieces:,} pieces, so no player's strategy can take over; pass one "
            f"piece (the largest has {np.bincount(piece_of).max():,} of {len(linked):,} nodes)"
        )
    if found := [what for what, is_there in ignored.items() if is_there]:
        warn(f"the graph is taken as simple and undirected: ignored {' and '.join(found)}")
    return linked


def given_groups(graph: Any) -> list[NDArray] | None:
    """Return the node positions in each group that a spggq Network lists, or None for a graph."""
    if not hasattr(graph, "offsets") or getattr(graph, "groups", None) is None:
        return None
    offsets, members = graph.groups
    return [members[start:stop] for start, stop in itertools.pairwise(offsets)]


def warn(message: str) -> None:
    """Warn at the user's own line."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("theory."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, stacklevel=level)


def _without_edges(nodes: int) -> NDArray[np.bool_]:
    if nodes < 2:
        raise ValueError(f"the graph must have at least 2 nodes; got {nodes}")
    check_memory(nodes)
    return np.zeros((nodes, nodes), bool)


def _of_networkx(graph: Any) -> tuple[NDArray[np.bool_], dict[str, Any]]:
    """Return the arcs, and whether the graph has each thing that is ignored."""
    linked, position = _without_edges(len(graph)), {node: i for i, node in enumerate(graph)}
    for node, neighbours in graph.adjacency():
        linked[position[node], [position[other] for other in neighbours]] = True
    return linked, {
        "edge weights": any("weight" in data for *_, data in graph.edges(data=True)),
        "repeated edges": graph.is_multigraph()
        and any(graph.number_of_edges(*ends) > 1 for ends in graph.edges()),
    }


def _of_matrix(matrix: Any) -> tuple[NDArray[np.bool_], dict[str, Any]]:
    """Return the arcs, and whether the matrix has each thing that is ignored."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1]:
        raise ValueError(f"an adjacency matrix must be square; got shape {matrix.shape}")
    if matrix.dtype.kind not in "biuf":
        raise TypeError(f"an adjacency matrix must hold real numbers; got dtype {matrix.dtype}")
    linked = _without_edges(matrix.shape[0])
    entries = np.asarray(matrix) if isinstance(matrix, np.ndarray) else matrix.toarray()
    if len(bad := entries[~np.isfinite(entries)]):
        raise ValueError(f"an adjacency matrix must hold finite numbers; got {bad[0]}")
    np.not_equal(entries, 0, out=linked)
    return linked, {"edge weights": (entries != linked).any()}
