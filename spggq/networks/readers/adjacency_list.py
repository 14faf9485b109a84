"""Adjacency lists: one row, one node and all its neighbours."""

import itertools
import re

import numpy as np

from spggq.networks.conversions import from_edges
from spggq.networks.network import Network
from spggq.networks.readers.column_values import plausible_ends
from spggq.networks.readers.edges import Edges, describe_comments, ordered_labels
from spggq.networks.readers.labels import is_count, is_number
from spggq.networks.readers.messages import UnclearError, check_count, shown
from spggq.networks.readers.options import TableOptions
from spggq.networks.readers.rows import SPLIT_NAMES, Rows

NETWORKX_LIST = re.compile(r"#.*\n# GMT .*\n# .*\n")  # the comments that networkx starts with
# Nearly all neighbours have rows of their own. Rows of many lengths are a sign already.
_LISTED_SHARE, _LISTED_SHARE_IF_RAGGED = 0.75, 0.5
_FEWEST_ROWS = 3  # two rows of three cells are two weighted edges
_ROWS_PER_WEIGHT = 3  # whole weights take fewer values than one in so many rows


def read_adjacency_list(rows: Rows, description: str, options: TableOptions) -> Network:
    """Read rows of a node and its neighbours. A node alone in its row is kept."""
    options.refuse_all_but("delimiter", "header", "skip", "comments")
    by_networkx = NETWORKX_LIST.match(rows.text)
    edges, heads = Edges((0, 1), 0, loose=False), set()
    first: list[str] = []
    for count, (line, (head, *cells)) in enumerate(rows):
        if rows.has_networkx_data:
            raise ValueError(
                f"line {line} ends in edge data; if networkx.write_multiline_adjlist wrote the "
                "file, pass networkx.read_multiline_adjlist(path) as the network"
            )
        if count == 0 and options.header:
            continue
        if head in heads or not head:
            raise ValueError(
                f"line {line}: each row must start with a node of its own, got {shown(head)}; "
                + SPLIT_NAMES
            )
        heads.add(head)
        edges.add_neighbours(head, cells)
        check_count(len(edges), "edges")
        first = first or [head, *filter(None, cells)]
    if not heads:
        raise ValueError("there are no rows under the header")
    pairs = edges.pairs
    if by_networkx and (stray := edges.nodes.keys() - heads):
        raise ValueError(f"networkx wrote no row for {shown(min(stray))}; {SPLIT_NAMES}")
    worded = len(heads) > 1 and not all(map(is_number, first))
    if options.header is None and worded and not by_networkx:
        size = len(set(first))  # the nodes of the first row have the first positions
        if heads.isdisjoint(first[1:]) and np.all(pairs[len(first) - 1 :] >= size):
            why = f"no name in the first row, {shown(first)}, appears again, so it may be a header"
            raise UnclearError(why, {"header": True}, {"header": False})
    ignored = describe_comments(rows, edges, 0) if options.comments is None else []
    labels, position = ordered_labels(list(edges.nodes), [], ignored)
    return from_edges(position[pairs[:, 0]], position[pairs[:, 1]], labels, description, ignored)


def refuse_neighbours(rows: list[list[str]]) -> None:
    """Stop an adjacency list from being read as edges with further columns."""
    if _lists_neighbours(rows):
        numbers = all(len(cells) == 3 and all(map(is_count, cells)) for cells in rows[1:])
        pairs = plausible_ends([], rows[1:], False) if numbers else []
        why = "each row seems to list all the neighbours of a node"
        others = ({"columns": (i + 1, j + 1)} for i, j in pairs)
        raise UnclearError(why, {"format": "adjlist"}, *others)


def _lists_neighbours(rows: list[list[str]]) -> bool:
    """Tell whether each row starts with a node of its own, and goes on with those of other rows."""
    if not all(cells[0] for cells in rows):
        return False
    rows = [list(filter(None, cells)) for cells in rows]
    heads, later = {cells[0] for cells in rows}, [cell for cells in rows for cell in cells[2:]]
    if len(heads) < max(_FEWEST_ROWS, len(rows)) or sum(len(cells) > 2 for cells in rows) < 2:
        return False
    arcs = {(head, other) for head, *others in rows for other in others if other != head}
    inner = {(head, other) for head, other in arcs if other in heads}
    mentions = sum(len(cells) - 1 for cells in rows)
    ragged = len(set(map(len, rows))) > 2
    if len(inner) < (_LISTED_SHARE_IF_RAGGED if ragged else _LISTED_SHARE) * mentions:
        return False
    if ragged or not all(map(is_number, later[len(rows[0][2:]) :])):  # under any header
        return True
    # Whole weights are among the nodes too, but they are few, or equal to an end of their edge.
    varied = len(set(later)) > max(2, len(rows) / _ROWS_PER_WEIGHT)
    mutual = all(arc[::-1] in arcs for arc in inner)
    path = heads.isdisjoint(rows[-1][1:2]) and all(
        a[1:2] == b[:1] for a, b in itertools.pairwise(rows)
    )
    return not path and len(arcs) == mentions and (varied or mutual)
