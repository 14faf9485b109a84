"""Node labels: how they become a coordinate, and how they are found in the node order."""

from collections import Counter
from collections.abc import Hashable, Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from spggq.networks.network import Network


def node_coordinate(labels: Sequence[Hashable]) -> NDArray:
    """Return labels in a type that netCDF holds: numbers or text as they are, the rest as text."""
    if isinstance(labels, range):
        return np.arange(labels.start, labels.stop, labels.step)
    kinds = set(map(type, labels))
    for number, dtypes in (((int, np.integer), "iu"), ((float, np.floating), "f")):
        if all(issubclass(kind, number) and kind is not bool for kind in kinds):
            values = np.array(labels)
            if values.dtype.kind in dtypes:  # integers may be beyond 64 bits
                return values
    names = [str(_plain(label)) for label in labels]
    if len(set(names)) < len(names):  # such as 1 and "1"
        names = [repr(_plain(label)) for label in labels]
    if len(set(names)) < len(names):
        uses = Counter(names)
        names = [f"{name} #{i}" if uses[name] > 1 else name for i, name in enumerate(names)]
    return np.array(names, dtype=object)


def positions(
    name: str, labels: Sequence[Hashable], network: Network, may_omit: bool = False
) -> NDArray[np.int64]:
    """Return where `labels` stand in the node order. No node may be named twice."""
    # Results hold labels such as tuples as text, so that spelling is understood too.
    known: dict[Hashable, int] = {label: i for i, label in enumerate(network.labels)}
    if any(label not in known for label in labels):
        known |= {text: i for i, text in enumerate(node_coordinate(network.labels).tolist())}
    rule = f"{name} must name each of the {network.n_nodes} nodes once"
    if may_omit:
        rule = f"{name} can have only the {network.n_nodes} nodes that are there, each once"
    for label in labels:
        if label not in known:
            raise ValueError(f"{rule}; {label!r} is not one of them")
    found = np.array([known[label] for label in labels], np.int64)
    uses = np.bincount(found, minlength=network.n_nodes)
    for i in np.flatnonzero(uses > 1 if may_omit else uses != 1)[:1]:
        raise ValueError(f"{rule}; {network.labels[i]!r} is named {uses[i]} times")
    return found


def labels_at(name: str, places: xr.DataArray, network: Network) -> list[Hashable]:
    """Return the labels of `queue_round`'s players, who are positions in the node order."""
    if places.size != network.n_nodes or places.max() >= network.n_nodes:
        raise ValueError(
            f"{name} must be a whole queue of the {network.n_nodes} players, got {places.size} "
            f"customers with positions up to {int(places.max())}"
        )
    return [network.labels[i] for i in places.values.tolist()]


def _plain(label: object) -> object:
    """Turn NumPy's scalars into Python's, which print without their type."""
    if isinstance(label, tuple):
        return tuple(map(_plain, label))
    return label.item() if isinstance(label, np.generic) else label
