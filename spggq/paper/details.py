"""What the figures need beyond a sweep's cooperation."""

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from spggq.measures import switching
from spggq.networks.conversions import from_edges
from spggq.networks.network import Network
from spggq.queues import queue_round
from spggq.runs.metadata import QUEUE_NAMES, labelled
from spggq.runs.one_round import game_schedule
from spggq.runs.recorder import Measure
from spggq.simulation import Simulation
from spggq.sweeps.replay import replay


def ten_players() -> Network:
    """Return the graph of Fig. 1: a ring of ten with three chords."""
    sources = [*range(10), 0, 1, 6]
    targets = [*range(1, 10), 0, 7, 4, 9]
    return from_edges(sources, targets, range(10), "ring of ten with three chords")


def first_round(cell: xr.Dataset, network: Network) -> xr.Dataset:
    """Return the queue, the games and the update of a run of one round."""
    run = replay(cell, network, progress=False)
    queue = queue_round(run.lam, run.mu, network.n_nodes, run.seed)
    games = game_schedule(network, queue["player"])
    players = run[["played", "payoff", "reputation", "strategy"]].drop_vars("node")
    players = players.rename(played="strategy", strategy="next_strategy")
    players["next_strategy"].attrs["long_name"] = "cooperates after the update"
    return labelled(xr.merge([queue.reset_coords(), games]).assign(players), QUEUE_NAMES)


def snapshots(cell: xr.Dataset, network: Network) -> xr.Dataset:
    """Return a run's strategies at the moments of Fig. 4."""
    rounds = [0, 10, 100, 1000, cell.steps]
    return replay(cell, network, snapshots=rounds, progress=False)[["snapshots"]]


def final_measures(steps: int) -> dict[str, Measure]:
    """Return the measures of Fig. 3(c), for a sweep that plays all of its `steps`."""

    def last_payoff(sim: Simulation) -> NDArray[np.float64]:
        return np.where(sim.round == steps, sim.payoff, np.nan)  # a sweep's mean skips NaN

    return {
        "last_payoff": last_payoff,
        "payoff_variance": lambda sim: sim.payoff.var(),
        "switching": switching,
    }


def final_stage(runs: xr.Dataset) -> xr.Dataset:
    """Label the `final_measures`, and give each run the result it has if stopped when decided."""
    runs = runs.rename(last_payoff="payoff", last_payoff_index="node")
    runs["payoff"] = runs["payoff"].astype(np.float32)
    for name, text in {
        "payoff": "payoff in the last round",
        "payoff_variance": "variance of the players' payoffs in a round",
        "switching": "fraction of players with a new strategy after a round",
    }.items():
        runs[name] = runs[name].transpose("replicate", ...).assign_attrs(long_name=text)
    last = runs["cooperation"].isel(step=-1, drop=True)
    runs["mean_cooperation"] = runs["mean_cooperation"].where(runs["absorption_round"] == -1, last)
    for name in ("stop", "every", "measures", "measure_digests", "library-names"):
        del runs.attrs[name]  # they describe it no longer
    return runs
