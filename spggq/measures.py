"""The usual measures, as plain functions of a Simulation, for `measure=`.

>>> import spggq
>>> from spggq.measures import mean_payoff, switching
>>> run = spggq.simulate(
...     spggq.Model(r=2.3), spggq.lattice(20), steps=50, seed=1, measure=[mean_payoff, switching]
... )
>>> run.mean_payoff.dims, run.switching.dims
(('measure_step', 'kind'), ('measure_step',))
"""

import math

import numpy as np
from numpy.typing import NDArray

from spggq.basics.checks import not_one_of
from spggq.simulation import Simulation


def mean_payoff(sim: Simulation) -> dict[str, float]:
    """What the last round paid on average, by the strategy played in it. NaN if nobody did."""
    return _by_strategy_played(sim, sim.payoff)


def mean_sojourn(sim: Simulation) -> dict[str, float]:
    """The last round's mean sojourn time, by the strategy played in it. NaN if nobody did."""
    return _by_strategy_played(sim, sim.sojourn)


def mean_reputation(sim: Simulation) -> float:
    """The mean reputation of all players."""
    return float(sim.reputation.mean())


def switching(sim: Simulation) -> float:
    """The share of players whose strategy is not the one that they played in the last round."""
    return float(np.mean(sim.kind != sim.played_kind))


def mixed_edges(sim: Simulation) -> float:
    """The share of edges whose two ends have different strategies. NaN if there are no edges."""
    network, strategy = sim.network, sim.engine.players.strategy
    differs = np.repeat(strategy, network.degree) != strategy[network.neighbours]
    return float(differs.mean()) if len(differs) else math.nan


def cluster_sizes(sim: Simulation, kind: str | None = None) -> NDArray[np.int64]:
    """The sizes of the clusters of cooperators, or of the strategy `kind`, the largest first.

    A cluster is a connected piece of the network that these players span. Since only edges count,
    one that crosses the seam of a torus is whole. The length of the result varies, so give
    `measure=` one of the three functions below, or a summary of your own.
    """
    from scipy.sparse import csgraph, csr_array

    if kind is not None and kind not in sim.model.kinds:
        raise ValueError(not_one_of("kind", kind, sim.model.kinds))
    network, member = sim.network, sim.strategy if kind is None else sim.kind == kind
    inside = np.repeat(member, network.degree) & member[network.neighbours]
    offsets = np.concatenate([[0], np.cumsum(inside)])[network.offsets].astype(np.int32)
    ends = network.neighbours[inside].astype(np.int32)
    arcs = csr_array((np.ones(len(ends)), ends, offsets), shape=(len(member), len(member)))
    # Every arc has its reverse, so strong components are the pieces, and need no transpose.
    sizes = np.bincount(csgraph.connected_components(arcs, connection="strong")[1][member])
    return np.sort(sizes[sizes > 0])[::-1]


def cluster_count(sim: Simulation, kind: str | None = None) -> int:
    """The number of clusters of cooperators, or of the strategy `kind`. A lone player is one."""
    return len(cluster_sizes(sim, kind))


def mean_cluster_size(sim: Simulation, kind: str | None = None) -> float:
    """The number of players in clusters over the number of clusters. NaN if there are none."""
    sizes = cluster_sizes(sim, kind)
    return float(sizes.mean()) if len(sizes) else math.nan


def largest_cluster(sim: Simulation, kind: str | None = None) -> int:
    """The number of players in the largest cluster, or 0."""
    return int(cluster_sizes(sim, kind).max(initial=0))


def _by_strategy_played(sim: Simulation, values: NDArray[np.float64]) -> dict[str, float]:
    played = sim.played_kind
    groups = {kind: values[(played == kind) & (sim.round > 0)] for kind in sim.model.kinds}
    return {kind: float(each.mean()) if len(each) else math.nan for kind, each in groups.items()}
