"""Paired sweeps against unpaired ones and plain C, on one thread. Run with `make bench`."""

import itertools
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from benchmarks import baseline
from benchmarks.sweeps import report
from spggq import Model, Network, Simulation, lattice, small_world, sweep

TURNS = 5
CELLS_IN_C = 8  # spread over the grid; C is too slow for all
PAPER, CLASSIC = Model(r=2.25, mu=2.5), Model(r=4.5, queue=False, update="asynchronous")


class Case(NamedTuple):
    model: Model
    network: Callable[[], Network]
    over: dict
    steps: int
    target: float


def band(low: float, high: float, cells: int = 32) -> dict:
    """Values of r at which both strategies last."""
    return {"r": np.linspace(low, high, cells)}


MAP = {"mu": np.linspace(2, 4, 41), "r": np.linspace(1, 5, 17)}
CASES = {
    "the paper's game": Case(PAPER, lambda: lattice(50), band(2.17, 2.35), 1000, 4),
    "classic": Case(CLASSIC, lambda: lattice(50), band(3.8, 5.3), 1000, 4),
    "p_r = 0.5": Case(PAPER.replace(p_r=0.5), lambda: lattice(50), band(1.39, 1.5), 1000, 3),
    "map, small world": Case(PAPER, lambda: small_world(2500, seed=1), MAP, 10_000, 3),
    # Where lanes have least to gain, pairing must still not be slower.
    "4 values": Case(PAPER, lambda: lattice(50), band(2.2, 2.3, 4), 2000, 1),
    "4 values, classic": Case(CLASSIC, lambda: lattice(50), band(4, 5, 4), 2000, 1),
    "1000x1000": Case(PAPER, lambda: lattice(1000), band(2.17, 2.35, 16), 10, 1),
}


def in_a_sweep(case: Case, network: Network, seed: int, paired: bool) -> float:
    """Return the processor time of a whole sweep, over the players' rounds that it played."""
    began = time.process_time()
    options = {"seed": seed, "workers": 1, "progress": False, "paired": paired}
    runs = sweep(case.model, network, case.over, 1, case.steps, **options)
    seconds, ended = time.process_time() - began, runs["absorption_round"].values
    return 1e9 * seconds / np.where(ended < 0, case.steps, ended).sum() / network.n_nodes


def in_c(case: Case, network: Network, seed: int) -> float:
    cells, seconds, rounds = list(itertools.product(*case.over.values())), 0.0, 0
    for cell in cells[:: max(1, len(cells) // CELLS_IN_C)]:
        start = Simulation(
            case.model.replace(**dict(zip(case.over, cell, strict=True))), network, seed
        )
        began = time.process_time()
        rounds += len(baseline.play(start, max(2, case.steps // 10), seed))
        seconds += time.process_time() - began
    return 1e9 * seconds / rounds / network.n_nodes


def compare(name: str) -> bool:
    case = CASES[name]
    network = case.network()
    in_a_sweep(case._replace(steps=1), network, 0, paired=True)  # compiles, and lays the graph out
    in_a_sweep(case._replace(steps=1), network, 0, paired=False)
    turns = np.array(
        [
            [
                in_c(case, network, seed),
                *(in_a_sweep(case, network, seed, x) for x in (False, True)),
            ]
            for seed in range(TURNS)
        ]
    )
    c, unpaired, paired = np.median(turns, axis=0)
    gains = turns[:, 1] / turns[:, 2]
    return report(
        f"{name:<18} ns a player and round: C {c:5.1f}, unpaired {unpaired:4.1f}, paired "
        f"{paired:4.2f}; {np.median(turns[:, 0] / turns[:, 2]):.0f} times as fast as C, "
        f"{np.median(gains):.1f} times as unpaired ({gains.min():.1f} to {gains.max():.1f}; "
        f"target: at least {case.target})",
        np.median(gains) >= case.target,
    )


if __name__ == "__main__":
    met = [compare(name) for name in sys.argv[1:] or CASES]
    sys.exit(not all(met))
