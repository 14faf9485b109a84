"""A small sweep that tests vary, and the plain loop over `simulate` that it must agree with."""

import functools

import numpy as np

import spggq
from spggq.model import PAPER_FIELDS

MODEL = spggq.Model(r=3.0)
NETWORK = spggq.lattice(10)
OVER = {"mu": [2.4, 2.6], "r": [2.0, 3.0, 4.0]}
# A function of the seed that other processes can unpickle without importing the tests.
drawn_network = functools.partial(spggq.small_world, 40, 4, 0.2)


def small_sweep(**changes):
    arguments = {"model": MODEL, "network": NETWORK, "over": OVER, "replicates": 3}
    return spggq.sweep(**arguments | {"steps": 40, "window": 10, "seed": 1} | changes)


def assert_replays(grid, network_of=lambda run: NETWORK):
    """Replay every run from nothing but what the Dataset says about it."""
    for place in np.ndindex(grid.seed.shape):
        run = grid.isel(dict(zip(grid.seed.dims, place, strict=True)))
        fields = {
            name: run[name].item() if name in run else run.attrs[name] for name in PAPER_FIELDS
        }
        alone = spggq.simulate(
            spggq.Model(**fields), network_of(run), run.steps, run.window, int(run.seed)
        )
        for name in set(grid.data_vars) - {"seed"}:
            np.testing.assert_array_equal(run[name], alone[name])
