"""The sweeps that release 0863438 stored in released_stores/, once for each version of Python.

The stores hold real fingerprints of these functions, so neither may ever be changed. For another
version of Python, run this file with that release installed.
"""

import functools
import sys
from math import sqrt
from pathlib import Path

import numpy as np

import spggq

FOLDER = Path(__file__).with_name("released_stores")
HARSH = spggq.Model(r=2.4, mu=1.3, servers=2, game=spggq.catalogue.peer_punishment)
PLAIN = spggq.Model(r=2.5, p_r=0.1)


def seasons(sim, tip, period=4):
    usual, noise = sim.model, sim.rng
    while True:
        sim.model = HARSH if sim.round % period else usual.replace(r=PLAIN.r)
        sim.step(adjustment=np.where(sim.strategy, tip, 0) * noise.random())
        yield


def thirds(network, rng):
    return rng.choice(HARSH.kinds, network.n_nodes)


def torus(size):
    side, shape = size, "moore"
    return spggq.lattice(side, shape)


def shaped(sim, shape):
    sim.step(adjustment=shape(sim.reputation))


def rooted(sim):
    sim.step(adjustment=sqrt(2) * sim.strategy)


def global_model(store, replicates=2):
    over = {"size": [6], "fine": [0.2, 0.6], "tip": [0, 1], "mutation": [0, 0.01]}
    measure = {"pay": spggq.measures.mean_payoff, "gap": lambda sim: PLAIN.r - sim.model.r}
    more = {"play": seasons, "start": thirds, "measure": measure, "stop": False, "store": store}
    return spggq.sweep(HARSH, torus, over, replicates, 12, 5, seed=1, **more)


def plain_sweep(store, replicates, play):
    return spggq.sweep(PLAIN, spggq.lattice(8), {}, replicates, 12, seed=1, store=store, play=play)


def ufunc(store, replicates=2):
    return plain_sweep(store, replicates, functools.partial(shaped, shape=np.tanh))


def library_name(store, replicates=2):
    return plain_sweep(store, replicates, rooted)


def file_of(sweep):
    return FOLDER / f"{sweep.__name__}-{sys.version_info.major}.{sys.version_info.minor}.nc"


if __name__ == "__main__":
    for each in (global_model, ufunc, library_name):
        each(file_of(each))
