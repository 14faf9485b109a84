"""Spatial public goods games with queueing and reputation (Zhang et al. 2025)."""

import importlib
from types import ModuleType

from spggq import catalogue, measures, moved
from spggq.basics.statistics import mean_interval
from spggq.files.saving import load, save
from spggq.games.game import Game
from spggq.games.rules import Rules
from spggq.kernel.bad_payoffs import PayoffError
from spggq.model import Model
from spggq.networks.conversions import as_network
from spggq.networks.generators import lattice, small_world
from spggq.networks.groups import hypergraph
from spggq.networks.network import Network
from spggq.networks.readers import read_network
from spggq.queues import finite_queue, measure_sojourn, queue_round
from spggq.runs.fixation import fixation
from spggq.runs.one_round import game_schedule, payoffs
from spggq.runs.procedure import rounds
from spggq.runs.simulate import simulate
from spggq.simulation import Simulation
from spggq.sweeps import merge_stores, replay, sweep, threshold
from spggq.version import __version__

__all__ = [
    "Game",
    "Model",
    "Network",
    "PayoffError",
    "Rules",
    "Simulation",
    "__version__",
    "as_network",
    "catalogue",
    "finite_queue",
    "fixation",
    "game_schedule",
    "hypergraph",
    "lattice",
    "load",
    "mean_interval",
    "measure_sojourn",
    "measures",
    "merge_stores",
    "payoffs",
    "queue_round",
    "read_network",
    "replay",
    "rounds",
    "save",
    "simulate",
    "small_world",
    "sweep",
    "threshold",
]

moved.register()


def __getattr__(name: str) -> ModuleType:
    # These load matplotlib, ipywidgets or SymPy, so they wait until they are used.
    if name in ("paper", "plot", "widgets"):
        return importlib.import_module(f"spggq.{name}")
    raise AttributeError(f"module 'spggq' has no attribute {name!r}")
