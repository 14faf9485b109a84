"""Other packages on their nearest task. None computes this model, so these are not ratings."""

import importlib.metadata
import statistics
import time
from collections.abc import Callable
from typing import Any

import spggq

PLAYERS = 2500
Work = tuple[Callable[[], Any], int]  # what to time, and how many players it serves


def egttools() -> Work:
    from egttools.games import OneShotCRDNetworkGame
    from egttools.numerical import GeneralPopulationEvolver
    from egttools.numerical.structure import NetworkGroup

    graph = spggq.lattice(50).to_networkx()
    game = OneShotCRDNetworkGame(endowment=1, cost=0.1, risk=0.9, min_nb_cooperators=3)
    structure = NetworkGroup(2, 2.0, 0.01, {i: list(graph[i]) for i in graph}, game, 1000)
    evolver, updates = GeneralPopulationEvolver(structure), 40 * PLAYERS
    # The structure only borrows the game, so the closure has to keep both alive.
    return lambda: (evolver.evolve(updates), structure, game), updates


def mesa() -> Work:
    from mesa.examples import PdGrid

    return PdGrid(50, 50, "Random", seed=1).step, PLAYERS


def ciw() -> Work:
    import ciw

    network = ciw.create_network(
        arrival_distributions=[ciw.dists.Exponential(2)],
        service_distributions=[ciw.dists.Exponential(2.5)],
        number_of_servers=[1],
    )
    return lambda: ciw.Simulation(network).simulate_until_max_customers(PLAYERS), PLAYERS


PEERS = {
    egttools: "NetworkGroup, a collective-risk game without a queue; per node update",
    mesa: "PdGrid, a pairwise prisoner's dilemma on 8 neighbours; per agent step",
    ciw: "the M/M/1 queue alone; per customer",
}


def compare() -> None:
    for prepare, task in PEERS.items():
        name = prepare.__name__
        try:
            version = importlib.metadata.version(name)
        except importlib.metadata.PackageNotFoundError:
            print(f"{name}: not installed (`make peers` adds it)")
            continue
        work, players = prepare()
        samples = []
        for _ in range(5):
            began = time.perf_counter()
            work()
            samples.append((time.perf_counter() - began) / players * 1e9)
        print(f"{name} {version}: {statistics.median(samples):,.0f} ns ({task})", flush=True)
