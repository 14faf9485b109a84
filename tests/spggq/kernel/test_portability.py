"""One seed, one run: on any CPU, in any release of this stream, with or without a cache."""

import os
import subprocess
import sys

import pytest

from spggq.kernel import STREAM_VERSION

DIGEST = """
import hashlib, spggq
digest = hashlib.sha256()
for network in spggq.lattice(31), spggq.lattice(9, "moore"):
    for update in spggq.model.UPDATE_RULES:
        sim = spggq.Simulation(spggq.Model(r=1.9, p_r=0.3, update=update), network, seed=11)
        sim.step(30)
        for values in sim.strategy, sim.payoff, sim.sojourn, sim.reputation:
            digest.update(values.tobytes())
print(digest.hexdigest()[:16], end=" ")
over = {"update": ["sampled", "asynchronous"], "mu": [2.5, 2.6], "p_r": [0.2, 0.6]}
model = spggq.Model(r=1.9)
lanes = spggq.sweep(model, spggq.lattice(31), over, 1, 30, seed=11, workers=1, paired=True)
for update in over["update"]:  # a replay fails unless it gives what the lanes gave
    spggq.replay(lanes.sel(update=update, mu=2.6, p_r=0.6, replicate=0))
game = spggq.Game({
    "D": "r*T_C/G*0.9^n_C - log(1 + T_P)",
    "C": "r*T_C/G/(1 + exp(2 - n_C)) - 0.3*cost",
    "P": "sqrt(T_C + T_P)*0.7 + T_D^0.3 - 0.2*n_D",
})
digest = hashlib.sha256()
for network in spggq.lattice(31), spggq.lattice(9, "moore"):
    for update in spggq.model.UPDATE_RULES:
        model = spggq.Model(r=1.9, game=game, update=update, mutation=0.01)
        sim = spggq.Simulation(model, network, seed=11)
        sim.step(30)
        for values in sim.played, sim.kind == "P", sim.payoff, sim.reputation:
            digest.update(values.tobytes())
print(digest.hexdigest()[:16])
"""
# A change that alters these digests needs a new STREAM_VERSION: stored seeds depend on it.
STREAMS = {1: "a949d7d873f01a67 7562006150617199"}


def digest(**environment):
    command, env = [sys.executable, "-c", DIGEST], os.environ | environment
    return subprocess.run(command, env=env, capture_output=True, text=True, check=True).stdout


def test_the_stream_is_the_recorded_one():
    assert digest().strip() == STREAMS[STREAM_VERSION]


@pytest.mark.slow
@pytest.mark.skipif(os.name == "nt", reason="needs a path that cannot be a folder")
def test_a_generic_cpu_without_a_writable_cache_gives_the_same_bits():
    nowhere = {
        "NUMBA_CACHE_LOCATOR_CLASSES": "UserProvidedCacheLocator",
        "NUMBA_CACHE_DIR": f"{os.devnull}/cache",
    }
    assert digest(NUMBA_CPU_NAME="generic", **nowhere).strip() == STREAMS[STREAM_VERSION]
