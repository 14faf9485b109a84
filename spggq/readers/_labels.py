"""What the text of a cell is, and how it becomes a node's label."""

import re
from collections.abc import Hashable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from spggq.network import Network, from_edges

_PLAIN_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")  # prints as typed, and fits an int64
_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?")


def is_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell) is not None


def is_count(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) <= 18


def overlap(first: Sequence[str], second: Sequence[str]) -> float:
    """Return the share of the values in either column that are in both."""
    one, other = set(first) - {""}, set(second) - {""}
    return len(one & other) / max(len(one | other), 1)


def as_labels(names: Sequence[str]) -> Sequence[Hashable]:
    """Return integers if every name is a plain integer, or else the names as they are."""
    return tuple(map(int, names) if all(map(_PLAIN_INTEGER.fullmatch, names)) else names)


def from_names(
    ends: ArrayLike, names: Sequence[str], description: str, ignored: Sequence[str]
) -> Network:
    """Build a network from pairs of positions in `names`, keeping the order of the names."""
    pairs = np.reshape(ends, (-1, 2))
    return from_edges(pairs[:, 0], pairs[:, 1], as_labels(names), description, ignored)


def names_or_ids(names: Sequence[str], ids: Sequence[str], ignored: list[str]) -> Sequence[str]:
    """Prefer names to ids, unless that would merge nodes. A node with no name keeps its id."""
    filled = [name or node for name, node in zip(names, ids, strict=True)]
    if len(set(filled)) == len(ids):
        return filled
    ignored.append("node names (some are repeated, so nodes are labelled by id)")
    return ids
