"""Whether the first row of an edge list is an edge, a header or a count."""

import itertools
from collections.abc import Collection

import numpy as np
from numpy.typing import NDArray

from spggq.basics.checks import counted
from spggq.networks.readers.column_names import Pair, named_ends, names_an_attribute
from spggq.networks.readers.labels import is_count, is_number, label_shape
from spggq.networks.readers.messages import UnclearError, check_count, shown
from spggq.networks.readers.rows import Row

_USUAL_SHAPE = 1 / 3  # of the labels: with two kinds of node, each has about a half
_LONGEST_MISSING = len("None")  # a longer word above numbers is a heading, not a missing value
_MANY_ROWS = 20  # among fewer, a first edge can equal the counts by chance
_FEWEST_ROWS_FOR_UNITS = 4  # among fewer, a first edge often has nodes that no other has


def is_header(row: Row, ends: Pair, sample: list[list[str]], nodes: Collection[str]) -> bool:
    """Judge a row by the rows under it, of which `nodes` holds every label."""
    cells = row[1]
    pair = [cells[i] for i in ends]
    sure = bool(named_ends(cells, sure=True))
    if not nodes:
        if sure or any(label_shape(name) in ("0", "a", "A") for name in pair):
            return sure
        raise _unclear(row, "a header", "no rows follow")
    words_over_numbers = [
        i
        for i, (cell, *below) in enumerate(zip(cells, *sample, strict=False))
        if cell and not is_number(cell) and any(below) and all(map(is_number, filter(None, below)))
    ]
    names_weights = any(names_an_attribute(cells[i]) for i in words_over_numbers)
    shapes = [label_shape(below[i]) for below in sample for i in ends]
    familiar = [shapes.count(label_shape(name)) > _USUAL_SHAPE * len(shapes) for name in pair]
    if sure and not cells[0]:  # no row of data leaves its index out
        return True
    if any(name in nodes for name in pair):
        if sure or names_weights:
            raise _unclear(row, "a header", "a node further down has the same name")
        if sum(i in words_over_numbers for i in ends) == 1 and not set(pair) <= set(nodes):
            raise _unclear(row, "a title", "the other labels are numbers")
        return False
    if sure or names_weights:
        return True
    if all(familiar) and not named_ends(cells):
        return False
    if not any(familiar) and (named_ends(cells) or set(ends) <= set(words_over_numbers)):
        return True
    if not any(familiar) and any(len(cells[i]) > _LONGEST_MISSING for i in words_over_numbers):
        return True
    title = [{"skip": row[0]} for below in sample[:1] if named_ends(below)]
    raise _unclear(row, "a header", "neither name appears further down", *title)


def stated_nodes(
    row: Row, pairs: NDArray[np.int32], nodes: dict[str, int], header: bool | None
) -> int | None:
    """Return the number of nodes if the row counts nodes and edges, or None if it does not."""
    cells = [cell for cell in row[1] if cell]
    if len(cells) == 3 and cells[0] == cells[1]:  # rows, columns and entries of a matrix
        cells = cells[1:]
    if len(cells) != 2 or not all(map(is_count, cells)) or not len(pairs):
        return None
    n, m = map(int, cells)
    if n == len(pairs) > m == len(nodes):
        n, m = m, n
    if n < len(nodes):
        return None
    highest = max(map(int, nodes)) if all(map(is_count, nodes)) else None
    exact = n == len(nodes)
    nodes_fit = exact or (nodes.keys().isdisjoint(cells) if highest is None else highest <= n)
    if header:
        return n if nodes_fit else None
    if nodes_fit and (m == len(pairs) or m in _distinct_edges(pairs)):
        if exact and (n == m or _has_edge(pairs, nodes, cells)):
            return n  # as an edge it would be dropped anyway
        in_range = highest is not None and m <= max(highest, n)
        if str(m) in nodes or (in_range and not (exact and len(pairs) > 2)):
            raise _unclear(row, "a count of nodes and edges", "both readings fit the other rows")
        return n
    beyond = highest is not None and m > max(highest, n) + 1
    many = len(pairs) >= _MANY_ROWS
    near = beyond and n < 2 * len(nodes) and (nodes_fit or many)
    if near or (exact and many and m > n + 1 and str(m) not in nodes):
        found = f"{counted(len(nodes), 'node')} and {counted(len(pairs), 'row')} follow"
        raise _unclear(row, "a count of nodes and edges", f"{found}, so rows may be missing")
    return None


def is_second_header(row: Row, pairs: NDArray[np.int32], nodes: dict[str, int]) -> bool:
    """Tell whether the row under a header, read as `pairs[0]`, holds counts, units or names."""
    own = {int(i) for i in pairs[0] if i not in pairs[1:]}
    if not own or len(pairs) < _FEWEST_ROWS_FOR_UNITS:
        return False
    names = list(itertools.islice(nodes, max(own) + 1))
    others = {name: i for name, i in nodes.items() if i not in own}
    if own == set(pairs[0]) and not any(map(is_number, names)):
        return all(map(is_count, others))
    try:
        return stated_nodes(row, pairs[1:], others, None) is not None
    except ValueError:  # under a header, a row that could be an edge is one
        return False


def unlisted_nodes(nodes: Collection[str], n: int) -> list[str]:
    """Return the numbers up to n that no edge mentions, or nothing if nodes are not so numbered."""
    if n == len(nodes):
        return []
    check_count(n, "nodes")
    start = 0 if "0" in nodes else 1
    missing = [name for name in map(str, range(start, start + n)) if name not in nodes]
    return missing if len(missing) + len(nodes) == n else []


def _distinct_edges(pairs: NDArray[np.int32]) -> tuple[int, int]:
    """Count the undirected edges, with and without self-loops."""
    low, high = pairs.min(axis=1).astype(np.int64), pairs.max(axis=1)
    distinct = np.count_nonzero(np.diff(np.sort(low << 32 | high), prepend=-1))
    return int(distinct), int(distinct) - len(np.unique(low[low == high]))


def _has_edge(pairs: NDArray[np.int32], nodes: dict[str, int], names: list[str]) -> bool:
    edge = [nodes.get(name, -1) for name in names]
    return any((pairs == ends).all(axis=1).any() for ends in (edge, edge[::-1]))


def _unclear(row: Row, what: str, why: str, *likelier: dict[str, int]) -> ValueError:
    """Return the error for a row that could be an edge, or else `what`."""
    doubt = f"line {row[0]}: {shown(row[1])} could be {what} or an edge ({why})"
    return UnclearError(doubt, *likelier, {"header": True}, {"header": False})
