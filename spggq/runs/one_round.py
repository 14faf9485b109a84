"""The games of one round, laid open: what they pay and when they fire."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from spggq.model import Model
from spggq.networks.conversions import as_network
from spggq.networks.nodes import labels_at, node_coordinate, positions
from spggq.runs.metadata import labelled, network_attrs
from spggq.simulation import Simulation


def payoffs(
    network: Any, strategy: Any, sojourn: Any, r: float, cost: float = 1.0
) -> NDArray[np.float64]:
    """Return each player's payoff from all of its groups (Eq. 4), in node order.

    `strategy` (1 for a cooperator) and `sojourn` are arrays in node order, or dicts by label.

    >>> import networkx as nx
    >>> payoffs(nx.path_graph(2), strategy=[1, 0], sojourn=[2.0, 5.0], r=3)
    array([4., 6.])
    """
    sim = Simulation(Model(r=r, cost=cost, queue=False), network, seed=0)
    sim.strategy = strategy
    sim.step(sojourn=sojourn)
    return np.array(sim.payoff)


def game_schedule(network: Any, order: Iterable[Hashable]) -> xr.Dataset:
    """Return the games in firing order when players leave the queue in `order` (Fig. 1b).

    A group plays when its last member, the `trigger`, has been served. The `kind` is
    "self-centred" if that is the group's `centre`, otherwise "neighbour-centred". One trigger's
    own game comes first, then its neighbours' in node order. `order` lists node labels, or is the
    `player` coordinate of a `queue_round`.

    >>> import networkx as nx
    >>> schedule = game_schedule(nx.path_graph("ABC"), order="BAC")
    >>> schedule.centre.values.tolist(), schedule.trigger.values.tolist()
    (['A', 'C', 'B'], ['A', 'C', 'C'])
    """
    network = as_network(network)
    if isinstance(order, xr.DataArray):
        is_queue = order.name == "player" and order.dims == ("customer",)
        if is_queue and "leaving" in order.coords:  # other queues let players overtake
            order = order.sortby("leaving")
        order = labels_at("order", order, network) if is_queue else order.values.tolist()
    served = positions("order", list(order), network)
    place = np.argsort(served)
    nodes = np.arange(network.n_nodes)
    last_place = place.copy()
    np.maximum.at(last_place, np.repeat(nodes, network.degree), place[network.neighbours])
    trigger = served[last_place]
    centre = np.lexsort((trigger != nodes, last_place))
    names = node_coordinate(network.labels)
    kind = np.where(trigger[centre] == centre, "self-centred", "neighbour-centred")
    dataset = xr.Dataset(
        {
            "centre": ("game", names[centre]),
            "trigger": ("game", names[trigger[centre]]),
            "kind": ("game", kind),
        },
        {"game": nodes + 1},
    )
    return labelled(dataset, **network_attrs(network))
