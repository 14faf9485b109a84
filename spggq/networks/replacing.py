"""A new network for players who are already there: `sim.network = ...`."""

import dataclasses
import sys
import weakref
from typing import Any

import numpy as np
import pandas as pd

from spggq.networks.conversions import as_network, from_edges
from spggq.networks.network import Groups, Network
from spggq.networks.nodes import positions

# A prepared network is matched to the players once, however often it is assigned.
_MATCHED: "weakref.WeakKeyDictionary[Network, Network]" = weakref.WeakKeyDictionary()


def in_place_of(old: Network, given: Any) -> Network:
    """Return `given` with the nodes of `old`, in their order. Those it leaves out are isolated."""
    graph = getattr(sys.modules.get("networkx"), "Graph", ())
    if isinstance(given, (graph, pd.DataFrame)) and len(given) == 0:  # a time without any contact
        return from_edges([], [], old.labels, "no edges")
    new = as_network(given)
    if new.labels is old.labels or new.labels == old.labels:
        return new
    known = _MATCHED.get(new)
    if known is None or not (known.labels is old.labels or known.labels == old.labels):
        # The numbers of a matrix or a lattice are places, and a smaller one has other places.
        may_omit = not (new.shape or isinstance(given, np.ndarray) or hasattr(given, "nnz"))
        known = _MATCHED[new] = _matched(old, new, may_omit)
    return known


def _matched(old: Network, new: Network, may_omit: bool) -> Network:
    place = positions("a new network", new.labels, old, may_omit)
    if np.array_equal(place, np.arange(old.n_nodes)):
        return dataclasses.replace(new, labels=old.labels)
    ends = place[new.edges()]
    graph = from_edges(ends[:, 0], ends[:, 1], old.labels, new.description)
    groups = new.groups and Groups(new.groups.offsets, place[new.groups.members].astype(np.uint32))
    return dataclasses.replace(graph, groups=groups)
