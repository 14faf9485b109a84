"""How a user's values, by position or by label, become one checked value for each player."""

import math
import types
import weakref
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from spggq.basics.checks import fits_in_memory, not_one_of, warn
from spggq.games.game import MOST_STRATEGIES
from spggq.kernel.rounds import all_within
from spggq.model import Model
from spggq.networks.network import Network
from spggq.networks.nodes import labels_at, positions

_FLOAT = np.dtype(np.float64)
_FOLLOW_THE_SEED: "weakref.WeakSet[Any]" = weakref.WeakSet()  # starts of traits that were tried


def per_node(name: str, values: Any, network: Network, low: float, high: float) -> NDArray:
    """Return one float in [low, high] for each node, in node order.

    `values` is one number for all, an array in node order, or labelled: a dict, a Series or a
    DataArray with a coordinate, which are matched by label.
    """
    n = network.n_nodes
    if type(values) is np.ndarray and values.shape == (n,) and values.dtype.kind in "biuf":
        # The short way, for a variant that comes every round. The kernel only reads the array.
        is_ready = values.dtype is _FLOAT and values.flags.carray
        array = values if is_ready else np.array(values, np.float64)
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
    allowed = "1 (C) or 0 (D)" if model.kinds == ("D", "C") else f"one of {', '.join(model.kinds)}"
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


def first_traits(model: Model, network: Network, seed: int) -> dict[str, NDArray[np.float64]]:
    """Return the traits with which a run starts."""
    traits = {}
    for name, start in ({} if model.rules is None else model.rules.traits).items():
        if not callable(start):
            traits[name] = trait_values(name, start, network, None)
            continue
        traits[name] = _drawn(name, start, network, seed)
        is_function = isinstance(start, types.FunctionType)  # other callables are tried each time
        if not (is_function and start in _FOLLOW_THE_SEED):
            if not np.array_equal(traits[name], _drawn(name, start, network, seed), equal_nan=True):
                raise ValueError(
                    f"the trait {name!r} started differently twice for one seed. Its function "
                    "must draw from the generator that it is given, and not from np.random"
                )
            if is_function:
                _FOLLOW_THE_SEED.add(start)
    return traits


def _drawn(name: str, start: Any, network: Network, seed: int) -> NDArray[np.float64]:
    rng = np.random.default_rng([seed, *name.encode()])  # so one trait's draws change no other's
    unused = rng.bit_generator.state
    try:
        given = start(network, rng)
    except Exception as error:
        error.add_note(f"This was the start of the trait {name!r}, given (network, rng).")
        raise
    if np.isscalar(given) and rng.bit_generator.state != unused:
        warn(
            f"every player gets the same draw of the trait {name!r}; for one each, give the draw "
            "the size network.n_nodes"
        )
    return trait_values(name, given, network, ())


def trait_values(
    name: str, given: Any, network: Network, for_all: tuple[int, ...] | None
) -> NDArray[np.float64]:
    """Return a new array with a row for each node.

    A number is one value for all, and so is an array of the shape `for_all`, or of any if that is
    None, unless its first dimension is as long as there are nodes.
    """
    what, n = f"the trait {name!r}", network.n_nodes
    array = np.asarray(_in_node_order(what, given, network))
    if array.dtype.kind not in "biuf":
        raise TypeError(f"{what} must hold numbers, got {given!r:.60}")
    if array.shape == network.shape and array.shape != for_all:
        array = array.ravel()
    if array.shape[:1] != (n,):
        if array.ndim and for_all not in (None, array.shape):
            raise ValueError(
                f"{what} must be one number, or a value for each of the {n} nodes; "
                f"got shape {array.shape}"
            )
        if for_all is None and array.ndim == 1 and len(array) > MOST_STRATEGIES:
            warn(
                f"{what} has {len(array)} values for {n} nodes, so every player gets all of them "
                "as a table. For one value a node, give as many as there are nodes"
            )
        fits_in_memory(f"{what}, with {array.size:,} numbers a player,", 24 * n * array.size)
        array = np.broadcast_to(array, (n, *array.shape))
    return np.array(array, np.float64, order="C")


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
    if isinstance(values, Mapping | pd.Series):
        pairs = list(values.items())
        order = np.argsort(positions(name, [label for label, _ in pairs], network))
        values = [pairs[i][1] for i in order]
    # NumPy would drop the mask, and use whatever lies under it.
    parts = values if isinstance(values, list | tuple) else [values]
    if any(isinstance(part, np.ma.MaskedArray) and np.ma.is_masked(part) for part in parts):
        raise ValueError(
            f"{name} has masked values, but every node needs one; say what they stand for, "
            "as in values.filled(0)"
        )
    return values


def _require(name: str, valid: NDArray, allowed: str, array: NDArray, network: Network) -> None:
    if not valid.all():
        i = int(np.argmin(valid))
        raise ValueError(f"{name} must be {allowed}, got {array[i]} at node {network.labels[i]!r}")
