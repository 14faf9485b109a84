"""Module paths of version 0.1, which programs and pickles rely on, and where their names live."""

import importlib
import sys
import types

HOMES = {
    "bad_payoffs": ["kernel.bad_payoffs"],
    "experiment": ["runs.procedure", "runs.loop"],
    "formulas": [],
    "formulas.game": ["games.game"],
    "formulas.latex": ["games.latex"],
    "formulas.names": ["games.names"],
    "formulas.parsing": ["games.parsing"],
    "games": ["runs.one_round"],
    "invasion": ["runs.fixation"],
    "measuring": ["runs.recorder"],
    "network": ["networks.network", "networks.generators", "networks.conversions"],
    "nodes": ["networks.nodes", "per_player"],
    "playing": ["runs.loop"],
    "progress": ["basics.progress"],
    "queueing": ["queues"],
    "readers": ["networks.readers"],
    "recipes": ["networks.recipes"],
    "results": ["runs.metadata"],
    "run": ["runs.simulate"],
    "saving": ["files.saving"],
    "statistics": ["basics.statistics"],
    "sweeps.merge": ["sweeps.store.merge"],
}


def register() -> None:
    """Make each old path importable, and an attribute of its parent."""
    for old, homes in HOMES.items():
        path = f"spggq.{old}"
        module = sys.modules.setdefault(path, types.ModuleType(path))
        for home in homes:
            for name, value in vars(importlib.import_module(f"spggq.{home}")).items():
                if not name.startswith("_"):
                    vars(module).setdefault(name, value)
        parent, _, child = path.rpartition(".")
        setattr(sys.modules[parent], child, module)
