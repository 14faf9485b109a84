"""What a sweep does not keep of a run. Each function replays one run from its seed."""

import numpy as np
import xarray as xr

from spggq.games import game_schedule
from spggq.model import Model
from spggq.network import Network, from_edges
from spggq.queueing import queue_round
from spggq.results import labelled
from spggq.run import simulate
from spggq.simulation import Simulation

FINAL_STAGE = 500  # rounds


def ten_players() -> Network:
    """Return the graph of Fig. 1: a ring of ten with three chords."""
    sources = [*range(10), 0, 1, 6]
    targets = [*range(1, 10), 0, 7, 4, 9]
    return from_edges(sources, targets, range(10), "ring of ten with three chords")


def first_round(model: Model, network: Network, steps: int, seed: int) -> xr.Dataset:
    """Return the queue, the games and the update of a run's first round."""
    queue = queue_round(model.lam, model.mu, network.n_nodes, seed)
    games = game_schedule(network, queue["player"])
    sim = Simulation(model, network, seed)
    before = sim.strategy
    sim.step()
    players = {
        "strategy": ("node", before),
        "payoff": ("node", sim.payoff),
        "reputation": ("node", sim.reputation),
        "next_strategy": ("node", sim.strategy, {"long_name": "cooperates after the update"}),
    }
    return labelled(xr.merge([queue.reset_coords(), games]).assign(players))


def final_stage(model: Model, network: Network, steps: int, seed: int) -> xr.Dataset:
    """Return the last payoffs, and the payoffs' variance and the switching in the last rounds."""
    sim = Simulation(model, network, seed)
    sim.step(steps - FINAL_STAGE)
    variance, switching = np.empty((2, FINAL_STAGE))
    for i in range(FINAL_STAGE):
        before = sim.strategy
        sim.step()
        variance[i], switching[i] = sim.payoff.var(), np.mean(sim.strategy != before)
    means = {
        "payoff_variance": (variance, "variance of the players' payoffs in a round"),
        "switching": (switching, "fraction of players with a new strategy after a round"),
    }
    variables = {name: ((), x.mean(), {"long_name": text}) for name, (x, text) in means.items()}
    return labelled(xr.Dataset({"payoff": ("node", sim.payoff.astype(np.float32)), **variables}))


def snapshots(model: Model, network: Network, steps: int, seed: int) -> xr.Dataset:
    rounds = [0, 10, 100, 1000, steps]
    run = simulate(model, network, steps, seed=seed, snapshots=rounds, progress=False)
    return run[["snapshots"]]
