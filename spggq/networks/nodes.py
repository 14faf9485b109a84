"""Node labels: how they become a coordinate, and how values find their node."""

import math
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from spggq.basics.checks import not_one_of
from spggq.kernel.rounds import all_within
from spggq.model import Model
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


def per_node(name: str, values: Any, network: Network, low: float, high: float) -> NDArray:
    """Return one float in [low, high] for each node, in node order.

    `values` is one number for all, an array in node order, or labelled: a dict, a Series or a
    DataArray with a coordinate, which are matched by label.
    """
    n = network.n_nodes
    if type(values) is np.ndarray and values.shape == (n,) and values.dtype.kind in "biuf":
        # The short way, for a variant that comes every round. The kernel only reads the array.
        array = values.astype(np.float64, copy=not values.flags.carray)
        if all_within(array, float(low), float(high)):
            return array
    array = np.asarray(_in_node_order(name, values, network))
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{name} must hold numbers, got {values!r:.60}")
    array = _one_for_each(name, array, network).astype(np.float64)
    _require(name, (array >= low) & (array <= high), f"from {low:g} to {high:g}", array, network)
    return array


def strategies(values: Any, network: Network, model: Model) -> NDArray[np.uint8]:
    """Return each node's place in `model.kinds`, from names or from whether it cooperates."""
    array = np.asarray(_in_node_order("strategy", values, network))
    if array.dtype.kind in "UOT":
        names = _one_for_each("strategy", array, network).astype(str)
        codes = np.full(len(names), len(model.kinds), np.uint8)
        for code, kind in enumerate(model.kinds):
            codes[names == kind] = code
        for i in np.flatnonzero(codes == len(model.kinds))[:1]:
            what = f"the strategy at node {network.labels[i]!r}"
            raise ValueError(not_one_of(what, str(names[i]), model.kinds))
        return codes
    array = per_node("strategy", array, network, -math.inf, math.inf)
    allowed = "1 (C) or 0 (D)" if model.game is None else f"one of {', '.join(model.kinds)}"
    _require("strategy", (array == 0) | (array == 1), allowed, array, network)
    codes = np.zeros(len(array), np.uint8)
    for cooperates in (False, True):
        meant = [kind for kind in model.kinds if (kind in model.cooperators) == cooperates]
        if len(meant) == 1:
            codes[array == cooperates] = model.kinds.index(meant[0])
        elif (array == cooperates).any():
            raise ValueError(
                f"in this game {cooperates} or {int(cooperates)} stands for "
                f"{' or '.join(meant) or 'no strategy'}; give strategies by name: {allowed}"
            )
    return codes


def positions(name: str, labels: Sequence[Hashable], network: Network) -> NDArray[np.int64]:
    """Return where `labels`, which must name each node once, stand in the node order."""
    # Results hold labels such as tuples as text, so that spelling is understood too.
    known: dict[Hashable, int] = {label: i for i, label in enumerate(network.labels)}
    if any(label not in known for label in labels):
        known |= {text: i for i, text in enumerate(node_coordinate(network.labels).tolist())}
    rule = f"{name} must name each of the {network.n_nodes} nodes once"
    for label in labels:
        if label not in known:
            raise ValueError(f"{rule}; {label!r} is not one of them")
    found = np.array([known[label] for label in labels], np.int64)
    uses = np.bincount(found, minlength=network.n_nodes)
    for i in np.flatnonzero(uses != 1)[:1]:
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


def _one_for_each(name: str, array: NDArray, network: Network) -> NDArray:
    n = network.n_nodes
    if array.shape not in ((), (n,), network.shape):
        raise ValueError(
            f"{name} must be one value, or one for each of the {n} nodes; got shape {array.shape}"
        )
    return np.broadcast_to(array.ravel(), n)


def _in_node_order(name: str, values: Any, network: Network) -> Any:
    if isinstance(values, xr.DataArray) and values.ndim == 1:
        if "player" in values.coords and values.dims == ("customer",):  # from queue_round
            values = dict(
                zip(labels_at(name, values["player"], network), values.values, strict=True)
            )
        elif values.dims[0] in values.coords:
            values = values.to_series()
    if not isinstance(values, Mapping | pd.Series):
        return values
    pairs = list(values.items())
    order = np.argsort(positions(name, [label for label, _ in pairs], network))
    return [pairs[i][1] for i in order]


def _require(name: str, valid: NDArray, allowed: str, array: NDArray, network: Network) -> None:
    if not valid.all():
        i = int(np.argmin(valid))
        raise ValueError(f"{name} must be {allowed}, got {array[i]} at node {network.labels[i]!r}")


def _plain(label: object) -> object:
    if isinstance(label, tuple):
        return tuple(map(_plain, label))
    return label.item() if isinstance(label, np.generic) else label
