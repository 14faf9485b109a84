"""Compile and call the plain C baseline."""

import ctypes
import functools
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from spggq import Simulation
from spggq.kernel.data import Settings

FLAGS = ["-O3", "-march=native"]


@functools.cache
def library(name: str, *flags: str) -> ctypes.CDLL:
    source = Path(__file__).with_name(name)
    with tempfile.TemporaryDirectory() as folder:
        target = str(Path(folder) / "baseline.so")
        command = [os.environ.get("CC", "cc"), *FLAGS, "-shared", "-fPIC", source, "-o", target]
        subprocess.run([*command, "-lm", *flags], check=True)
        return ctypes.CDLL(target)


def play(start: Simulation, rounds: int, seed: int) -> NDArray[np.float64]:
    """Play on in C from where `start` stands. Return the cooperation after each round played.

    The game is the paper's, or else taken to be the catalogue's peer punishment.
    """
    model, network = start.model, start.network
    strategy, reputation = start.engine.players.strategy.copy(), np.array(start.reputation)
    own = [model.parameters.get(name, 0) for name in ("fine", "fee")]
    parameters, cooperation = np.array([*Settings.of(model)[:8], *own]), np.empty(rounds)
    played = library("baseline.c", *(["-DPUNISHMENT"] if model.game else [])).play(
        network.n_nodes,
        network.offsets.ctypes,
        network.neighbours.ctypes,
        parameters.ctypes,
        model.queue,
        model.update == "asynchronous",
        ctypes.c_uint64(seed),
        strategy.ctypes,
        reputation.ctypes,
        rounds,
        cooperation.ctypes,
    )
    return cooperation[:played]
